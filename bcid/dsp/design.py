"""Filters as second-order sections, one row of (b0, b1, b2, 1, a1, a2) each.

SciPy designs the same ones, and the tests compare them; but importing `scipy.signal` would cost
the daemon a quarter of its memory and much of its start-up.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from bcid.arrays import Array, Floats

NOTCH_WIDTH = 3.0  # Hz

_ROUNDING = 1e-12  # a pole with a smaller imaginary part is real
# Where 0 Hz and half the rate lie on the unit circle.
_AT_ZERO_HZ, _AT_HALF_THE_RATE = 1, -1


def butterworth(rate: float, low: float | None, high: float | None, order: int = 4) -> Floats:
    """(sections, 6) that pass `low` to `high` Hz.

    An edge that is None, or too near half the rate to matter, is left open.
    """
    if high is not None and high >= 0.48 * rate:
        high = None
    # The analog low-pass with its corner at 1 has its poles evenly round the left half of the unit circle.
    prototype = -np.exp(1j * np.pi * np.arange(1 - order, order, 2) / (2 * order))
    # The bilinear transform bends frequencies, so the edges are bent the other way first.
    lower, upper = np.tan(np.pi * np.array([low or 0, high or 0]) / rate)
    if low and high:
        scaled = prototype * (upper - lower) / 2
        spread = np.sqrt(scaled**2 - lower * upper)
        poles = np.hstack([scaled + spread, scaled - spread])
        middle_of_band = np.exp(2j * np.arctan(np.sqrt(lower * upper)))
        return _sections(poles, zeros=[_AT_ZERO_HZ, _AT_HALF_THE_RATE], unit_gain_at=middle_of_band)
    if low:
        return _sections(lower / prototype, zeros=[_AT_ZERO_HZ] * 2, unit_gain_at=_AT_HALF_THE_RATE)
    if high:
        return _sections(upper * prototype, zeros=[_AT_HALF_THE_RATE] * 2, unit_gain_at=_AT_ZERO_HZ)
    return np.empty((0, 6))


def _sections(analog_poles: Array, zeros: Sequence[int], unit_gain_at: complex) -> Floats:
    """A section for each pair of poles, with these two zeros and a gain of 1 at that point of the unit circle."""
    poles = (1 + analog_poles) / (1 - analog_poles)  # the bilinear transform
    sections = []
    for pair in _in_pairs(poles):
        numerator, denominator = np.zeros(3), np.zeros(3)
        count = len(pair)  # a lone real pole makes a section of first order
        numerator[: count + 1] = np.poly(zeros[:count])
        denominator[: count + 1] = np.poly(pair).real
        numerator *= abs(np.polyval(denominator, unit_gain_at) / np.polyval(numerator, unit_gain_at))
        sections.append([*numerator, *denominator])
    return np.array(sections)


def _in_pairs(poles: Array) -> list[list[complex]]:
    """Each complex pole with its conjugate, and last the real ones, of which there are at most two."""
    pairs = [[pole, pole.conjugate()] for pole in poles if pole.imag >= _ROUNDING]
    real = [pole.real for pole in poles if abs(pole.imag) < _ROUNDING]
    if real:
        pairs.append(real)
    return pairs


def notches(rate: float, frequencies: Iterable[float]) -> Floats:
    """(sections, 6): a notch `NOTCH_WIDTH` Hz wide at each of the frequencies that is under half the rate."""
    gain = 1 / (1 + np.tan(np.pi * NOTCH_WIDTH / rate))
    sections = []
    for hz in frequencies:
        if hz < rate / 2:
            middle = -2 * gain * np.cos(2 * np.pi * hz / rate)
            numerator = [gain, middle, gain]  # zeros on the unit circle, at the frequency
            denominator = [1, middle, 2 * gain - 1]  # poles just inside them
            sections.append([*numerator, *denominator])
    return np.array(sections).reshape(-1, 6)


def decimation(rate: float, highest: float) -> tuple[int, Floats]:
    """How many samples to take as one while keeping up to `highest` Hz, and the filter against aliasing."""
    factor = max(1, int(rate / (2.5 * highest)))
    return factor, butterworth(rate, None, highest if factor > 1 else None, order=8)
