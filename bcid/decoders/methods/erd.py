"""Event-related desynchronisation from Burg spectra (Sano 2016)."""

import numpy as np
from pydantic import Field, PositiveFloat

from bcid.arrays import Floats
from bcid.decoders.base import Features, Reading, Stepper, Weights
from bcid.decoders.erd_meter import COMPONENT_MEMORY, ErdMeter, MeterSettings
from bcid.decoders.examples import Examples
from bcid.decoders.montage import MontageDecoder, MontageSettings
from bcid.decoders.windowed import Windowed
from bcid.dsp.burg import BurgSpectrum
from bcid.dsp.power import log_power
from bcid.dsp.window import Window
from bcid.errors import InputError
from bcid.models.linear import fit_lda, predict_linear
from bcid.models.ppca import OnlinePPCA
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST


class ErdSettings(MeterSettings, MontageSettings):
    """The keys of `method = "erd"`: the spectrum and the LDA, besides the meter's and the montage's."""

    needs_model = False

    window: float = Field(2.0, ge=0.5, le=30, description="Seconds behind each spectrum.")
    order: int = Field(16, ge=2, le=30, description="The order of the autoregressive model.")
    rhythms: tuple[PositiveFloat, ...] = Field(
        (9, 12, 15, 18, 21, 24), min_length=1, description="The frequencies, in Hz, whose power is read."
    )
    shrinkage: float = Field(0.2, gt=0, le=1, description="How far the LDA is drawn towards a plain one.")


class ErdDecoder(MontageDecoder[ErdSettings]):
    """An LDA on the log power of a few rhythms, beside a meter that gives the ERD in percent."""

    Settings = ErdSettings

    def __init__(self, settings: ErdSettings, rate: float, classes: tuple[str, ...]) -> None:
        super().__init__(settings, rate, classes)
        self.require_rate_for(max(settings.rhythms), "rhythms")
        self.window = settings.window
        if (samples := round(self.window * self.low_rate)) <= settings.order:
            raise InputError(
                f"decoder.order: {settings.order} needs more samples than the window's {samples}. "
                "Lower it, or lengthen the window."
            )
        self._spectrum = BurgSpectrum(self.low_rate, settings.order, np.array(settings.rhythms))

    def features(self) -> Features:
        """The log of the power density in µV²/Hz: (channels, rhythms), flattened."""
        window = Window(round(self.window * self.low_rate), len(self.settings.channels))
        return Windowed(self.front_end(), window, lambda rows: log_power(self._spectrum(rows)))

    def fit(self, examples: Examples) -> Weights:
        """The LDA, and for the meter the `baseline` at rest, (channels, rhythms), and each channel's PPCA."""
        x, y = examples.x, examples.y
        resting = x[y == self.classes.index(REST)] if REST in self.classes else x
        component = OnlinePPCA.closed_form(
            x.reshape(len(x), -1, len(self.settings.rhythms)), COMPONENT_MEMORY
        )
        return {
            **fit_lda(x, y, self.settings.shrinkage),
            "baseline": resting.mean(axis=0).reshape(component.mean.shape),
            "mean": component.mean,
            "loading": component.loading,
            "noise": component.noise,
        }

    def predict(self, weights: Weights, x: Floats) -> Floats:
        """The LDA's probabilities of (windows, classes), for (windows, features)."""
        return predict_linear(weights, x)

    def stepper(self, weights: Weights, pace: float = TICKS_PER_SECOND) -> Stepper:
        """Adds the meter's readings to the values. With no model it gives only those, and no probabilities."""
        meter, channels = ErdMeter(self.settings, weights, pace), len(self.settings.channels)

        def step(x: Floats) -> Reading:
            probabilities = predict_linear(weights, x[None])[0] if weights else None
            return probabilities, meter.read(x.reshape(channels, -1))

        return step
