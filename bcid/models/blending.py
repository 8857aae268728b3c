"""Pooling several classifiers' probabilities."""

import math

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.compiled import kernel
from bcid.models.linear import balancing_weights, softmax
from bcid.models.sharpness import fit_sharpness, log_loss, log_probabilities, sharpened

# How firmly members are held to an equal say. With few cues, the best of them is mostly the luckiest.
_CUES_FOR_EQUALITY = 4.0
_LEAST_SAY = 1e-3


def fit_powers(held_out: Floats, y: Ints, cues: int) -> Floats:
    """Each member's power in `blend`, from its probabilities on unseen cues: (members, examples, classes)."""
    from scipy.optimize import minimize

    # An equal say is between calibrated members, so one that sees nothing adds next to nothing.
    sharpness = np.array([fit_sharpness(probabilities, y) for probabilities in held_out])
    scores = sharpness[:, None, None] * log_probabilities(held_out)
    truth, weights = np.eye(held_out.shape[2])[y], balancing_weights(y)
    firmness = _CUES_FOR_EQUALITY / cues

    def loss_and_slopes(say: Floats) -> tuple[float, Floats]:
        probabilities, unequal = softmax(np.tensordot(say, scores, 1)), say - say.mean()
        errors = (probabilities - truth) * weights[:, None]
        loss = log_loss(probabilities, y) + firmness * unequal @ unequal
        return loss, np.tensordot(scores, errors, 2) + 2 * firmness * unequal

    start = np.full(len(scores), 1 / len(scores))
    best = minimize(loss_and_slopes, start, jac=True, bounds=[(_LEAST_SAY, 10)] * len(scores))
    powers: Floats = best.x * sharpness
    return powers


def blend(powers: Floats, opinions: Floats) -> Floats:
    """The product of the members' probabilities, (members, examples, classes), each raised to its power."""
    return softmax(_log_product(powers, np.ascontiguousarray(opinions)))


@kernel("f8[::1], f8[:, :, ::1]")
def _log_product(powers: Floats, opinions: Floats) -> Floats:
    members, examples, classes = opinions.shape
    if len(powers) != members:
        raise ValueError("its powers do not fit its members")
    logs = np.zeros((examples, classes))
    for member in range(members):
        for n in range(examples):
            for c in range(classes):
                logs[n, c] += powers[member] * math.log(opinions[member, n, c] + 1e-12)
    return logs


def mix(fitted: Floats, opinions: Floats) -> Floats:
    """The weighted mean of the members' probabilities. `fitted` holds each one's share and sharpness."""
    members = zip(*fitted, opinions, strict=True)
    pooled: Floats = np.sum([share * sharpened(opinion, power) for share, power, opinion in members], axis=0)
    return pooled
