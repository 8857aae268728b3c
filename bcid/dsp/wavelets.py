"""Wavelet packets, computed causally at every sample."""

import numpy as np
import pywt

from bcid.arrays import Floats
from bcid.compiled import kernel


def packet_filters(wavelet: str, level: int, bands: range) -> Floats:
    """The impulse response, (bands, taps), of each node at `level`, numbered in order of frequency.

    Every 2**level-th output of such a filter is that node's packet coefficient. Keeping the ones
    between as well puts all bands on the signal's own time axis and steadies their energy.
    """
    halves = np.array(pywt.Wavelet(wavelet).filter_bank[:2])
    responses = []
    for band in bands:
        path = band ^ (band >> 1)  # each high half mirrors the spectrum, hence the Gray code
        response = np.ones(1)
        for depth in range(level):
            stretched = np.zeros((halves.shape[1] - 1) * 2**depth + 1)
            stretched[:: 2**depth] = halves[(path >> (level - 1 - depth)) & 1]
            response = np.convolve(response, stretched)
        responses.append(response)
    return np.array(responses)


class Packets:
    """Runs the (bands, taps) of `packet_filters` over every channel, keeping its history between calls."""

    def __init__(self, filters: Floats, channels: int) -> None:
        self._reversed = np.ascontiguousarray(filters[:, ::-1])
        self._history = np.zeros((channels, filters.shape[1]))

    def __call__(self, samples: Floats) -> Floats:
        """(samples, channels) in, (samples, channels × bands) out."""
        return _convolve(self._reversed, self._history, samples)


@kernel("f8[:, ::1], f8[:, ::1], f8[:, ::1]", long_sums=True)
def _convolve(filters: Floats, history: Floats, samples: Floats) -> Floats:
    (bands, taps), (length, channels) = filters.shape, samples.shape
    coefficients = np.empty((length, channels * bands))
    line = np.empty(taps + length)
    for c in range(channels):
        for k in range(taps):
            line[k] = history[c, k]
        for n in range(length):
            line[taps + n] = samples[n, c]
            recent = line[n + 1 :]
            for band in range(bands):
                total = 0.0
                for k in range(taps):
                    total += filters[band, k] * recent[k]
                coefficients[n, c * bands + band] = total
        for k in range(taps):
            history[c, k] = line[length + k]
    return coefficients
