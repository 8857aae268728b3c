"""The front end of the decoders that take channels as they come: a window of each band."""

from collections.abc import Callable, Sequence

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.base import Features
from bcid.decoders.settings import DecoderSettings
from bcid.dsp.band_covariances import BandCovariances
from bcid.dsp.design import butterworth, decimation, notches
from bcid.dsp.filters import BandWindows, Filter
from bcid.dsp.spatial import Rereference
from bcid.errors import InputError


class FilterBank:
    """Notches and decimates once, then splits into bands. A band's upper edge may be None."""

    def __init__(
        self,
        settings: DecoderSettings,
        rate: float,
        bands: Sequence[tuple[float, float | None]],
        seconds: float,
    ) -> None:
        highest = max(high or rate for _, high in bands)
        self.factor, anti_alias = decimation(rate, 1.1 * highest)
        self.shared = np.vstack(
            [notches(rate, [hz for hz in settings.notches if hz < 2 * highest]), anti_alias]
        )
        self.rate = rate / self.factor
        self.bands = [butterworth(self.rate, low, high, order=3) for low, high in bands]
        self.channels = len(settings.channels)
        self.length = round(seconds * self.rate)
        if self.length < 2:
            raise InputError(
                f"decoder.window: {seconds:g} s is too short to show {highest:g} Hz. Lengthen it, or raise the band."
            )

    def features(self, reduce: Callable[[Floats], Floats]) -> Features:
        """`reduce` turns one band's window, (samples, channels), into that band's features."""
        return self.features_at_once(lambda windows: np.concatenate([*map(reduce, windows)], axis=None))

    def features_at_once(
        self, reduce: Callable[[Floats], Floats], in_space: Rereference | None = None
    ) -> Features:
        """`reduce` turns (bands, samples, channels) into the features, which is quicker than a call for each band.

        `in_space` is a spatial filter that comes before the bands.
        """
        bands = BandWindows(self.bands, self.channels, self.length)
        push = (lambda samples: bands.push(in_space(samples))) if in_space else bands.push
        return _Running(self, push, lambda: reduce(bands.windows))

    def covariances(self, short: int) -> Features:
        """Each band's covariance over the newest `short` samples and over the window, as `BandCovariances` gives them."""
        bands = BandCovariances(self.bands, self.channels, short, self.length)
        return _Running(self, bands.push, bands.read)


class _Running:
    def __init__(self, bank: FilterBank, push: Callable[[Floats], None], read: Callable[[], Floats]) -> None:
        self._shared, self._push, self._read = Filter(bank.shared, bank.channels, bank.factor), push, read

    def push(self, samples: Floats) -> None:
        self._push(self._shared(samples))

    def read(self) -> Floats:
        return self._read()
