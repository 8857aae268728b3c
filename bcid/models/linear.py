"""Linear classifiers, which are applied from two plain arrays. Classes weigh alike."""

import math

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
    """The arrays for `predict_linear`, from (examples, features). `shrinkage` is over 0 and up to 1.

    It equals scikit-learn's shrunk LDA, which takes many minutes over the features of a thousand channels.
    """
    mean, spread = standardiser(x)
    around = (x - mean) / spread
    centres = np.array([around[y == label].mean(axis=0) for label in range(y.max() + 1)])
    around -= centres[y]
    around *= np.sqrt(balancing_weights(y))[:, None]  # the covariance is around.T @ around
    ridge = shrinkage * np.sum(around**2) / x.shape[1] + 1e-12
    around *= np.sqrt(1 - shrinkage)
    if len(x) >= x.shape[1]:
        slopes = np.linalg.solve(around.T @ around + ridge * np.eye(x.shape[1]), centres.T).T
    else:  # by Woodbury's identity, a matrix of examples will do in place of one of features
        among_examples = around @ around.T + ridge * np.eye(len(x))
        slopes = (centres - np.linalg.solve(among_examples, around @ centres.T).T @ around) / ridge
    return _as_arrays(slopes, -np.sum(centres * slopes, axis=1) / 2, mean, spread)


def fit_logistic(x: Floats, y: Ints, decay: float, standardise: bool = True) -> dict[str, Array]:
    """Minimise the mean log loss plus `decay` / 2 times the squared slopes.

    It equals scikit-learn's `LogisticRegression`, whose import would take 100 MB of a training's memory.
    """
    from scipy.optimize import minimize

    mean, spread = standardiser(x) if standardise else (x.mean(axis=0), np.ones(x.shape[1]))
    weights, truth = balancing_weights(y), np.eye(y.max() + 1)[y]
    # Two classes share one score, half of it each way.
    to_classes = np.array([[-0.5, 0.5]]) if truth.shape[1] == 2 else np.eye(truth.shape[1])

    def loss_and_gradient(flat: Floats) -> tuple[float, Floats]:
        slopes, offsets = np.split(flat.reshape(-1, len(to_classes)), [-1])
        raw = slopes / spread[:, None]  # which spares a standardised copy of x
        probabilities = softmax((x @ raw + (offsets - mean @ raw)) @ to_classes)
        loss = -weights @ np.log(probabilities[np.arange(len(y)), y] + 1e-300) + decay / 2 * np.sum(slopes**2)
        errors = weights[:, None] * (probabilities - truth) @ to_classes.T
        total = errors.sum(axis=0)
        of_slopes = (errors.T @ x - np.outer(total, mean)) / spread
        return float(loss), np.concatenate([of_slopes.T + decay * slopes, total], axis=None)

    options = {"maxiter": 1000, "maxls": 50, "gtol": 1e-3, "ftol": 64 * np.finfo(float).eps}
    start = np.zeros((x.shape[1] + 1) * len(to_classes))
    best = minimize(loss_and_gradient, start, jac=True, method="L-BFGS-B", options=options).x
    by_class = best.reshape(-1, len(to_classes)) @ to_classes
    return _as_arrays(by_class[:-1].T, by_class[-1], mean, spread)


def predict_linear(weights: dict[str, Array], x: Floats) -> Floats:
    """(examples, features) in, probabilities of (examples, classes) out."""
    return _predict(np.ascontiguousarray(x), weights["slopes"], weights["offsets"])


@kernel("f8[:, ::1], f8[:, ::1], f8[::1]", long_sums=True)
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


def _as_arrays(slopes: Floats, offsets: Floats, mean: Floats, spread: Floats) -> dict[str, Array]:
    """From slopes of (classes, features) for standardised features, the same classifier for raw ones."""
    slopes = slopes / spread
    return {"slopes": np.ascontiguousarray(slopes.T), "offsets": offsets - slopes @ mean}
