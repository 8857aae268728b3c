"""Two ways down a loss."""

from collections.abc import Callable

import numpy as np

from bcid.arrays import Floats

Loss = Callable[[Floats], tuple[float, Floats]]  # weights to the loss and its gradient

_HALVINGS = 40


def lbfgs(loss: Loss, start: Floats, steps: int) -> Floats:
    from scipy.optimize import minimize

    options = {"maxiter": steps, "ftol": 1e-6}
    weights: Floats = minimize(loss, start, jac=True, method="L-BFGS-B", options=options).x
    return weights


def terminal_attractor(loss: Loss, start: Floats, steps: int, beta: float = 0.5) -> Floats:
    """Descend so that dE/dt = -η E^β, which reaches E = 0 at t = E^(1 - β) / (η (1 - β)).

    Each step is the gradient times η E^β / |∇E|². η is taken from the steps that are left, which
    makes up for the curvature that a finite step ignores. Where E cannot reach 0 the gradient
    vanishes first and that step would explode, so it is halved until E falls.
    """
    weights = start
    energy, gradient = loss(weights)
    longest = np.inf
    for left in range(steps, 0, -1):
        slope = float(gradient @ gradient)
        if slope == 0 or energy <= 0:
            break
        eta = energy ** (1 - beta) / ((1 - beta) * left)
        length = min(eta * energy**beta / slope, longest)
        for _ in range(_HALVINGS):
            reached, onward = loss(weights - length * gradient)
            if reached < energy:
                break
            length /= 2
        else:
            break
        weights, energy, gradient = weights - length * gradient, reached, onward
        longest = 2 * length
    return weights
