"""Common spatial patterns in each band, whose covariances go through tangent space into a regression."""

import numpy as np
from pydantic import Field

from bcid.arrays import Floats, Ints
from bcid.decoders.base import Features, Weights
from bcid.decoders.examples import Examples
from bcid.decoders.motor_bands import MotorBandsDecoder, MotorBandsSettings
from bcid.decoders.states import pooled, split_into_states
from bcid.decoders.two_windows import both_windows
from bcid.dsp.covariance import TangentSpace, covariance, whitener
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
        self._shape = (-1, len(settings.bands), 2, channels, channels)
        self._patterns = min(settings.patterns, channels)
        self._tangent = TangentSpace(_SHRINKAGE)

    def features(self) -> Features:
        """Covariances in µV²: (bands, 2 windows, channels, channels), flattened."""
        return self._bank.features(
            lambda window: np.array([covariance(rows) for rows in both_windows(window, self.window)])
        )

    def fit(self, examples: Examples) -> Weights:
        """`filters`, (bands, channels, patterns), and a regression over the classes and the long rests."""
        states, shares = split_into_states(examples)
        # Long rests are left out here: the filters should find the motion, not closed eyes.
        ordinary = states == examples.y
        by_band = examples.x.reshape(self._shape)[ordinary, :, 1].swapaxes(0, 1)
        filters = np.array([_filters(band, examples.y[ordinary], self._patterns) for band in by_band])
        vectors = self._vectors(filters, examples.x)
        linear = fit_logistic(vectors, states, self.settings.decay, standardise=False)
        return {**linear, "filters": filters, "states": shares}

    def predict(self, weights: Weights, x: Floats) -> Floats:
        """The regression's probabilities for (windows, features), pooled into (windows, classes)."""
        return pooled(predict_linear(weights, self._vectors(weights["filters"], x)), weights["states"])

    def _vectors(self, filters: Floats, x: Floats) -> Floats:
        for_both_windows = filters[:, None]
        filtered = for_both_windows.swapaxes(-1, -2) @ x.reshape(self._shape) @ for_both_windows
        return self._tangent.around_identity(filtered.reshape(len(x), -1, self._patterns, self._patterns))


def _filters(covariances: Floats, y: Ints, count: int) -> Floats:
    """(channels, count): the mixtures of channels whose power differs most between classes, each of power 1."""
    # Loud windows are turned down, or one artefact would make a pattern.
    weights = np.trace(covariances, axis1=1, axis2=2) ** -0.5
    means = np.array([np.average(covariances[y == label], 0, weights[y == label]) for label in np.unique(y)])
    overall = means.mean(axis=0)
    whitening = whitener(overall + _RIDGE * np.trace(overall) / len(overall) * np.eye(len(overall)))
    differences = whitening @ (means - overall) @ whitening
    _, directions = np.linalg.eigh((differences @ differences).sum(axis=0))  # the most telling come last
    filters = whitening @ directions[:, -count:]
    scaled: Floats = filters / np.sqrt(np.median(((covariances @ filters) * filters).sum(axis=1), axis=0))
    return scaled
