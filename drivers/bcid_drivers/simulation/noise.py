"""Coloured noise that carries on from one frame to the next."""

from collections.abc import Sequence

import numpy as np

from bcid.arrays import Floats
from bcid.dsp.filters import Filter


def section(zeros: Sequence[float], poles: Sequence[float]) -> Floats:
    """A filter of one second-order section, (1, 6), with at most two zeros and two poles."""
    return np.hstack([np.poly([*roots, 0, 0][:2]) for roots in (zeros, poles)])[None]


def gain_at(frequencies: Floats, sections: Floats) -> Floats:
    """How much the filter amplifies each frequency, given in cycles a sample."""
    delays = np.exp(-2j * np.pi * np.outer(np.arange(3), frequencies))
    gains: Floats = abs(np.prod((sections[:, :3] @ delays) / (sections[:, 3:] @ delays), axis=0))
    return gains


class Noise:
    """Independent columns of white noise, with a standard deviation of `size`, through a filter."""

    def __init__(self, sections: Floats, size: float, columns: int, rng: np.random.Generator) -> None:
        self._filter, self._size, self._columns, self._rng = Filter(sections, columns), size, columns, rng
        self._filter(np.zeros((1, columns)))  # so that it starts from silence

    def take(self, count: int) -> Floats:
        """The next (count, columns) values."""
        return self._filter(self._rng.normal(0, self._size, (count, self._columns)))


def pink(rate: float, columns: int, rng: np.random.Generator) -> Noise:
    """Power falling as 1/f, and 1 per hertz at 10 Hz whatever the rate."""
    zeros = np.exp(-2 * np.pi * np.array([1.6, 13.0]) / rate).tolist()
    poles = np.exp(-2 * np.pi * np.array([0.5, 4.5, 35.0]) / rate).tolist()
    sections = np.vstack([section(zeros, poles[:2]), section([], poles[2:])])
    return Noise(sections, np.sqrt(rate / 2) / gain_at(np.array([10 / rate]), sections)[0], columns, rng)


def drift(seconds: float, rate: float, columns: int, rng: np.random.Generator) -> Noise:
    """Values of unit variance that wander, and forget where they were after about `seconds`."""
    memory = np.exp(-1 / (seconds * rate))
    return Noise(section([], [memory]), np.sqrt(1 - memory**2), columns, rng)


class Rhythms:
    """Oscillations of unit variance that wax and wane, each within about `width` Hz of its frequency."""

    def __init__(self, frequencies: Floats, width: float, rate: float, rng: np.random.Generator) -> None:
        pole = np.exp(-2 * np.pi * width / rate)
        gain = np.sqrt((1 - pole**2) ** 3 / (1 + pole**2))
        self._frequencies = frequencies
        self._envelopes = Noise(section([], [pole, pole]), gain, 2 * len(frequencies), rng)

    def take(self, times: Floats) -> Floats:
        """(times, rhythms) at these times in seconds, which must follow on from the last call's."""
        phases = 2 * np.pi * np.outer(times, self._frequencies)
        envelopes = self._envelopes.take(len(times))
        waves: Floats = envelopes[:, ::2] * np.cos(phases) + envelopes[:, 1::2] * np.sin(phases)
        return waves
