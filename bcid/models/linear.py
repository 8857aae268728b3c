"""Linear classifiers, fitted by scikit-learn and applied from two plain arrays. Classes weigh alike."""

import math
from typing import Any

import numpy as np

from bcid.arrays import Array, Floats, Ints
from bcid.compiled import kernel


@kernel("f8[:, ::1]")
def softmax(scores: Floats) -> Floats:
    """Probabilities of (examples, classes), in proportion to the exponentials of the scores."""
    examples, classes = scores.shape
    probabilities = np.empty((examples, classes))
    for n in range(examples):
        top, total = -np.inf, 0.0
        for c in range(classes):
            top = max(top, scores[n, c])
        for c in range(classes):
            probabilities[n, c] = math.exp(scores[n, c] - top)
            total += probabilities[n, c]
        for c in range(classes):
            probabilities[n, c] /= total
    return probabilities


def balancing_weights(y: Ints) -> Floats:
    """A weight for each example, summing to 1, that gives every class the same total."""
    counts = np.bincount(y)
    weights: Floats = 1 / (counts[y] * np.count_nonzero(counts))
    return weights


def standardiser(x: Floats) -> tuple[Floats, Floats]:
    """The mean and spread of each feature, along the last axis."""
    rows = x.reshape(-1, x.shape[-1])
    spread = rows.std(axis=0)
    return rows.mean(axis=0), np.where(spread > 0, spread, 1.0)


def fit_lda(x: Floats, y: Ints, shrinkage: float) -> dict[str, Array]:
    """The arrays for `predict_linear`, from (examples, features). `shrinkage` is from 0 to 1."""
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    count = int(y.max()) + 1
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=shrinkage, priors=np.full(count, 1 / count))
    mean, spread = standardiser(x)
    return _as_arrays(lda.fit((x - mean) / spread, y), mean, spread)


def fit_logistic(x: Floats, y: Ints, decay: float, standardise: bool = True) -> dict[str, Array]:
    """Minimise the mean log loss plus `decay` / 2 times the squared weights."""
    from sklearn.linear_model import LogisticRegression

    mean, spread = standardiser(x)
    if not standardise:
        spread = np.ones_like(spread)
    logistic = LogisticRegression(C=1 / (decay * len(x)), class_weight="balanced", max_iter=1000, tol=1e-3)
    return _as_arrays(logistic.fit((x - mean) / spread, y), mean, spread)


def predict_linear(weights: dict[str, Array], x: Floats) -> Floats:
    """(examples, features) in, probabilities of (examples, classes) out."""
    return _predict(np.ascontiguousarray(x), weights["slopes"], weights["offsets"])


@kernel("f8[:, ::1], f8[:, ::1], f8[::1]")
def _predict(x: Floats, slopes: Floats, offsets: Floats) -> Floats:
    if slopes.shape != (x.shape[1], len(offsets)):
        raise ValueError("its slopes do not fit its features")
    scores = np.empty((len(x), len(offsets)))
    for n in range(len(x)):
        for c in range(len(offsets)):
            score = offsets[c]
            for feature in range(x.shape[1]):
                score += x[n, feature] * slopes[feature, c]
            scores[n, c] = score
    return softmax(scores)


def _as_arrays(fitted: Any, mean: Floats, spread: Floats) -> dict[str, Array]:
    slopes, offsets = fitted.coef_ / spread, fitted.intercept_ - (fitted.coef_ / spread) @ mean
    if len(slopes) == 1:  # for two classes scikit-learn keeps only the difference
        slopes, offsets = np.vstack([-slopes, slopes]) / 2, np.hstack([-offsets, offsets]) / 2
    return {"slopes": np.ascontiguousarray(slopes.T), "offsets": offsets}
