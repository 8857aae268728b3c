"""The networks of `bcid.models` as scikit-learn estimators. The daemon never imports this."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from bcid import models
from bcid.arrays import Array, Floats
from bcid.models.classifier import Classifier

__all__ = ["CNN", "LFTM", "LLGMN", "RDRLLGMN", "RLLGMN"]


class _Estimator(ClassifierMixin, BaseEstimator, Classifier):  # type: ignore[misc]
    """scikit-learn's checks of the input, around a network that brings the options and the learning.

    After `fit`, `n_features_in_` is the size of X's second axis, as elsewhere in scikit-learn.
    """

    # The networks are dataclasses, which would call a fitted one equal to its unfitted clone.
    __eq__, __hash__ = object.__eq__, object.__hash__

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from X, shaped as the class says, and a label for each example. Classes weigh alike."""
        examples, labels = validate_data(
            self,
            X,
            y,
            ensure_min_samples=2,
            ensure_min_features=self._fewest_columns(),
            **self._input_rules(),
        )
        check_classification_targets(labels)
        return super().fit(self._with_every_axis(examples), labels)

    def predict_proba(self, X: ArrayLike) -> Floats:
        """(examples, classes), in the order of `classes_`. Raises `NotFittedError` before `fit`."""
        check_is_fitted(self, "weights_")
        examples = validate_data(self, X, reset=False, **self._input_rules())
        return super().predict_proba(self._with_every_axis(examples))

    def predict(self, X: ArrayLike) -> Array:
        """The most probable of `classes_` for each example."""
        return super().predict(X)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = len(self.axes) == 3
        return tags

    def _input_rules(self) -> dict[str, Any]:
        return {"dtype": np.float64, "allow_nd": len(self.axes) == 3}

    def _fewest_columns(self) -> int:
        return 1

    def _with_every_axis(self, examples: Floats) -> Floats:
        """Most transformers give a table, which is taken as one step or one channel."""
        return examples[:, None] if examples.ndim < len(self.axes) else examples


class RLLGMN(_Estimator, models.RLLGMN):
    """`bcid.models.RLLGMN`, with the same options and defaults.

    X is (examples, steps, features), or (examples, features) for a single step.
    """


class RDRLLGMN(_Estimator, models.RDRLLGMN):
    """`bcid.models.RDRLLGMN`, with the same options and defaults.

    X is (examples, steps, features), or (examples, features) for a single step.
    """


class LLGMN(_Estimator, models.LLGMN):
    """`bcid.models.LLGMN`, with the same options and defaults. X is (examples, features)."""


class LFTM(_Estimator, models.LFTM):
    """`bcid.models.LFTM`, with the same options and defaults. X is (examples, up to 14 inputs)."""


class CNN(_Estimator, models.CNN):
    """`bcid.models.CNN`, with the same options and defaults.

    X is (examples, channels, bins), or (examples, bins) for a single channel.
    """

    def _fewest_columns(self) -> int:
        return max(self.size, 1)
