"""Layers 4 to 7 of R-LLGMN (Shima et al., equations 11 to 17), and their gradient."""

import math

import numpy as np

from bcid.arrays import Floats
from bcid.compiled import kernel

_TINY = 1e-300


@kernel("f8[:, :, :, :, :, ::1]")
def forward(units: Floats) -> tuple[Floats, Floats]:
    """Run the recursion from the initial state.

    `units` holds layer 4's inputs as (examples, steps, classes, from state, to state, components),
    and is overwritten with each unit's share of the state that it leads to. Returns each class's
    log likelihood, (examples, classes), and its last state's distribution, (examples, classes, states).

    Equation 16 divides all classes by one sum, which cancels in the end. Scaling each class on its
    own and keeping the scale as a logarithm gives the same output, and cannot overflow.
    """
    examples, steps, classes, states, _, components = units.shape
    likelihood = np.zeros((examples, classes))
    last = np.ones((examples, classes, states))
    reached = np.empty(states)
    for n in range(examples):
        for c in range(classes):
            alpha = last[n, c]
            for t in range(steps):
                unit = units[n, t, c]
                top = -np.inf
                for j in range(states):
                    for k in range(states):
                        for m in range(components):
                            top = max(top, unit[j, k, m])
                total = 0.0
                for k in range(states):
                    reached[k] = 0.0
                    for j in range(states):
                        for m in range(components):
                            unit[j, k, m] = alpha[j] * math.exp(unit[j, k, m] - top)
                            reached[k] += unit[j, k, m]
                    reached[k] = max(reached[k], _TINY)
                    total += reached[k]
                    scale = 1 / reached[k]
                    for j in range(states):
                        for m in range(components):
                            unit[j, k, m] *= scale
                for k in range(states):
                    alpha[k] = max(reached[k] / total, _TINY)
                likelihood[n, c] += top + math.log(total)
    return likelihood, last


@kernel("f8[:, :, :, :, :, ::1], f8[:, :, ::1]")
def backward(shares: Floats, errors: Floats) -> None:
    """Backpropagate through time, turning the `shares` that `forward` left into the units' gradient.

    `errors` is the loss's gradient with respect to the log of each last state; it is used up.
    """
    examples, steps, classes, states, _, components = shares.shape
    earlier = np.empty(states)
    for n in range(examples):
        for c in range(classes):
            error = errors[n, c]
            for t in range(steps - 1, -1, -1):
                share = shares[n, t, c]
                for j in range(states):
                    earlier[j] = 0.0
                    for k in range(states):
                        for m in range(components):
                            share[j, k, m] *= error[k]
                            earlier[j] += share[j, k, m]
                for j in range(states):
                    error[j] = earlier[j]
