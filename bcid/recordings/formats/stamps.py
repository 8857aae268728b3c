"""The rate and the gaps of a recording, from timestamps that may be rounded, jittery or bunched."""

import numpy as np

from bcid.arrays import Floats

_USUAL_RATES = (100, 125, 128, 160, 200, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 1200, 2000, 2048)
_LEAST_GAP = 0.1  # seconds, among timestamps that jitter
_CLOCK_RESET = 1.0  # seconds backwards


def find_gaps(times: Floats, rate: float) -> list[int]:
    """Each sample that comes later than the one before by more than the timestamps' own unevenness."""
    excess = np.diff(times) - 1 / rate
    if len(excess) == 0:
        return []
    slack = 0.02 / rate + _rounding(times)
    if excess.min() >= -slack and np.mean(excess <= slack) >= 0.9:
        return [int(i) + 1 for i in np.flatnonzero(excess > max(0.5 / rate, 1.5 * slack))]
    # Samples that were only delayed catch up; after lost ones even the promptest stay late.
    lateness, span = times - np.arange(len(times)) / rate, max(1, round(rate))
    gaps = [int(i) + 1 for i in np.flatnonzero(excess < -_CLOCK_RESET)]
    last = 0
    for i in np.flatnonzero(excess > _LEAST_GAP) + 1:
        if lateness[i : i + span].min() - lateness[max(last, i - span) : i].min() > _LEAST_GAP:
            gaps.append(last := int(i))
    return sorted(gaps)


def estimate_rate(times: Floats) -> float:
    """The rate that the device would state, so that a model fits both its files and its stream."""
    stride = max(1, min(256, len(times) // 8))
    seconds = float(np.median(times[stride:] - times[:-stride]))
    if seconds <= 0:
        return 0.0
    # One line through all the unbroken stretches, each moved to the origin.
    stretches = np.split(times, find_gaps(times, stride / seconds))
    numbers = np.concatenate([np.arange(len(stretch)) - (len(stretch) - 1) / 2 for stretch in stretches])
    rise = float(numbers @ np.concatenate([stretch - stretch.mean() for stretch in stretches]))
    if rise <= 0:
        return 0.0
    rate = float(numbers @ numbers) / rise
    usual = min(_USUAL_RATES, key=lambda usual: abs(usual - rate))
    if abs(rate / usual - 1) < 0.005:
        return float(usual)
    return float(round(rate)) if abs(rate - round(rate)) < 0.001 * rate else round(rate, 3)


def _rounding(times: Floats) -> float:
    """The last decimal place of timestamps that were cut to milliseconds or near it."""
    for place in (1e-3, 1e-4):
        units = times[:1000] / place
        if np.abs(units - units.round()).max() < 0.01:
            return place * 1.01
    return 0.0
