"""The rate and the gaps of a recording, from timestamps that may be rounded, jittery or bunched."""

import numpy as np

from bcid.arrays import Floats

_USUAL_RATES = (100, 125, 128, 160, 200, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 1200, 2000, 2048)
_LEAST_GAP = 0.1  # seconds, among timestamps that jitter
_CLOCK_RESET = 1.0  # seconds backwards
_ENOUGH_STAMPS = 1 << 18
_CLOCKS_DIFFER = 0.0005  # the share by which an amplifier's crystal may be off


def find_gaps(times: Floats, rate: float) -> list[int]:
    """Each sample that comes later than the one before by more than the timestamps' own unevenness."""
    excess = np.diff(times)
    excess -= 1 / rate
    if len(excess) == 0:
        return []
    slack = 0.02 / rate + _rounding(times)
    if excess.min() >= -slack and np.mean(excess <= slack) >= 0.9:
        return [int(i) + 1 for i in np.flatnonzero(excess > max(0.5 / rate, 1.5 * slack))]
    # After a delay the stamps catch up again. After a loss, all later stamps stay late.
    span = max(1, round(rate))

    def least_lateness(start: int, stop: int) -> float:
        stamps = times[start:stop]
        return float((stamps - (start + np.arange(len(stamps))) / rate).min())

    gaps = [int(i) + 1 for i in np.flatnonzero(excess < -_CLOCK_RESET)]
    last = 0
    for i in map(int, np.flatnonzero(excess > _LEAST_GAP) + 1):
        if times[i] == times[-1] and times[i - 1] == times[max(0, i - 2)] and excess[i - 1] < 1:
            break  # the file ends within a bunch, as of stamps in whole seconds, before that could catch up
        if least_lateness(i, i + span) - least_lateness(max(last, i - span), i) > _LEAST_GAP:
            gaps.append(last := i)
    return sorted(gaps)


def typical_step(times: Floats) -> float:
    """From one sample to the next, judged over many so that bunches and gaps do not count."""
    times = times[:_ENOUGH_STAMPS]
    stride = max(1, min(256, len(times) // 8))
    step = float(np.median(times[stride:] - times[:-stride])) / stride
    return step or float(times[-1] - times[0]) / (len(times) - 1)  # stamps in whole seconds


class Pace:
    """The rate that timestamps show: 0 if they do not rise."""

    def __init__(self, times: Floats) -> None:
        self.rate, self._error, self._is_even = 0.0, 0.0, False
        self.doubt = 1.0  # the share by which so few or such coarse stamps may mislead
        times = times[:_ENOUGH_STAMPS]
        step = typical_step(times)
        if not 1e-9 < step < 1e9:
            return
        # One line through all the unbroken stretches, each moved to the origin.
        stretches = np.split(times, find_gaps(times, 1 / step))
        numbers = np.concatenate([np.arange(len(stretch)) - (len(stretch) - 1) / 2 for stretch in stretches])
        centred = np.concatenate([stretch - stretch.mean() for stretch in stretches])
        if (rise := float(numbers @ centred)) <= 0:
            return
        self.rate = float(numbers @ numbers) / rise
        scatter = float(np.abs(centred - numbers / self.rate).max())
        self._is_even = scatter <= 0.02 / self.rate + _rounding(times)
        self.doubt = 6 * scatter / float(np.ptp(centred))
        self._error = self.rate * max(self.doubt / 3, 1e-7)

    @property
    def nominal(self) -> float:
        """The rate that the device would state, so that a model fits both its files and its stream."""
        usual = min(_USUAL_RATES, key=lambda usual: abs(usual - self.rate))
        if abs(self.rate / usual - 1) < 0.005:
            return float(usual)
        whole = round(self.rate)
        return float(whole) if abs(self.rate - whole) < 0.001 * self.rate else round(self.rate, 3)

    @property
    def meant(self) -> float:
        """As `nominal`, unless the stamps were worked out from another rate, such as 500.5 Hz."""
        off = abs(self.rate - self.nominal)
        if not self._is_even or off <= self._error:
            return self.nominal
        if abs(self.rate - round(self.rate, 1)) <= min(self._error, 0.001):
            return round(self.rate, 1)
        is_round = self.nominal in _USUAL_RATES or self.nominal % 10 == 0
        return self.nominal if is_round and off <= _CLOCKS_DIFFER * self.rate else round(self.rate, 3)


def _rounding(times: Floats) -> float:
    """The last decimal place of timestamps that were cut to milliseconds or near it."""
    for place in (1e-3, 1e-4):
        units = times[:1000] / place
        if np.abs(units - units.round()).max() < 0.01:
            return place * 1.01
    return 0.0
