"""One sensor's newest range along each degree, and whether it can be trusted. It reads no clock."""

import math

import numpy as np
from numpy.typing import NDArray

from bcid.actuation.sensor import Readings, SensorSettings
from bcid.arrays import Floats
from bcid.guidance.merging import ray_of
from bcid.guidance.sight import STALE_AFTER

SILENT = "It sends nothing fresh that can be read. Check its cable and its driver, and that it turns."
_SAME_PASS = 0.03  # seconds, within which two readings of one degree are of one turn
_COVERED_WITHIN = 0.1  # metres
_LEAST_SEEN = 0.25  # of the degrees that are not masked


class Sweep:
    """Times are in seconds."""

    def __init__(self, settings: SensorSettings) -> None:
        self._sign = -1 if settings.upside_down else 1
        self._ranges, self._times = np.full(360, np.nan), np.full(360, -math.inf)
        self._is_open = np.ones(360, dtype=bool)
        for start, end in settings.masked:
            self._is_open &= (np.arange(360) - start) % 360 > (end - start) % 360

    def take(self, readings: Readings, now: float) -> None:
        """Of several readings along one degree in one turn, the nearest counts."""
        is_placed = np.isfinite(readings.angles)
        rays, distances = ray_of(self._sign * readings.angles[is_placed]), readings.distances[is_placed]
        taken = now - max(readings.age, 0)
        self._ranges[rays[taken - self._times[rays] > _SAME_PASS]] = np.nan
        np.fmin.at(self._ranges, rays, np.where(distances > 0, distances, np.nan))
        self._times[rays] = taken

    def ranges(self, now: float) -> Floats:
        """NaN where it is masked, has failed, or has not been read lately."""
        return np.where(self._is_fresh(now), self._ranges, np.nan)

    def trouble(self, now: float) -> str | None:
        """Why the chair must not drive by it, in words."""
        least = max(_LEAST_SEEN * self._is_open.sum(), 1)
        if self._is_fresh(now).sum() < least:
            if now - self._times.max() > STALE_AFTER / 2:
                return SILENT
            return "Most of each turn is missing or garbled. Check its cable, and mask what it cannot see."
        if (self.ranges(now) > _COVERED_WITHIN).sum() < least:
            return "It sees next to nothing. Uncover it, or wipe its window."
        return None

    def _is_fresh(self, now: float) -> NDArray[np.bool_]:
        is_fresh: NDArray[np.bool_] = self._is_open & (now - self._times <= STALE_AFTER)
        return is_fresh
