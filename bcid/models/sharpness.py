"""Making probabilities mean what they say."""

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.models.linear import balancing_weights, softmax


def log_probabilities(probabilities: Floats) -> Floats:
    """Natural logarithms that stay finite where a probability is 0."""
    return np.log(probabilities + 1e-12)


def log_loss(probabilities: Floats, y: Ints) -> float:
    """The mean surprise at the true class, with classes weighing alike."""
    return float(-balancing_weights(y) @ log_probabilities(probabilities[np.arange(len(y)), y]))


def sharpened(probabilities: Floats, sharpness: float) -> Floats:
    """(examples, classes) raised to the power `sharpness`, and scaled to sum to 1 again."""
    return softmax(np.ascontiguousarray(sharpness * log_probabilities(probabilities)))


def fit_sharpness(held_out: Floats, y: Ints) -> float:
    """The power (one over the temperature) that best fits probabilities given to unseen examples."""
    from scipy.optimize import minimize_scalar

    best = minimize_scalar(
        lambda power: log_loss(sharpened(held_out, np.exp(power)), y),
        bounds=(np.log(0.01), np.log(4)),
        options={"xatol": 0.01},
    )
    return float(np.exp(best.x))
