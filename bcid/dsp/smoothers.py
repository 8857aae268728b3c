"""Causal smoothers for one reading a tick."""

import math
from collections.abc import Callable

import numpy as np

from bcid.dsp.design import butterworth
from bcid.dsp.filters import Filter

Smoother = Callable[[float], float]


def exponential_smoother(rate: float, cutoff: float) -> Smoother:
    """A first-order low-pass, which starts to move at once and never overshoots."""
    gain = 1 - math.exp(-2 * math.pi * cutoff / rate)
    level = 0.0

    def smooth(value: float) -> float:
        nonlocal level
        level += gain * (value - level)
        return level

    return smooth


def butterworth_smoother(rate: float, cutoff: float) -> Smoother:
    """A second-order low-pass at `cutoff` Hz, for `rate` readings a second. It starts from 0."""
    low_pass = Filter(butterworth(rate, None, cutoff, order=2), 1)
    low_pass(np.zeros((1, 1)))
    return lambda value: float(low_pass(np.array([[value]]))[0, 0])


def kalman_smoother(rate: float, cutoff: float) -> Smoother:
    """The settled Kalman filter for a level with a wandering slope, which follows a ramp without lag.

    The ratio of process to measurement noise is set to give the Butterworth's poles at `cutoff`.
    """
    tracking_index = (2 * math.pi * cutoff / rate) ** 2
    pole = (4 + tracking_index - math.sqrt(8 * tracking_index + tracking_index**2)) / 4
    level_gain, slope_gain = 1 - pole**2, 2 * (1 - pole) ** 2
    level = slope = 0.0

    def smooth(value: float) -> float:
        nonlocal level, slope
        surprise = value - (level + slope)
        level += slope + level_gain * surprise
        slope += slope_gain * surprise
        return level

    return smooth


SMOOTHERS = {
    "exponential": exponential_smoother,
    "butterworth": butterworth_smoother,
    "kalman": kalman_smoother,
}
