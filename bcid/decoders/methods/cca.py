"""Filter-bank canonical correlation with each flicker and its harmonics."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from bcid.arrays import Floats
from bcid.decoders.base import Decoder, Features, Reading, Stepper, Weights
from bcid.decoders.examples import Examples
from bcid.decoders.filter_bank import FilterBank
from bcid.decoders.settings import DecoderSettings
from bcid.dsp.covariance import covariance
from bcid.models.linear import fit_logistic, predict_linear, softmax
from bcid.signals.ticks import TICKS_PER_SECOND

_HIGHEST = 80.0  # Hz; harmonics beyond it are lost in muscle noise
_FLANKS = (-1.5, 0.0, 1.5)  # frequency bins beside a target, which show what noise alone gives there


class CcaSettings(DecoderSettings):
    """The keys of `method = "cca"`: the window, the harmonics, and how it decides with a model and without."""

    signals = ("ssvep",)
    needs_model = False

    window: float = Field(2.5, ge=0.5, le=30, description="Seconds behind each correlation.")
    harmonics: int = Field(
        3, ge=1, le=5, description="Multiples of each flicker; the bank has a band for each."
    )
    decay: float = Field(0.1, gt=0, description="The weight decay of the regression that training fits.")
    margin: float = Field(
        2.0, gt=0, description="With no model, the standard deviations by which a target must stand out."
    )

    @model_validator(mode="after")
    def _knows_its_targets(self) -> Self:
        self.require_frequencies()
        return self


class CcaDecoder(Decoder[CcaSettings]):
    """Compares each window with sines at every flicker, and just below and above it. It can run untrained."""

    Settings = CcaSettings

    def __init__(self, settings: CcaSettings, rate: float, classes: tuple[str, ...]) -> None:
        super().__init__(settings, rate, classes)
        flickers = list(settings.frequencies.values())
        self.require_rate_for(max(flickers), "frequencies")
        self.window = settings.window
        high = min(max(_HIGHEST, 1.1 * max(flickers)), 0.48 * rate)
        multiples = range(1, settings.harmonics + 1)
        bands = [(0.6 * k * min(flickers), high) for k in multiples if k * min(flickers) < high]
        self._bank = FilterBank(settings, rate, bands, settings.window)
        phase = 2 * np.pi * np.arange(self._bank.length) / self._bank.rate
        bases, self._owners = [], np.zeros((0, len(flickers) * len(_FLANKS)))
        for target, flicker in enumerate(flickers):
            for side, flank in enumerate(_FLANKS):
                tones = [k * flicker + flank / self.window for k in multiples if k * flicker < high]
                waves = [wave(hz * phase) for hz in tones for wave in (np.sin, np.cos)]
                bases.append(np.linalg.qr(np.transpose(waves))[0].T)
                owner = np.eye(self._owners.shape[1])[target * len(_FLANKS) + side]
                self._owners = np.vstack([self._owners, np.tile(owner, (len(waves), 1))])
        self._references = np.vstack(bases)
        self._freedom = self._owners.sum(axis=0)[:: len(_FLANKS)] * len(settings.channels)
        self._shape = (-1, len(bands), len(flickers), len(_FLANKS))

    def features(self) -> Features:
        """Summed squared correlations: (bands, flickers, 3), flattened. The 3 are below, on and above the flicker."""
        return self._bank.features(self._correlations)

    def _correlations(self, window: Floats) -> Floats:
        """The sum of the squared canonical correlations with each set of references."""
        shared = self._references @ window
        explained = (shared @ np.linalg.inv(covariance(window)) * shared).sum(axis=1) / len(window)
        summed: Floats = explained @ self._owners
        return summed

    def fit(self, examples: Examples) -> Weights:
        """A logistic regression on the correlations at the flickers themselves."""
        return fit_logistic(self._on_target(examples.x), examples.y, self.settings.decay)

    def predict(self, weights: Weights, x: Floats) -> Floats:
        """The regression's probabilities of (windows, classes), for (windows, features)."""
        return predict_linear(weights, self._on_target(x))

    def _on_target(self, x: Floats) -> Floats:
        return np.sqrt(x.reshape(self._shape)[..., 1].reshape(len(x), -1))

    def stepper(self, weights: Weights, pace: float = TICKS_PER_SECOND) -> Stepper:
        """With no model, a target scores by how far it stands out from its flanks, beyond `margin`."""
        if weights:
            return super().stepper(weights, pace)
        targets = [self.classes.index(name) for name in self.settings.frequencies]

        def step(x: Floats) -> Reading:
            below, on, above = x.reshape(self._shape)[0].sum(axis=0).T + 1e-12
            # Under noise each is about chi-squared, so the log of their ratio has a variance of 3 / freedom.
            standing = np.log(2 * on / (below + above)) * np.sqrt(self._freedom / 3)
            scores = np.zeros(len(self.classes))
            scores[targets] = np.maximum(standing - self.settings.margin, 0)
            return softmax(4 * scores[None])[0], {}

        return step
