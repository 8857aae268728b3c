"""ERD feedback: how far the power of the rhythms lies below rest, in percent."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from bcid.arrays import Floats
from bcid.compiled import kernel
from bcid.decoders.base import Weights
from bcid.dsp.smoothers import SMOOTHERS
from bcid.models.ppca import OnlinePPCA
from bcid.settings import Settings

COMPONENT_MEMORY = 120.0  # seconds
_CLEAR_ERD = 20.0  # percent; rest seldom reads more
_SLOWER_DURING_ERD = 10  # times; it never stands still, or a lasting fall in power would read as ERD for ever
_USUAL_SWING = 0.5  # in log power; a window that is further off pulls the baseline no harder
USUAL_CUTOFF = {"exponential": 0.07, "kalman": 0.15, "butterworth": 0.15}  # Hz


class MeterSettings(Settings):
    """The keys of `erd` that shape its feedback. They do not touch its class probabilities."""

    settle: float = Field(
        0.0, ge=0, le=600, description="With no model, seconds that are discarded before the baseline."
    )
    baseline: float = Field(
        10.0, ge=1, le=600, description="With no model, seconds of rest taken at the start."
    )
    baseline_memory: float = Field(
        20.0,
        ge=0,
        le=3600,
        description="Seconds over which the baseline follows the resting power; 0 keeps it fixed.",
    )
    combine: Literal["mean", "component"] = Field(
        "mean", description="A site's rhythms count alike, or by the report's first principal component."
    )
    floor: float | None = Field(
        -100.0, le=-10, description="The lowest `erd` value, in percent; -100 is twice the resting power."
    )
    smoother: Literal["exponential", "kalman", "butterworth"] = Field(
        "exponential", description="What smooths the `erd` value."
    )
    cutoff: float | None = Field(
        None, gt=0, le=4, description="The smoother's corner in Hz; else 0.07 if exponential, or 0.15."
    )


class ErdMeter:
    """Reads log powers, (sites, rhythms), `pace` times a second. With no `weights` it first takes a baseline."""

    def __init__(self, settings: MeterSettings, weights: Weights, pace: float) -> None:
        self._settings = settings
        self._smooth = SMOOTHERS[settings.smoother](pace, settings.cutoff or USUAL_CUTOFF[settings.smoother])
        self._largest_rise = math.log(1 - settings.floor / 100) if settings.floor else math.inf
        self._follow_rate = min(1, 1 / (settings.baseline_memory * pace)) if settings.baseline_memory else 0.0
        self._memory = COMPONENT_MEMORY * pace
        self._to_discard = round(settings.settle * pace)
        self._baseline_ticks = round(settings.baseline * pace)
        self._resting: list[Floats] = []
        self._component: OnlinePPCA | None = None
        if weights:
            self._baseline = weights["baseline"].copy()
            self._component = OnlinePPCA(weights["mean"], weights["loading"], weights["noise"], self._memory)

    def read(self, log_power: Floats) -> dict[str, float]:
        """The decision's `values`, which are empty until there is a baseline."""
        if self._component is None:
            self._take_baseline(log_power)
            return {}
        if log_power.shape != self._baseline.shape:
            raise ValueError("its baseline does not fit its channels and rhythms")
        if self._settings.combine == "component":
            self._component.update(log_power)
            rise = _rise_along(self._component.loading, log_power, self._baseline)
        else:
            rise = _mean_rise(log_power, self._baseline)
        # Limited before the smoother, so that a rebound does not linger, and after it, as it may overshoot.
        smoothed = min(self._smooth(min(rise, self._largest_rise)), self._largest_rise)
        erd = 100 * (1 - math.exp(smoothed))
        self._follow_rest(log_power, rise, erd)
        return {"erd": erd}

    def _take_baseline(self, log_power: Floats) -> None:
        if self._to_discard:
            self._to_discard -= 1
            return
        self._resting.append(log_power)
        if len(self._resting) == self._baseline_ticks:
            self._component = OnlinePPCA.closed_form(np.array(self._resting), self._memory)
            self._baseline = self._component.mean.copy()
            self._resting.clear()

    def _follow_rest(self, log_power: Floats, rise: float, erd: float) -> None:
        """Neither an ERD nor its rebound is rest, so the baseline takes in little of them."""
        rate = self._follow_rate
        if erd > _CLEAR_ERD:
            rate /= _SLOWER_DURING_ERD
        if abs(rise) > _USUAL_SWING:
            rate *= _USUAL_SWING / abs(rise)
        _move_towards(log_power, self._baseline, float(rate))


@kernel("f8[:, ::1], f8[:, ::1]")
def _mean_rise(log_power: Floats, baseline: Floats) -> float:
    total = 0.0
    for site in range(len(baseline)):
        for band in range(baseline.shape[1]):
            total += log_power[site, band] - baseline[site, band]
    return total / baseline.size


@kernel("f8[:, ::1], f8[:, ::1], f8")
def _move_towards(log_power: Floats, baseline: Floats, share: float) -> None:
    for site in range(len(baseline)):
        for band in range(baseline.shape[1]):
            baseline[site, band] += share * (log_power[site, band] - baseline[site, band])


@kernel("f8[:, ::1], f8[:, ::1], f8[:, ::1]")
def _rise_along(loading: Floats, log_power: Floats, baseline: Floats) -> float:
    """The rise over the baseline along each site's component, as a mean over sites.

    A component's sign and size are arbitrary, so each is scaled to make an equal change in every band
    read as itself.
    """
    total = 0.0
    for site in range(len(loading)):
        along = size = sign = 0.0
        for band in range(loading.shape[1]):
            along += loading[site, band] * (log_power[site, band] - baseline[site, band])
            size += abs(loading[site, band])
            sign += loading[site, band]
        total += along / math.copysign(size + 1e-300, sign)
    return total / len(loading)
