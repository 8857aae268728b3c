"""Power in bands, from a window's Fourier transform."""

from collections.abc import Iterable

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.compiled import kernel

_MOST_BINS_WITHOUT_FFT = 64  # up to here, a product with just the wanted waves is quicker
_ROWS_AT_ONCE = 8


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
        if (
            len(bins := np.arange(len(hz))[self._bins]) <= _MOST_BINS_WITHOUT_FFT
            and length >= 2 * _ROWS_AT_ONCE
        ):
            self._waves = _first_half_of_waves(bins, self._taper[:, 0])

    def __call__(self, window: Floats) -> Floats:
        """(samples, channels) in, (bands, channels) out, in the square of the samples' unit."""
        if len(window) != len(self._taper):
            raise ValueError(f"the window has {len(window)} samples, not {len(self._taper)}")
        if self._waves is not None:
            return _by_waves(window, self._waves, self._areas)
        spectrum = np.fft.rfft(window * self._taper, axis=0)[self._bins]
        return _sum_over_bands(np.ascontiguousarray(np.vstack([spectrum.real, spectrum.imag])), self._areas)


def _first_half_of_waves(bins: Ints, taper: Floats) -> Floats:
    """Each bin's tapered cosine and then its sine, as (groups of samples, 2 × bins, samples in a group).

    They are centred on the window's middle, so the second half mirrors the first. Power does not depend on that.
    """
    length = len(taper)
    half = (length + 1) // 2
    phases = 2 * np.pi * np.outer(np.arange(half) - (length - 1) / 2, bins) / length
    waves = np.hstack([np.cos(phases), np.sin(phases)]) * taper[:half, None]
    if length % 2:
        waves[-1] /= 2  # the middle sample is its own mirror image
    waves = np.pad(waves, ((0, -half % _ROWS_AT_ONCE), (0, 0)))
    return np.ascontiguousarray(waves.reshape(-1, _ROWS_AT_ONCE, 2 * len(bins)).swapaxes(1, 2))


@kernel("f8[:, ::1], f8[:, :, ::1], f8[:, ::1]")
def _by_waves(window: Floats, waves: Floats, areas: Floats) -> Floats:
    """A cosine weighs the sum of a sample and its mirror image, and a sine their difference."""
    (length, channels), bins = window.shape, areas.shape[1]
    parts, folded = np.zeros((2 * bins, channels)), np.empty((2, _ROWS_AT_ONCE, channels))
    for group in range(len(waves)):
        for row in range(_ROWS_AT_ONCE):
            n = group * _ROWS_AT_ONCE + row
            for c in range(channels):
                folded[0, row, c] = window[n, c] + window[length - 1 - n, c]
                folded[1, row, c] = window[n, c] - window[length - 1 - n, c]
        for wave in range(2 * bins):
            side = 0 if wave < bins else 1
            for c in range(channels):
                total = 0.0
                for row in range(_ROWS_AT_ONCE):
                    total += waves[group, wave, row] * folded[side, row, c]
                parts[wave, c] += total
    return _sum_over_bands(parts, areas)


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
