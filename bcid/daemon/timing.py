"""When samples were taken and how fast they really come, judged by their arrival."""

from collections import deque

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
    def __init__(self) -> None:
        self._count = 0
        self._readings: deque[tuple[float, int]] = deque(maxlen=RATE_WINDOW + 1)

    def add(self, count: int, taken: float) -> None:
        self._count += count
        if not self._readings or taken - self._readings[-1][0] >= 1:
            self._readings.append((taken, self._count))

    def rate(self, least_seconds: float) -> float | None:
        """Samples per second lately; None until it has measured for `least_seconds`."""
        if not self._readings:
            return None
        (start, before), (end, after) = self._readings[0], self._readings[-1]
        return (after - before) / (end - start) if end - start >= least_seconds else None
