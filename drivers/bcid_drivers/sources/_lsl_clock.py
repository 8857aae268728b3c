"""All that is read from an LSL stream's timestamps: gaps, age and the places of markers."""

from collections.abc import Sequence

from bcid.arrays import Floats
from bcid.signals import Marker
from bcid_drivers.sources._lsl_markers import Stamped, Timeline
from bcid_drivers.sources._lsl_pace import Pace
from bcid_drivers.sources._lsl_timing import Lateness, Timestamps, local_origin


class SenderClock:
    def __init__(self, rate: float, announced_rate: float, is_local: bool) -> None:
        self._rate, self._is_local = rate, is_local
        self._pace = Pace(rate, announced_rate)
        self._timestamps = Timestamps(rate)
        self._timeline = Timeline(rate, is_local)
        self._lateness: Lateness | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._pace.warnings + self._timeline.warnings

    def take(self, stamps: Floats, now: float) -> tuple[dict[int, int], float]:
        """The samples lost before each row that follows a gap, and the last row's age in seconds."""
        pace = self._pace
        if pace.learn(stamps, now):
            self._timestamps, self._lateness = Timestamps(self._rate), None
            self._timeline.count_in(pace.unit, pace.is_as_stated)
        if self._lateness is None:
            self._lateness = Lateness(local_origin(stamps[0] / pace.unit, now) if self._is_local else None)
        age = self._lateness.age(stamps.item(-1) / pace.unit, now)
        return self._timestamps.gaps(stamps if pace.per_second == 1 else stamps / pace.per_second), age

    def place(self, stamps: Floats, now: float, arrived: Sequence[Stamped]) -> list[Marker]:
        """After `take`: the markers that fall on these samples or before them."""
        return self._timeline.place(stamps, now, arrived)
