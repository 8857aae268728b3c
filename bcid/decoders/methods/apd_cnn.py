"""The distribution of amplitudes into a convolutional network (Yamamoto et al.)."""

from collections.abc import Collection
from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from bcid.arrays import Floats
from bcid.decoders.base import Features, Weights
from bcid.decoders.convolutional import EMG_DEFAULTS, ConvolutionalDecoder, ConvolutionalSettings
from bcid.decoders.examples import Examples
from bcid.decoders.filter_bank import FilterBank
from bcid.kinds import KINDS

_RANGE_IN_DEVIATIONS = 3.0
_AROUND_A_FLICKER = 1.0  # Hz on either side


class ApdCnnSettings(ConvolutionalSettings):
    """The keys of `method = "apd-cnn"`: the filter, and the bins of the distribution."""

    defaults = {"emg": {**EMG_DEFAULTS, "high_pass": 20.0}}

    high_pass: float = Field(5.0, ge=0.01, lt=100, description="Drift below this many Hz is removed.")
    bins: int = Field(20, ge=2, le=200, description="The bins of the distribution.")
    limit: float | None = Field(
        None,
        gt=0,
        description="The bins span ± this many µV; else three standard deviations of the training data.",
    )
    per_flicker: bool | None = Field(
        None,
        description="A distribution for each flicker's band, with 16 `filters`, in place of one above "
        "`high_pass`; by default where there are `frequencies` and no `limit`.",
    )

    @model_validator(mode="after")
    def _has_flickers_to_split_by(self) -> Self:
        if self.per_flicker and not self.frequencies:
            raise ValueError("per_flicker needs the flickers. Add frequencies, or remove it.")
        return self

    @property
    def splits_by_flicker(self) -> bool:
        """A `limit` chosen for the whole signal would put all of a narrow band in the middle bins."""
        return bool(self.frequencies and not self.limit) if self.per_flicker is None else self.per_flicker


class ApdCnnDecoder(ConvolutionalDecoder[ApdCnnSettings]):
    """The features are the filtered window itself, since the bins' range may be learned."""

    Settings = ApdCnnSettings

    def __init__(self, settings: ApdCnnSettings, rate: float, classes: tuple[str, ...]) -> None:
        super().__init__(settings, rate, classes)
        self.require_rate_for(settings.high_pass, "high_pass")
        flickers = settings.frequencies.values()
        if settings.splits_by_flicker:
            bands, filters = bands_around(flickers), 16
        else:
            bands, filters = [(settings.high_pass, max([100.0, *(1.1 * hz for hz in flickers)]))], 4
        self._bank = FilterBank(settings, rate, bands, settings.window)
        self._network = self.network(filters=filters, size=2, pool=False, dense=(64, 32))

    def features(self) -> Features:
        """The filtered window in µV: (bands, channels, samples), flattened."""
        return self._bank.features(lambda window: window.T)

    def fit(self, examples: Examples) -> Weights:
        """Set each channel's range, `limits`, and train the network on the distributions within it."""
        # A muscle is quiet in most gestures, so the median would put the telling ones outside the bins.
        percentile = 90 if KINDS[self.settings.signal].has_force else 50
        typical = np.percentile(self._windows(examples.x).std(axis=2), percentile, axis=0)
        limits = (
            np.full(len(typical), self.settings.limit)
            if self.settings.limit
            else _RANGE_IN_DEVIATIONS * typical
        )
        inputs = distributions(self._windows(examples.x), limits, self.settings.bins)
        return {"limits": limits, **self._network.learn(inputs, examples.y)}

    def predict(self, weights: Weights, x: Floats) -> Floats:
        """Bin each of (windows, features), and give the network's probabilities of (windows, classes)."""
        return self._network.apply(
            weights, distributions(self._windows(x), weights["limits"], self.settings.bins)
        )

    def _windows(self, x: Floats) -> Floats:
        """(windows, bands × channels, samples): to the network, each band of a channel is a channel."""
        return x.reshape(len(x), -1, self._bank.length)


def bands_around(flickers: Collection[float]) -> list[tuple[float, float]]:
    """A band for each flicker, narrowed where it would overlap the next or reach 0 Hz."""
    closest = min(above - below for below, above in pairwise([0, *sorted(flickers)]))
    reach = min(_AROUND_A_FLICKER, closest / 2)
    return [(hz - reach, hz + reach) for hz in flickers]


def distributions(windows: Floats, limits: Floats, bins: int) -> Floats:
    """(windows, channels, samples) to (windows, channels, bins). Samples beyond ± a channel's limit are dropped."""
    place = np.clip((windows / limits[:, None] + 1) / 2 * bins + 1, 0, bins + 1).astype(np.int64)
    rows = np.arange(windows.shape[0] * windows.shape[1]).reshape(*windows.shape[:2], 1)
    counts = np.bincount((rows * (bins + 2) + place).ravel(), minlength=rows.size * (bins + 2))
    inside = counts.reshape(*windows.shape[:2], -1)[:, :, 1:-1]
    shares: Floats = inside / np.maximum(inside.sum(axis=2, keepdims=True), 1)
    return shares
