"""Band-wise covariances in tangent space."""

from collections.abc import Callable
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from bcid.arrays import Floats, Ints
from bcid.decoders.base import Decoder, Features, Insight, Reading, Stepper, Weights
from bcid.decoders.channels import at_most
from bcid.decoders.examples import Examples
from bcid.decoders.filter_bank import FilterBank
from bcid.decoders.muscles.patterns import at_other_forces
from bcid.decoders.settings import Band, DecoderSettings
from bcid.dsp.covariance import TangentSpace, covariance, riemannian_mean, whitener
from bcid.errors import listed
from bcid.kinds import KINDS
from bcid.models.linear import fit_lda, fit_logistic, predict_linear
from bcid.signals import StreamInfo
from bcid.signals.ticks import TICKS_PER_SECOND

# Full conviction feeds its own mistakes; none lets a long rest creep towards motion.
_CONVICTION = 1.5
_MOST_FOR_THE_MEAN = 200  # windows; neighbours are near-copies


class RiemannSettings(DecoderSettings):
    """The keys of `method = "riemann"`: the bands, the classifier and following drift."""

    defaults = {
        "ssvep": {"window": 2.5, "max_channels": 12, "shrinkage": 0.1},
        "emg": {"window": 0.3, "max_channels": 16, "shrinkage": 0.001, "decay": 0.01},
    }

    window: float = Field(2.0, ge=0.1, le=30, description="Seconds behind each covariance.")
    bands: tuple[Band, ...] = Field(
        (), description="Each band's edges in Hz; else mu and beta, the flickers, or three bands of EMG."
    )
    max_channels: int = Field(15, ge=1, le=64, description="How many channels are chosen if none are named.")
    shrinkage: float = Field(0.01, gt=0, description="The share of the mean covariance added to each.")
    classifier: Literal["logistic", "lda"] = Field("logistic", description="What parts the tangent vectors.")
    decay: float = Field(
        0.1, gt=0, le=1, description="The regression's weight decay, or the LDA's shrinkage."
    )
    recentre: float | None = Field(
        None,
        ge=10,
        description="Follow drift with this time constant in seconds; else the model stays fixed.",
    )

    @model_validator(mode="after")
    def _knows_its_bands(self) -> Self:
        if not self.bands:
            self.require_frequencies()
        return self


class RiemannDecoder(Decoder[RiemannSettings]):
    """A linear classifier on each band's covariance, flattened around the training data's Riemannian mean."""

    Settings = RiemannSettings

    def __init__(self, settings: RiemannSettings, rate: float, classes: tuple[str, ...]) -> None:
        super().__init__(settings, rate, classes)
        self.require_rate_for(max(low for low, _ in settings.bands), "bands")
        self.window = settings.window
        self._bank = FilterBank(settings, rate, settings.bands, settings.window)
        self._shape = (-1, len(settings.bands), len(settings.channels), len(settings.channels))
        self._tangent = TangentSpace(settings.shrinkage)
        self._of_muscles = KINDS[settings.signal].has_force

    @classmethod
    def resolve(cls, settings: RiemannSettings, stream: StreamInfo) -> RiemannSettings:
        """The settings with the channels written out, and the bands that suit the signal and its rate."""
        bands = settings.bands or KINDS[settings.signal].bands(stream.rate, settings.frequencies.values())
        channels = at_most(settings.max_channels, settings, stream)
        return settings.model_copy(update={"channels": channels, "bands": bands})

    def features(self) -> Features:
        """Covariances in µV²: (bands, channels, channels), flattened."""
        return self._bank.features(covariance)

    def columns_of(self, channels: Ints) -> Ints:
        """Where the covariances among these channels lie in the features, for every band."""
        every = np.arange(np.prod(self._shape[1:])).reshape(self._shape[1:])
        return every[:, channels][:, :, channels].ravel()

    def muscle_covariances(self, x: Floats) -> Floats | None:
        """For EMG, the features as (windows, bands, channels, channels); else None."""
        return x.reshape(self._shape) if self._of_muscles else None

    def with_muscles_changed(self, x: Floats, change: Callable[[Floats], Floats]) -> Floats:
        """(windows, features) after `change`. EEG stays as it is."""
        return change(x.reshape(self._shape)).reshape(x.shape) if self._of_muscles else x

    def fit(self, examples: Examples) -> Weights:
        """`whiteners`, (bands, channels, channels), the classifier, and the classes' `centres` in tangent space."""
        covariances, y = examples.x.reshape(self._shape), examples.y
        if self._of_muscles:
            covariances, origins, _ = at_other_forces(covariances, y, self.rest)
            y = y[origins]
        some = covariances[:: 1 + len(covariances) // _MOST_FOR_THE_MEAN]
        some = some + self.settings.shrinkage * some.mean(axis=0)
        whiteners = whitener(np.array([riemannian_mean(band) for band in some.swapaxes(0, 1)]))
        vectors = self._tangent(covariances, whiteners)
        if self.settings.classifier == "lda":
            linear = fit_lda(vectors, y, self.settings.decay)
        else:
            linear = fit_logistic(vectors, y, self.settings.decay, standardise=False)
        centres = np.array([vectors[y == label].mean(axis=0) for label in range(len(self.classes))])
        return {**linear, "whiteners": whiteners, "centres": centres}

    def predict(self, weights: Weights, x: Floats) -> Floats:
        """The classifier's probabilities of (windows, classes), for (windows, features). It follows no drift."""
        return predict_linear(weights, self._tangent(x.reshape(self._shape), weights["whiteners"]))

    def stepper(self, weights: Weights, pace: float = TICKS_PER_SECOND) -> Stepper:
        """With `recentre`, it keeps an estimate of the drift and takes that off each tangent vector."""
        if self.settings.recentre is None:
            return super().stepper(weights, pace)
        rate = 1 / (self.settings.recentre * pace)
        drift = np.zeros(weights["centres"].shape[1])

        def step(x: Floats) -> Reading:
            vector = self._tangent(x.reshape(self._shape), weights["whiteners"])[0] - drift
            probabilities = predict_linear(weights, vector[None])[0]
            # Only what the decoded class leaves unexplained is drift, or a long rest would become the centre.
            belief = probabilities**_CONVICTION
            drift[:] += rate * (vector - belief @ weights["centres"] / belief.sum())
            return probabilities, {}

        return step

    def explain(self, weights: Weights, examples: Examples) -> list[Insight]:
        """For each class, the three pairs of channel and band whose power is furthest from the classes' mean."""
        channels, bands = self.settings.channels, self.settings.bands
        rows, columns = np.triu_indices(len(channels))
        powers = weights["centres"].reshape(len(self.classes), len(bands), -1)[:, :, rows == columns]
        names = [
            f"{channel.rstrip('.')} at {low:g} to {high:g} Hz" for low, high in bands for channel in channels
        ]
        departures = (powers - powers.mean(axis=0)).reshape(len(powers), -1)
        sentences = []
        for name, departure in zip(self.classes, departures, strict=True):
            largest = np.argsort(-np.abs(departure))[:3]
            strongest = [f"{'more' if departure[i] > 0 else 'less'} in {names[i]}" for i in largest]
            sentences.append(f"{name}: {listed(strongest)}.")
        return [Insight("Tangent space: where each class's power differs most", tuple(sentences))]
