"""Linear discriminant analysis summed over time steps (Shima et al., equations 18 to 22)."""

import numpy as np

from bcid.arrays import Floats, Ints


def timewise_lda(x: Floats, y: Ints, dimensions: int, shrinkage: float) -> Floats:
    """The directions, (features, dimensions), that best part the classes of (examples, steps, features).

    Scatter is taken about each step's own means, so classes that differ only in their course still part.
    """
    from scipy.linalg import eigh

    width = x.shape[-1]
    by_class = [x[y == label] for label in np.unique(y)]
    means = np.array([examples.mean(axis=0) for examples in by_class])
    apart = (means - means.mean(axis=0)).reshape(-1, width)
    within = np.zeros((width, width))
    for examples, mean in zip(by_class, means, strict=True):
        around = (examples - mean).reshape(-1, width)
        within += around.T @ around / len(around)
    within = (1 - shrinkage) * within + (shrinkage * np.trace(within) / width + 1e-9) * np.eye(width)
    directions: Floats = eigh(apart.T @ apart, within)[1][:, ::-1][:, :dimensions]
    return directions
