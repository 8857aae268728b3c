"""The simulated experiment of the class-selection paper, over ten seeds: python -m benchmarks.table_1"""

import numpy as np

from bcid.decoders.examples import Examples
from bcid.models import LLGMN
from bcid.selection.partial_kl import select_classes

# Table 1 of Shibanoki et al.: two means, two standard deviations and the correlation of each class.
TABLE_1 = [
    (0.4, 0.2, 0.08, 0.05, -0.8),
    (0.3, 0.7, 0.07, 0.08, 0),
    (0.7, 0.7, 0.05, 0.06, 0),
    (0.7, 0.8, 0.08, 0.05, 0),
    (0.8, 0.8, 0.04, 0.04, 0),
    (0.6, 0.2, 0.08, 0.05, 0.8),
    (0.1, 0.2, 0.01, 0.06, -0.1),
    (0.5, 0.4, 0.04, 0.01, 0),
]


def draw(rng, count):
    x = [
        rng.multivariate_normal((mx, my), [[sx**2, r * sx * sy], [r * sx * sy, sy**2]], count)
        for mx, my, sx, sy, r in TABLE_1
    ]
    y = np.repeat(np.arange(8), count)
    return Examples(np.vstack(x), y, np.arange(len(y)), np.zeros_like(y))


def fit_predict(_, learned, x):
    return LLGMN(components=1, decay=1e-5, max_steps=40).fit(learned.x, learned.y).predict_proba(x)


def experiment(seed):
    """The accuracy on all eight classes, how many the paper's rule keeps, and the accuracy on those."""
    rng = np.random.default_rng(seed)
    learned, unseen = draw(rng, 120), draw(rng, 180)
    kept = select_classes(learned, learned.folds(6), fit_predict, range(8), target=1.0, confirm=False)[
        -1
    ].kept

    def accuracy(classes):
        tested = unseen.of_classes(list(classes))
        return np.mean(
            fit_predict((), learned.of_classes(list(classes)), tested.x).argmax(axis=1) == tested.y
        )

    return accuracy(range(8)), len(kept), accuracy(kept)


if __name__ == "__main__":
    on_all, kept, on_kept = np.transpose([experiment(seed) for seed in range(10)])
    print(
        f"8 classes: {on_all.mean():.1%}; kept: {kept.astype(int).tolist()}; on those: {on_kept.mean():.2%}"
    )
