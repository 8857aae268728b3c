"""Amplitude spectra into a convolutional network (Yamamoto et al.)."""

import numpy as np
from pydantic import Field

from bcid.arrays import Floats
from bcid.decoders.base import Features, Weights
from bcid.decoders.convolutional import EMG_DEFAULTS, ConvolutionalDecoder, ConvolutionalSettings
from bcid.decoders.examples import Examples
from bcid.decoders.filter_bank import FilterBank
from bcid.decoders.settings import Band
from bcid.dsp.covariance import covariance, whitener
from bcid.errors import InputError
from bcid.signals import StreamInfo

_SIZE = 4
_RESOLUTION = 0.2  # Hz


class FftCnnSettings(ConvolutionalSettings):
    """The keys of `method = "fft-cnn"`: the part of the spectrum, and how it is prepared."""

    defaults = {"emg": {**EMG_DEFAULTS, "band": (20, 450), "whiten": False, "pad": False}}

    band: Band | None = Field(
        None, description="The part of the spectrum that is used, in Hz; else the flickers and their doubles."
    )
    whiten: bool = Field(
        True, description="Decorrelate each window's channels, which takes out shared noise."
    )
    pad: bool = Field(
        True, description="Pad a short window to 0.2 Hz a bin, or pooling would blur neighbouring flickers."
    )


class FftCnnDecoder(ConvolutionalDecoder[FftCnnSettings]):
    """Takes a window's spectra as an image, with a row for each channel."""

    Settings = FftCnnSettings

    def __init__(self, settings: FftCnnSettings, rate: float, classes: tuple[str, ...]) -> None:
        super().__init__(settings, rate, classes)
        assert settings.band, "resolve sets it"
        low, high = settings.band
        self.require_rate_for(low, "band")
        self._bank = FilterBank(settings, rate, [settings.band], settings.window)
        self._padded = self._bank.length
        if settings.pad:
            self._padded = max(self._padded, round(self._bank.rate / _RESOLUTION))
        hz = np.fft.rfftfreq(self._padded, 1 / self._bank.rate)
        self._bins = np.flatnonzero((hz >= low) & (hz <= high))
        if len(self._bins) < _SIZE:
            raise InputError(f"decoder.band: it holds fewer than {_SIZE} bins. Widen it.")
        self._network = self.network(filters=2, size=_SIZE, pool=True, dense=(64,))

    @classmethod
    def resolve(cls, settings: FftCnnSettings, stream: StreamInfo) -> FftCnnSettings:
        """The settings with the channels and the band written out: around the flickers, or else 5 to 45 Hz."""
        flickers = settings.frequencies.values()
        band = (0.75 * min(flickers), 2.1 * max(flickers)) if flickers else (5.0, 45.0)
        return super().resolve(settings, stream).model_copy(update={"band": settings.band or band})

    def features(self) -> Features:
        """Amplitudes within the band: (channels, bins), flattened."""
        return self._bank.features(self._spectra)

    def _spectra(self, window: Floats) -> Floats:
        if self.settings.whiten:
            window = window @ whitener(covariance(window))
        return np.abs(np.fft.rfft(window, self._padded, axis=0)[self._bins]).T

    def fit(self, examples: Examples) -> Weights:
        """Train the network on images of (windows, channels, bins)."""
        return self._network.learn(self._images(examples.x), examples.y)

    def predict(self, weights: Weights, x: Floats) -> Floats:
        """The network's probabilities of (windows, classes), for (windows, features)."""
        return self._network.apply(weights, self._images(x))

    def _images(self, x: Floats) -> Floats:
        return x.reshape(len(x), -1, len(self._bins))
