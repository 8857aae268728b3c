"""While the chair stands it keeps a list of ways, and it drives the one that is commanded."""

from typing import Any

import numpy as np

from bcid.arrays import Floats
from bcid.guidance.following import Follower
from bcid.guidance.sight import Scan, Sight
from bcid.guidance.ways import Way, find_ways, nudges

_LOOK_EVERY = 10  # scans, at most
_CHANGED_RAYS, _CHANGED_BY = (
    8,
    0.15,
)  # so many rays must differ by so many metres for the ways to be found anew


class Guide:
    """`ways` are those to choose from, by name. `ended` counts the ways that it has finished or refused."""

    def __init__(self, limits: tuple[float, float]) -> None:
        self.ways: dict[str, Way] = {}
        self.ended = 0
        self.follower: Follower | None = None
        self._limits = limits
        self._found_in: Scan | None = None
        self._next_look = 0  # the number of a scan
        self._were_nudges = False
        self._done: str | None = None  # a command that was dealt with, and may still stand

    def velocity(self, command: str | None, sight: Sight, is_suspended: bool) -> tuple[float, float]:
        """For this tick, in shares of the limits."""
        if command != self._done and command is not None and self.follower is None:
            self._begin(command)
        if follower := self.follower:
            velocity = (
                None if sight.is_stale or is_suspended != self._were_nudges else follower.velocity(sight)
            )
            if velocity is not None and command == follower.way.name:
                return velocity
            # One late decision comes without its command, and need not end the way.
            if velocity is None or command is not None or sight.is_at_rest:
                self.follower, self.ended = None, self.ended + 1
            return 0.0, 0.0
        self._done = command
        self._look(sight, is_suspended)
        return 0.0, 0.0

    def state(self) -> dict[str, Any]:
        """For the daemon and a display: `ended`, and the path in cm of each of the `ways`, or of the one `driven`."""
        state: dict[str, Any] = {
            "ended": self.ended,
            "ways": {name: _drawn(way.path) for name, way in self.ways.items()},
        }
        if follower := self.follower:
            state["driven"] = _drawn(follower.pose.sees(follower.way.path))
        return state

    def _begin(self, command: str) -> None:
        self._done = command
        if command in self.ways and self._found_in:
            self.follower = Follower(self.ways[command], self._found_in.points, self._limits)
            self.ways, self._found_in = {}, None
        else:
            self.ended += 1

    def _look(self, sight: Sight, is_suspended: bool) -> None:
        before = self._found_in
        if sight.is_stale or not sight.is_at_rest:
            self.ways, self._found_in = {}, None
        elif before is None or is_suspended != self._were_nudges or self._has_changed(before, sight):
            ways = nudges() if is_suspended else find_ways(sight, has_driven=self.ended > 0)
            self.ways, self._found_in, self._were_nudges = (
                {way.name: way for way in ways},
                sight.scan,
                is_suspended,
            )
            self._next_look = sight.scans + _LOOK_EVERY

    def _has_changed(self, before: Scan, sight: Sight) -> bool:
        if sight.scans < self._next_look:
            return False
        self._next_look = sight.scans + _LOOK_EVERY
        ranges = sight.scan.ranges
        # Against the neighbours too, since the ray at an edge falls now on one side of it and now on the other.
        gaps = np.min([np.abs(np.roll(before.ranges, shift) - ranges) for shift in (-1, 0, 1)], axis=0)
        return bool((gaps > _CHANGED_BY).sum() >= _CHANGED_RAYS or np.median(gaps) > 0.02)


def _drawn(path: Floats) -> list[list[int]]:
    corners: list[list[int]] = np.rint(100 * np.vstack([path[:-1:4], path[-1]])).astype(int).tolist()
    return corners
