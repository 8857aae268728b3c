"""Power in bands, from a window's Fourier transform."""

from collections.abc import Iterable

import numpy as np

from bcid.arrays import Floats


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
        self._areas = inside[:, self._bins] * 2 / (length * np.sum(self._taper**2))

    def __call__(self, window: Floats) -> Floats:
        """(samples, channels) in, (bands, channels) out, in the square of the samples' unit."""
        spectrum = np.fft.rfft(window * self._taper, axis=0)[self._bins]
        power: Floats = self._areas @ (spectrum.real**2 + spectrum.imag**2)
        return power
