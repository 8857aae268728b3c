"""Common spatial patterns in each band, whose covariances go through tangent space into a regression."""

import numpy as np
from pydantic import Field

from bcid.arrays import Bools, Floats, Ints
from bcid.decoders.base import Features, Weights
from bcid.decoders.examples import NO_CLASS, Examples, in_batches
from bcid.decoders.motor_bands import MotorBandsDecoder, MotorBandsSettings
from bcid.decoders.states import pooled, split_into_states
from bcid.dsp.band_covariances import behind_filters, unpacking
from bcid.dsp.covariance import TangentSpace, whitener
from bcid.models.linear import fit_logistic, predict_linear

_RIDGE = 0.01  # of the mean variance: keeps the filters off directions that hold only noise
_SHRINKAGE = 0.1


class CspSettings(MotorBandsSettings):
    """The keys of `method = "csp"`: the spatial filters and the regression."""

    patterns: int = Field(12, ge=1, le=64, description="Spatial filters learned in each band.")
    decay: float = Field(0.1, gt=0, description="The regression's weight decay.")


class CspDecoder(MotorBandsDecoder[CspSettings]):
    """Learns its spatial filters from the channels' covariances, so the features need no training."""

    Settings = CspSettings

    def __init__(self, settings: CspSettings, rate: float, classes: tuple[str, ...]) -> None:
        super().__init__(settings, rate, classes)
        channels = len(settings.channels)
        self._shape = (-1, len(settings.bands), 2, channels * (channels + 1) // 2)
        self._unpacking = unpacking(channels)
        self._patterns = min(settings.patterns, channels)
        self._tangent = TangentSpace(_SHRINKAGE)

    def features(self) -> Features:
        """Covariances in µV², as their upper triangles: (bands, 2 windows, pairs of channels), flattened."""
        return self._bank.covariances(self._short)

    def fit(self, examples: Examples) -> Weights:
        """`filters`, (bands, channels, patterns), and a regression over the classes and the long rests."""
        return self.fit_without(examples)

    def fit_without(self, examples: Examples, held: Bools | None = None) -> Weights:
        """The covariances are most of training's memory, so it copies only a few at a time."""
        rows = np.flatnonzero(examples.learned(held))
        labels = examples.columns(slice(0)).to_learn_from(held)
        states, shares = split_into_states(labels)
        # Long rests are left out here: the filters should find the motion, not closed eyes.
        y = np.full(len(examples.y), NO_CLASS)
        y[rows] = np.where(states == labels.y, labels.y, NO_CLASS)
        bands = examples.x.reshape(self._shape)[:, :, 1].swapaxes(0, 1)
        filters = np.array([self._filters(band, y) for band in bands])
        vectors = np.empty((len(rows), len(bands) * self._patterns * (self._patterns + 1)))
        for some in in_batches(np.arange(len(rows))):
            vectors[some] = self._vectors(filters, examples.x[rows[some]])
        linear = fit_logistic(vectors, states, self.settings.decay, standardise=False)
        return {**linear, "filters": filters, "states": shares}

    def predict(self, weights: Weights, x: Floats) -> Floats:
        """The regression's probabilities for (windows, features), pooled into (windows, classes)."""
        return pooled(predict_linear(weights, self._vectors(weights["filters"], x)), weights["states"])

    def _vectors(self, filters: Floats, x: Floats) -> Floats:
        triangles = np.ascontiguousarray(x).reshape(self._shape)
        return self._tangent.around_identity(behind_filters(triangles, np.ascontiguousarray(filters)))

    def _filters(self, packed: Floats, y: Ints) -> Floats:
        """(channels, patterns): the mixtures of channels whose power differs most between classes, each of power 1."""
        used = y != NO_CLASS
        # Loud windows are turned down, or one artefact would make a pattern.
        weights = packed[:, self._unpacking.diagonal()].sum(axis=1) ** -0.5
        shares = np.array(
            [weights * (y == label) / weights[y == label].sum() for label in np.unique(y[used])]
        )
        means = (shares @ packed)[:, self._unpacking]
        overall = means.mean(axis=0)
        whitening = whitener(overall + _RIDGE * np.trace(overall) / len(overall) * np.eye(len(overall)))
        differences = whitening @ (means - overall) @ whitening
        _, directions = np.linalg.eigh((differences @ differences).sum(axis=0))  # the most telling come last
        filters = whitening @ directions[:, -self._patterns :]
        # A filter's power is the sum of the covariances, each times its two channels' weights.
        of_pairs = np.zeros((packed.shape[1], self._patterns))
        np.add.at(of_pairs, self._unpacking, filters[:, None] * filters)
        scaled: Floats = filters / np.sqrt(np.median((packed @ of_pairs)[used], axis=0))
        return scaled
