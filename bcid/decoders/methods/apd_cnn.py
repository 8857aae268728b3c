"""The distribution of amplitudes into a convolutional network (Yamamoto et al.)."""

import numpy as np
from pydantic import Field

from bcid.arrays import Floats
from bcid.decoders.base import Features, Weights
from bcid.decoders.convolutional import ConvolutionalDecoder, ConvolutionalSettings
from bcid.decoders.examples import Examples
from bcid.decoders.filter_bank import FilterBank

_RANGE_IN_DEVIATIONS = 3.0


class ApdCnnSettings(ConvolutionalSettings):
    high_pass: float = Field(5.0, ge=0.01, lt=100, description="Drift below this many Hz is removed.")
    bins: int = Field(20, ge=2, le=200, description="The bins of the distribution.")
    limit: float | None = Field(
        None,
        gt=0,
        description="The bins span ± this many µV; else three standard deviations of the training data.",
    )


class ApdCnnDecoder(ConvolutionalDecoder[ApdCnnSettings]):
    """The features are the filtered window itself, since the bins' range may be learned."""

    Settings = ApdCnnSettings

    def __init__(self, settings: ApdCnnSettings, rate: float, classes: tuple[str, ...]) -> None:
        super().__init__(settings, rate, classes)
        self.require_rate_for(settings.high_pass, "high_pass")
        highest = max([100.0, *(1.1 * hz for hz in settings.frequencies.values())])
        self._bank = FilterBank(settings, rate, [(settings.high_pass, highest)], settings.window)
        self._network = self.network(filters=4, size=2, pool=False, dense=(64, 32))

    def features(self) -> Features:
        return self._bank.features(lambda window: window.T)

    def fit(self, examples: Examples) -> Weights:
        typical = np.median(self._windows(examples.x).std(axis=2), axis=0)
        limits = (
            np.full(len(typical), self.settings.limit)
            if self.settings.limit
            else _RANGE_IN_DEVIATIONS * typical
        )
        inputs = distributions(self._windows(examples.x), limits, self.settings.bins)
        return {"limits": limits, **self._network.learn(inputs, examples.y)}

    def predict(self, weights: Weights, x: Floats) -> Floats:
        return self._network.apply(
            weights, distributions(self._windows(x), weights["limits"], self.settings.bins)
        )

    def _windows(self, x: Floats) -> Floats:
        return x.reshape(len(x), len(self.settings.channels), -1)


def distributions(windows: Floats, limits: Floats, bins: int) -> Floats:
    """(windows, channels, samples) to (windows, channels, bins). Samples beyond ± a channel's limit are dropped."""
    place = np.clip((windows / limits[:, None] + 1) / 2 * bins + 1, 0, bins + 1).astype(np.int64)
    rows = np.arange(windows.shape[0] * windows.shape[1]).reshape(*windows.shape[:2], 1)
    counts = np.bincount((rows * (bins + 2) + place).ravel(), minlength=rows.size * (bins + 2))
    inside = counts.reshape(*windows.shape[:2], -1)[:, :, 1:-1]
    shares: Floats = inside / np.maximum(inside.sum(axis=2, keepdims=True), 1)
    return shares
