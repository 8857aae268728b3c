"""Event-related desynchronisation from Burg spectra (Sano 2016)."""

import math
from typing import Literal

import numpy as np
from pydantic import Field, PositiveFloat

from bcid.arrays import Floats
from bcid.compiled import kernel
from bcid.decoders.base import Features, Reading, Step, Weights
from bcid.decoders.examples import Examples
from bcid.decoders.montage import MontageDecoder, MontageSettings
from bcid.decoders.windowed import LEAST_POWER, Windowed
from bcid.dsp.burg import BurgSpectrum
from bcid.dsp.smoothers import SMOOTHERS
from bcid.dsp.window import Window
from bcid.errors import InputError
from bcid.models.linear import fit_lda, predict_linear
from bcid.models.ppca import OnlinePPCA
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST

_MEMORY = 120.0  # seconds, of the online component


class ErdSettings(MontageSettings):
    needs_model = False

    window: float = Field(2.0, ge=0.5, le=30, description="Seconds behind each spectrum.")
    order: int = Field(16, ge=2, le=30, description="The order of the autoregressive model.")
    rhythms: tuple[PositiveFloat, ...] = Field(
        (9, 12, 15, 18, 21, 24), min_length=1, description="The frequencies, in Hz, whose power is read."
    )
    shrinkage: float = Field(0.2, gt=0, le=1, description="How far the LDA is drawn towards a plain one.")
    baseline: float = Field(
        10.0, ge=1, le=600, description="With no model, seconds of rest taken at the start."
    )
    smoother: Literal["kalman", "butterworth"] = Field("kalman", description="What smooths the `erd` value.")
    cutoff: float = Field(0.15, gt=0, le=4, description="The smoother's corner in Hz.")


class ErdDecoder(MontageDecoder[ErdSettings]):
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
        window = Window(round(self.window * self.low_rate), len(self.settings.channels))
        return Windowed(self.front_end(), window, lambda rows: np.log(self._spectrum(rows) + LEAST_POWER))

    def fit(self, examples: Examples) -> Weights:
        x, y = examples.x, examples.y
        resting = x[y == self.classes.index(REST)] if REST in self.classes else x
        component = OnlinePPCA.closed_form(x.reshape(len(x), -1, len(self.settings.rhythms)), _MEMORY)
        return {
            **fit_lda(x, y, self.settings.shrinkage),
            "baseline": resting.mean(axis=0).reshape(component.mean.shape),
            "mean": component.mean,
            "loading": component.loading,
            "noise": component.noise,
        }

    def predict(self, weights: Weights, x: Floats) -> Floats:
        return predict_linear(weights, x)

    def stepper(self, weights: Weights, pace: float = TICKS_PER_SECOND) -> Step:
        meter = ErdMeter(self.settings, weights, pace)

        def step(x: Floats) -> Reading:
            return self.predict(weights, x) if weights else None, meter.read(
                x.reshape(len(self.settings.channels), -1)
            )

        return step


class ErdMeter:
    """The percentage by which power along each site's first component lies below rest, over all sites."""

    def __init__(self, settings: ErdSettings, weights: Weights, pace: float) -> None:
        self._smooth = SMOOTHERS[settings.smoother](pace, settings.cutoff)
        self._memory = _MEMORY * pace
        self._baseline_ticks = round(settings.baseline * pace)
        self._resting: list[Floats] = []
        self._component: OnlinePPCA | None = None
        if weights:
            self._baseline = weights["baseline"]
            self._component = OnlinePPCA(weights["mean"], weights["loading"], weights["noise"], self._memory)

    def read(self, log_power: Floats) -> dict[str, float]:
        if self._component is None:
            self._take_baseline(log_power)
            return {}
        self._component.update(log_power)
        change = self._smooth(_change(self._component.loading, log_power, self._baseline))
        return {"erd": 100 * (1 - math.exp(change))}

    def _take_baseline(self, log_power: Floats) -> None:
        self._resting.append(log_power)
        if len(self._resting) == self._baseline_ticks:
            self._component = OnlinePPCA.closed_form(np.array(self._resting), self._memory)
            self._baseline = self._component.mean.copy()
            self._resting.clear()


@kernel("f8[:, ::1], f8[:, ::1], f8[:, ::1]")
def _change(loading: Floats, log_power: Floats, baseline: Floats) -> float:
    """The mean over sites. A component's sign and size are arbitrary, so each is scaled to make an
    equal change in every band read as itself."""
    total = 0.0
    for site in range(len(loading)):
        along = size = sign = 0.0
        for band in range(loading.shape[1]):
            along += loading[site, band] * (log_power[site, band] - baseline[site, band])
            size += abs(loading[site, band])
            sign += loading[site, band]
        total += along / math.copysign(size + 1e-300, sign)
    return total / len(loading)
