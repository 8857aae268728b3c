"""A spatial filter learned for each flicker and harmonic, over short windows."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from bcid.arrays import Array, Floats
from bcid.decoders.base import Decoder, Features, Weights
from bcid.decoders.examples import Examples
from bcid.decoders.filter_bank import FilterBank
from bcid.decoders.settings import DecoderSettings
from bcid.decoders.states import pooled, split_into_states
from bcid.decoders.two_windows import SHORT_WINDOW, both_windows
from bcid.dsp.covariance import covariance, whitener
from bcid.models.linear import fit_logistic, predict_linear
from bcid.signals import StreamInfo

_HIGHEST = 80.0  # Hz; harmonics beyond it are lost in muscle noise
_HIGHEST_THIRD = 36.0  # Hz; a third harmonic above it adds more noise than signal
_RIDGE = 0.003  # of the mean variance
_USUAL_WINDOW, _LONGEST_WINDOW = 1.0, 2.5  # seconds


class BeamformerSettings(DecoderSettings):
    """The keys of `method = "beamformer"`: the window and the regression."""

    signals = ("ssvep",)

    window: float | None = Field(
        None,
        ge=SHORT_WINDOW,
        le=30,
        description="Seconds in the longer of its two windows; else 1, or up to 2.5 for flickers under 1 Hz apart.",
    )
    decay: float = Field(0.03, gt=0, description="The regression's weight decay.")

    @model_validator(mode="after")
    def _knows_its_targets(self) -> Self:
        self.require_frequencies()
        return self

    @property
    def long_window(self) -> float:
        """Two frequencies can be told apart once the window holds one cycle of their difference."""
        closest = np.diff(sorted(self.frequencies.values())).min(initial=np.inf)
        return self.window or float(np.clip(1 / closest, _USUAL_WINDOW, _LONGEST_WINDOW))


class BeamformerDecoder(Decoder[BeamformerSettings]):
    """A tone is a flicker or one of its harmonics.

    For each of the two windows, the features are the channels' covariance and each channel's complex
    amplitude at each tone. A filter's weights are complex too, so it allows for delays across the scalp.
    """

    Settings = BeamformerSettings
    learns_edges = True

    def __init__(self, settings: BeamformerSettings, rate: float, classes: tuple[str, ...]) -> None:
        super().__init__(settings, rate, classes)
        flickers = settings.frequencies.values()
        self.require_rate_for(max(flickers), "frequencies")
        self.window = settings.long_window
        high = min(max(_HIGHEST, 1.1 * max(flickers)), 0.48 * rate)
        self._bank = FilterBank(settings, rate, [(0.5 * min(flickers), high)], self.window)
        self._tones = [
            (name, multiple * hz)
            for name, hz in settings.frequencies.items()
            for multiple, limit in ((1, high), (2, high), (3, min(high, _HIGHEST_THIRD)))
            if multiple * hz < limit
        ]
        seconds = np.arange(self._bank.length) / self._bank.rate
        phases = 2 * np.pi * np.outer([hz for _, hz in self._tones], seconds)
        self._waves = np.vstack([np.cos(phases), np.sin(phases)])

    @classmethod
    def resolve(cls, settings: BeamformerSettings, stream: StreamInfo) -> BeamformerSettings:
        """The settings with the channels and the window's length written out."""
        return super().resolve(settings, stream).model_copy(update={"window": settings.long_window})

    def features(self) -> Features:
        """For each window, covariances and then cosine and sine parts: (2, channels + 2 × tones, channels), flattened."""
        return self._bank.features(self._measure)

    def _measure(self, window: Floats) -> Floats:
        # Differences flatten the spectrum, so that alpha waves do not drown the higher tones.
        parts = []
        for rows in both_windows(np.diff(window, axis=0), self.window):
            parts += [covariance(rows), self._waves[:, : len(rows)] @ rows / len(rows)]
        return np.vstack(parts)

    def _unpack(self, x: Floats) -> tuple[Floats, Array]:
        """Covariances of (examples, 2, channels, channels) and amplitudes of (examples, 2, tones, channels)."""
        channels = len(self.settings.channels)
        rows = x.reshape(len(x), 2, -1, channels)
        covariances, cosines, sines = np.split(rows, [channels, channels + len(self._tones)], axis=2)
        return covariances, cosines + 1j * sines

    def fit(self, examples: Examples) -> Weights:
        """Complex `filters`, (tones, channels), and a regression on each tone's strength behind them."""
        covariances, amplitudes = self._unpack(examples.x)
        loudness = np.sqrt(np.trace(covariances[:, 1], axis1=1, axis2=2))
        levelled = amplitudes[:, 1] / loudness[:, None, None]
        filters = np.zeros(levelled.shape[1:], dtype=complex)
        for tone, (name, _) in enumerate(self._tones):
            # `select` tries the decoder without some classes, whose tones then have no filter.
            if name in self.classes:
                looking = examples.y == self.classes.index(name)
                filters[tone] = _filter(levelled[looking, tone], levelled[~looking, tone])
        states, shares = split_into_states(examples)
        linear = fit_logistic(self._strengths(filters, examples.x), states, self.settings.decay)
        return {**linear, "filters": filters, "states": shares}

    def predict(self, weights: Weights, x: Floats) -> Floats:
        """From the tones' strengths in (windows, features), probabilities of (windows, classes)."""
        return pooled(predict_linear(weights, self._strengths(weights["filters"], x)), weights["states"])

    def _strengths(self, filters: Array, x: Floats) -> Floats:
        """Each tone against all else in the window: behind its learned filter, and by canonical correlation."""
        covariances, amplitudes = self._unpack(x)
        at_tone = np.abs((amplitudes * filters.conj()).sum(axis=-1)) ** 2
        overall = ((filters.conj() @ covariances) * filters).sum(axis=-1).real
        canonical = ((amplitudes.conj() @ np.linalg.inv(covariances)) * amplitudes).sum(axis=-1).real
        squares = np.concatenate([at_tone / (overall + 1e-300), canonical], axis=-1)
        strengths: Floats = np.sqrt(np.abs(squares)).reshape(len(x), -1)
        return strengths


def _filter(looking: Array, elsewhere: Array) -> Array:
    """The channels' weights that most raise a tone's power while its light is looked at, over other times."""
    signal, noise = (rows.T @ rows.conj() / len(rows) for rows in (looking, elsewhere))
    whitening = whitener(noise + _RIDGE * np.trace(noise).real / len(noise) * np.eye(len(noise)))
    _, directions = np.linalg.eigh(whitening @ signal @ whitening)
    weights: Array = whitening @ directions[:, -1]
    return weights
