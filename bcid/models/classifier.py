"""What the importable networks share."""

from abc import ABC, abstractmethod
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from bcid.arrays import Array, Floats, Ints


class Classifier(ABC):
    """`fit` and `predict_proba` in scikit-learn's manner. All that is learned is in `weights_`."""

    axes: ClassVar[tuple[str, ...]] = ("examples", "features")
    classes_: Array
    weights_: dict[str, Array]

    def fit(self, x: ArrayLike, y: ArrayLike) -> Self:
        values = self._checked(x)
        self.classes_, indices = np.unique(np.asarray(y), return_inverse=True)
        if indices.shape != (len(values),):
            raise ValueError(
                f"y must hold one label for each of the {len(values)} examples, not {indices.shape}."
            )
        if len(self.classes_) < 2:
            raise ValueError("y must hold at least two classes.")
        self._width = values.shape[-1]
        self.weights_ = self.learn(values, indices)
        return self

    def predict_proba(self, x: ArrayLike) -> Floats:
        """(examples, classes), in the order of `classes_`."""
        values = self._checked(x)
        if values.shape[-1] != self._width:
            raise ValueError(f"x has {values.shape[-1]} {self.axes[-1]}, but was fitted with {self._width}.")
        return self.apply(self.weights_, values)

    def predict(self, x: ArrayLike) -> Array:
        labels: Array = self.classes_[self.predict_proba(x).argmax(axis=1)]
        return labels

    @abstractmethod
    def learn(self, x: Floats, y: Ints) -> dict[str, Array]:
        """Weights for classes numbered from 0. Nothing is checked or kept."""

    @abstractmethod
    def apply(self, weights: dict[str, Array], x: Floats) -> Floats: ...

    def _checked(self, x: ArrayLike) -> Floats:
        values = np.ascontiguousarray(x, dtype=np.float64)
        if values.ndim != len(self.axes):
            raise ValueError(f"x must be ({', '.join(self.axes)}), but its shape is {values.shape}.")
        if not np.isfinite(values).all():
            raise ValueError("x holds NaN or infinity.")
        return values
