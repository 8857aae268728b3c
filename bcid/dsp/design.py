"""Filters as second-order sections, one row of (b0, b1, b2, 1, a1, a2) each.

SciPy designs the same ones, and the tests compare them; but importing `scipy.signal` would cost
the daemon a quarter of its memory and much of its start-up.
"""

from collections.abc import Iterable

import numpy as np

from bcid.arrays import Floats

NOTCH_WIDTH = 3.0  # Hz


def butterworth(rate: float, low: float | None, high: float | None, order: int = 4) -> Floats:
    """Pass `low` to `high` Hz. An edge that is None, or too near half the rate to matter, is left open."""
    if high is not None and high >= 0.48 * rate:
        high = None
    prototype = -np.exp(1j * np.pi * np.arange(1 - order, order, 2) / (2 * order))
    lower, upper = np.tan(np.pi * np.array([low or 0, high or 0]) / rate)  # warped for the bilinear transform
    if low and high:
        shifted = prototype * (upper - lower) / 2
        spread = np.sqrt(shifted**2 - lower * upper)
        analog, zeros = np.hstack([shifted + spread, shifted - spread]), [1, -1]
        passed = np.exp(2j * np.arctan(np.sqrt(lower * upper)))
    elif low:
        analog, zeros, passed = lower / prototype, [1, 1], -1
    elif high:
        analog, zeros, passed = upper * prototype, [-1, -1], 1
    else:
        return np.empty((0, 6))
    poles = (1 + analog) / (1 - analog)
    real = poles[np.abs(poles.imag) < 1e-12].real
    groups = [[pole, pole.conjugate()] for pole in poles[poles.imag >= 1e-12]] + [list(real)] * bool(
        len(real)
    )
    sections = np.zeros((len(groups), 2, 3))
    for section, group in zip(sections, groups, strict=True):
        section[:, : len(group) + 1] = np.poly(zeros[: len(group)]), np.poly(group).real
        section[0] *= abs(np.polyval(section[1], passed) / np.polyval(section[0], passed))
    return sections.reshape(-1, 6)


def notches(rate: float, frequencies: Iterable[float]) -> Floats:
    gain = 1 / (1 + np.tan(np.pi * NOTCH_WIDTH / rate))
    middles = [-2 * gain * np.cos(2 * np.pi * hz / rate) for hz in frequencies if hz < rate / 2]
    return np.array([[gain, middle, gain, 1, middle, 2 * gain - 1] for middle in middles]).reshape(-1, 6)


def decimation(rate: float, highest: float) -> tuple[int, Floats]:
    """How many samples to take as one while keeping up to `highest` Hz, and the filter against aliasing."""
    factor = max(1, int(rate / (2.5 * highest)))
    return factor, butterworth(rate, None, highest if factor > 1 else None, order=8)
