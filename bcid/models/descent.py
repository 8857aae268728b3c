"""Two ways down a loss."""

from collections.abc import Callable

from bcid.arrays import Floats

Loss = Callable[[Floats], tuple[float, Floats]]  # weights to the loss and its gradient

_ZERO = 1e-6
_HALVINGS = 40
_OVERSHOOT = 2.0  # a descent that may never rise crawls along narrow valleys


def lbfgs(loss: Loss, start: Floats, steps: int) -> Floats:
    """The weights, shaped like the vector `start`, that L-BFGS reaches in at most `steps` iterations."""
    from scipy.optimize import minimize

    options = {"maxiter": steps, "ftol": 1e-6}
    weights: Floats = minimize(loss, start, jac=True, method="L-BFGS-B", options=options).x
    return weights


def terminal_attractor(loss: Loss, start: Floats, steps: int, beta: float = 0.5) -> Floats:
    """Descend so that dE/dt = -η E^β, which reaches E = 0 at t = E^(1 - β) / (η (1 - β)).

    Each step is the gradient times η E^β / |∇E|². A finite step ignores curvature and falls short,
    so η is renewed each time to reach 0 by half the step limit, and the other half is in reserve.
    Where E cannot reach 0 the gradient vanishes first and the step would explode, so it is halved
    until E stays within bounds, and the best weights on the way are returned.
    """
    weights = best = start
    energy, gradient = loss(weights)
    lowest = energy
    for taken in range(steps):
        left = max(steps // 2 - taken, 2)
        slope = float(gradient @ gradient)
        if slope == 0 or energy < _ZERO:
            break
        eta = energy ** (1 - beta) / ((1 - beta) * left)
        step = eta * energy**beta / slope * gradient
        for _ in range(_HALVINGS):
            energy, gradient = loss(weights - step)
            if energy < _OVERSHOOT * lowest:
                break
            step = step / 2
        weights = weights - step
        if energy < lowest:
            best, lowest = weights, energy
    return best
