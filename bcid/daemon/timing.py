"""When samples were taken and how fast they really come, judged by their arrival."""

import math
from collections import deque

import numpy as np

JITTER = 0.05  # seconds by which a block may be late and still count as new
PATIENCE = 0.25  # seconds after which a source that is not catching up is taken to have paused
RATE_WINDOW = 30  # seconds


class SampleClock:
    """Sees a backlog for what it is: samples cannot be taken more slowly than at their rate."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._taken: float | None = None
        self._lateness = 0.0
        self._hope_until = 0.0  # when lateness is forgiven, unless it has fallen under `_hope_for` by then
        self._hope_for = 0.0

    def date(self, count: int, arrived: float) -> float:
        """When the last of `count` further samples was taken."""
        due = arrived if self._taken is None else self._taken + count / self._rate
        lateness = arrived - due
        newly_late = self._lateness == 0 or lateness > self._lateness + PATIENCE / 2
        if newly_late or lateness < self._hope_for:
            self._hope_until, self._hope_for = arrived + PATIENCE, lateness - JITTER
        self._lateness = lateness if lateness > JITTER and arrived < self._hope_until else 0.0
        self._taken = arrived - self._lateness
        return self._taken


class RateMeter:
    """Goes by arrival alone, since a sender that is wrong about its rate may stamp its samples by it."""

    def __init__(self) -> None:
        self._count = 0
        self._readings: deque[tuple[float, int]] = deque(maxlen=RATE_WINDOW + 1)
        self._rate: float | None = None
        self._began = self._arrived = math.inf
        self._longest_wait = 0.0

    def add(self, count: int, arrived: float) -> None:
        """`count` samples came at `arrived`, in seconds."""
        self._count += count
        self._began = min(self._began, arrived)
        self._longest_wait = max(self._longest_wait, arrived - self._arrived)
        self._arrived = arrived
        if arrived - self._began < PATIENCE:  # what queued up while connecting comes all at once
            self._readings.clear()
        if not self._readings or arrived - self._readings[-1][0] >= 1:
            self._readings.append((arrived, self._count))
            self._rate = None

    def rate(self, least_seconds: float) -> float | None:
        """Samples per second lately; None until it has measured for `least_seconds`."""
        if len(self._readings) < 2 or self.seconds < least_seconds:
            return None
        if self._rate is None:  # the median over all pairs of readings, which a passing backlog does not move
            times, counts = np.array(self._readings).T
            earlier, later = np.triu_indices(len(times), 1)
            self._rate = float(np.median((counts[later] - counts[earlier]) / (times[later] - times[earlier])))
        return self._rate

    @property
    def seconds(self) -> float:
        """How long the measure is."""
        return self._readings[-1][0] - self._readings[0][0] if self._readings else 0.0

    @property
    def uncertainty(self) -> float:
        """The share of the rate by which bursts and jitter may have misled it."""
        return (PATIENCE + self._longest_wait) / max(self.seconds, 1)
