"""Autoregressive spectra by Burg's maximum-entropy method."""

import numpy as np

from bcid.arrays import Array, Floats
from bcid.compiled import kernel


@kernel("f8[:, ::1], i8", long_sums=True)
def burg(window: Floats, order: int) -> tuple[Floats, Floats]:
    """Fit x[n] = Σ a[k] x[n - k] + e[n] to each column of `window` (samples, channels), less its mean.

    Returns a, (channels, order), and the variance of e, (channels,).
    """
    length, channels = window.shape
    coefficients = np.zeros((channels, order))
    variance = np.zeros(channels)
    forward, backward, previous = np.empty(length), np.empty(length), np.empty(order)
    for c in range(channels):
        mean = 0.0
        for n in range(length):
            forward[n] = window[n, c]
        for n in range(length):
            mean += forward[n]
        for n in range(length):
            forward[n] -= mean / length
            backward[n] = forward[n]
        a = coefficients[c]
        for m in range(order):
            ahead, count = forward[m + 1 :], length - m - 1
            cross = energy = 0.0
            for n in range(count):
                cross += ahead[n] * backward[n]
                energy += ahead[n] * ahead[n] + backward[n] * backward[n]
            reflection = 2 * cross / energy if energy > 0 else 0.0
            for n in range(count):
                f, b = ahead[n], backward[n]
                ahead[n] = f - reflection * b
                backward[n] = b - reflection * f
            for k in range(m):
                previous[k] = a[k]
            for k in range(m):
                a[k] = previous[k] - reflection * previous[m - 1 - k]
            a[m] = reflection
            variance[c] = (1 - reflection * reflection) * energy / (2 * count)
    return coefficients, variance


class BurgSpectrum:
    """Power density at chosen frequencies: 2 σ² / (rate |1 - Σ a[k] exp(-2πi f k / rate)|²)."""

    def __init__(self, rate: float, order: int, frequencies: Array) -> None:
        self._rate = float(rate)
        phases = 2 * np.pi * np.outer(frequencies, np.arange(1, order + 1)) / rate
        self._cosines, self._sines = np.cos(phases), np.sin(phases)

    def __call__(self, window: Floats) -> Floats:
        """(samples, channels) in, (channels, frequencies) out."""
        return _density(window, self._cosines, self._sines, self._rate)


@kernel("f8[:, ::1], f8[:, ::1], f8[:, ::1], f8", long_sums=True)
def _density(window: Floats, cosines: Floats, sines: Floats, rate: float) -> Floats:
    frequencies, order = cosines.shape
    coefficients, variance = burg(window, order)
    power = np.empty((len(variance), frequencies))
    for c in range(len(variance)):
        for f in range(frequencies):
            real, imaginary = 1.0, 0.0
            for k in range(order):
                real -= coefficients[c, k] * cosines[f, k]
                imaginary += coefficients[c, k] * sines[f, k]
            power[c, f] = 2 / rate * variance[c] / (real * real + imaginary * imaginary)
    return power
