"""Coloured noise that carries on from one frame to the next."""

import numpy as np
from scipy.signal import freqz, lfilter

from bcid.arrays import Array, Floats


class Noise:
    """Independent columns of white noise through the filter (b, a)."""

    def __init__(self, b: Array, a: Array, columns: int, rng: np.random.Generator) -> None:
        self._b, self._a, self._rng = b, a, rng
        self._state = np.zeros((max(len(a), len(b)) - 1, columns))

    def take(self, count: int) -> Floats:
        """The next (count, columns) values."""
        white = self._rng.standard_normal((count, self._state.shape[1]))
        coloured: Floats
        coloured, self._state = lfilter(self._b, self._a, white, axis=0, zi=self._state)
        return coloured


def pink(rate: float, columns: int, rng: np.random.Generator) -> Noise:
    """Power falling as 1/f, and 1 per hertz at 10 Hz whatever the rate."""
    b = np.poly(np.exp(-2 * np.pi * np.array([1.6, 13.0]) / rate))
    a = np.poly(np.exp(-2 * np.pi * np.array([0.5, 4.5, 35.0]) / rate))
    gain = abs(freqz(b, a, worN=[10.0], fs=rate)[1][0])
    return Noise(b * np.sqrt(rate / 2) / gain, a, columns, rng)


def drift(seconds: float, rate: float, columns: int, rng: np.random.Generator) -> Noise:
    """Values of unit variance that wander, and forget where they were after about `seconds`."""
    memory = np.exp(-1 / (seconds * rate))
    return Noise(np.array([np.sqrt(1 - memory**2)]), np.array([1, -memory]), columns, rng)


class Rhythms:
    """Oscillations of unit variance that wax and wane, each within about `width` Hz of its frequency."""

    def __init__(self, frequencies: Floats, width: float, rate: float, rng: np.random.Generator) -> None:
        pole = np.exp(-2 * np.pi * width / rate)
        gain = np.sqrt((1 - pole**2) ** 3 / (1 + pole**2))
        self._frequencies = frequencies
        self._envelopes = Noise(np.array([gain]), np.poly([pole, pole]), 2 * len(frequencies), rng)

    def take(self, times: Floats) -> Floats:
        """(times, rhythms) at these times in seconds, which must follow on from the last call's."""
        phases = 2 * np.pi * np.outer(times, self._frequencies)
        envelopes = self._envelopes.take(len(times))
        waves: Floats = envelopes[:, ::2] * np.cos(phases) + envelopes[:, 1::2] * np.sin(phases)
        return waves
