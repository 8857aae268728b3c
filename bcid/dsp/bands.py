"""Power in bands, from a window's Fourier transform."""

from collections.abc import Iterable

import numpy as np

from bcid.arrays import Floats
from bcid.compiled import kernel

_MOST_BINS_BY_MATRIX = 64  # up to here, a product with just the wanted waves is quicker than the whole FFT


class BandPower:
    """The power between each band's edges in Hz, for windows of `length` samples at `rate` Hz."""

    def __init__(self, rate: float, length: int, bands: Iterable[tuple[float, float]]) -> None:
        ramp = np.minimum(np.arange(length) + 0.5, np.arange(length)[::-1] + 0.5) / (length / 8)
        # Only the outer eighths are tapered, so that the newest samples count.
        self._taper = np.sin(np.pi / 2 * np.minimum(ramp, 1))[:, None] ** 2
        hz, half_bin = np.fft.rfftfreq(length, 1 / rate), rate / length / 2
        inside = np.array([(hz >= low - half_bin) & (hz < high + half_bin) for low, high in bands])
        used = np.flatnonzero(inside.any(axis=0))
        self._bins = slice(used[0], used[-1] + 1)
        self._areas = np.ascontiguousarray(inside[:, self._bins] * 2 / (length * np.sum(self._taper**2)))
        self._waves = None
        if len(bins := np.arange(len(hz))[self._bins]) <= _MOST_BINS_BY_MATRIX:
            phases = 2 * np.pi * np.outer(bins, np.arange(length)) / length
            self._waves = np.vstack([np.cos(phases), np.sin(phases)]) * self._taper.T

    def __call__(self, window: Floats) -> Floats:
        """(samples, channels) in, (bands, channels) out, in the square of the samples' unit."""
        if self._waves is not None:
            return _sum_over_bands(self._waves.dot(window), self._areas)
        spectrum = np.fft.rfft(window * self._taper, axis=0)[self._bins]
        return _sum_over_bands(np.ascontiguousarray(np.vstack([spectrum.real, spectrum.imag])), self._areas)


@kernel("f8[:, ::1], f8[:, ::1]")
def _sum_over_bands(parts: Floats, areas: Floats) -> Floats:
    """`parts` has a row for each bin's real part, and then one for each bin's imaginary part."""
    bands, bins = areas.shape
    power = np.zeros((bands, parts.shape[1]))
    for band in range(bands):
        for k in range(bins):
            for c in range(parts.shape[1]):
                power[band, c] += areas[band, k] * (parts[k, c] ** 2 + parts[bins + k, c] ** 2)
    return power
