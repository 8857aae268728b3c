"""What the importable networks share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from bcid.arrays import Array, Floats, Ints

_FREE_AXES = ("examples", "steps")
_COUNTS = ("states", "components", "max_steps", "passes", "filters", "size", "epochs")
# A wrong value of one of these would train something else, or NaN, without a word.
_OPTIONS: dict[str, tuple[str, Callable[[Any], bool]]] = {
    **dict.fromkeys(_COUNTS, ("at least 1", lambda value: value >= 1)),
    "dimensions": ('at least 1, "auto" or None', lambda value: value in ("auto", None) or value >= 1),
    "optimiser": (
        '"l-bfgs" or "terminal-attractor"',
        lambda value: value in ("l-bfgs", "terminal-attractor"),
    ),
    "dropout": ("from 0 to under 1", lambda value: 0 <= value < 1),
    "tail": ("from 0 to under 50", lambda value: 0 <= value < 50),
}


class Classifier(ABC):
    """`fit` and `predict_proba` in scikit-learn's manner, without importing it.

    `axes` names the axes of x. After `fit`, `classes_` holds the labels in sorted order, and `weights_` holds
    all that was learned, as arrays by name.
    """

    axes: ClassVar[tuple[str, ...]] = ("examples", "features")
    classes_: Array
    weights_: dict[str, Array]

    def fit(self, x: ArrayLike, y: ArrayLike) -> Self:
        """Learn from x, shaped as `axes` says, and a label of any kind for each example. Classes weigh alike."""
        self._check_options()
        values = self._checked(x)
        self.classes_, indices = np.unique(np.asarray(y), return_inverse=True)
        if indices.shape != (len(values),):
            raise ValueError(
                f"y must hold one label for each of the {len(values)} examples, not {indices.shape}."
            )
        if len(self.classes_) < 2:
            raise ValueError("y must hold at least two classes.")
        self._sizes = self._fixed_sizes(values)
        self.weights_ = self.learn(values, indices)
        return self

    def predict_proba(self, x: ArrayLike) -> Floats:
        """(examples, classes), in the order of `classes_`."""
        if not hasattr(self, "weights_"):
            raise ValueError(f"This {type(self).__name__} has not been fitted. Call fit first.")
        values = self._checked(x)
        for axis, size in self._fixed_sizes(values).items():
            if size != self._sizes[axis]:
                raise ValueError(f"x has {size} {axis}, but was fitted with {self._sizes[axis]}.")
        return self.apply(self.weights_, values)

    def predict(self, x: ArrayLike) -> Array:
        """The most probable of `classes_` for each example, (examples,)."""
        best = self.predict_proba(x).argmax(axis=1)
        labels: Array = self.classes_[best]
        return labels

    @abstractmethod
    def learn(self, x: Floats, y: Ints) -> dict[str, Array]:
        """Weights for classes numbered from 0. Nothing is checked or kept."""

    @abstractmethod
    def apply(self, weights: dict[str, Array], x: Floats) -> Floats:
        """The probabilities that `weights` give, (examples, classes). Nothing is checked."""

    def _check_options(self) -> None:
        for name, value in vars(self).items():
            if name in _OPTIONS and not _OPTIONS[name][1](value):
                raise ValueError(f"{name} must be {_OPTIONS[name][0]}, but it is {value!r}.")

    def _fixed_sizes(self, x: Floats) -> dict[str, int]:
        return {axis: size for axis, size in zip(self.axes, x.shape, strict=True) if axis not in _FREE_AXES}

    def _checked(self, x: ArrayLike) -> Floats:
        values = np.ascontiguousarray(x, dtype=np.float64)
        if values.ndim != len(self.axes) or not values.size:
            raise ValueError(f"x must be ({', '.join(self.axes)}), but its shape is {values.shape}.")
        if not np.isfinite(values).all():
            raise ValueError("x holds NaN or infinity.")
        return values
