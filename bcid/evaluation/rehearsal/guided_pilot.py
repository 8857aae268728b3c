"""A simulated rider of a chair under `guide`. It knows the flat, and sees the console late."""

import math
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from bcid.actuation.flat import FLAT, GOAL, distance_to
from bcid.guidance.poses import Pose
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST

_RELAX = TICKS_PER_SECOND // 2  # without a motion, before the next try
# In metres.
_AS_GOOD = 1.0  # a way that falls this far short of the best is not worth waiting longer for
_ASTRAY = 0.5  # further from the goal, at the end of a way that is worth halting
_SAME_PLACE = 0.5
_BEEN_THERE = 1.0  # counted against a way for each earlier stop at its end


class GuidedView(NamedTuple):
    """What the console shows. `ends` are where the ways would end, in the chair's frame."""

    pose: Pose
    label: str | None
    command: str | None
    choices: Mapping[str, str]  # the way that each class would take
    ends: Mapping[str, Pose]


class GuidedPilot:
    """Takes a way that brings it nearer, again if it is asked to confirm, and halts one that leads away."""

    def __init__(self, halts_by: str, reaction: float) -> None:
        self.asking: str | None = None  # the way that it is trying to take
        self._halts_by = halts_by
        self._views: deque[GuidedView] = deque(maxlen=1 + round(reaction * TICKS_PER_SECOND))
        self._relaxed = 0  # ticks since it last saw a motion's label
        self._stops: list[Pose] = []
        self._ends: Mapping[str, Pose] = {}
        self._wanted: list[str] = []  # the best first
        self._astray: set[str] = set()

    def intent(self, view: GuidedView) -> str:
        """The class that the pilot intends on the tick after `view`."""
        self._views.append(view)
        seen, self.asking = self._views[0], None
        self._relaxed = self._relaxed + 1 if seen.label in (None, REST) else 0
        if seen.ends and seen.ends != self._ends:
            self._judge(seen.pose, seen.ends)
        if self._relaxed < _RELAX:
            return REST
        if seen.command:
            return self._halts_by if seen.command in self._astray else REST
        if FLAT.is_goal(seen.pose):
            return REST
        takes = {way: name for name, way in seen.choices.items()}
        self.asking = next((way for way in self._wanted if way in takes), None)
        return takes[self.asking] if self.asking else REST

    def _judge(self, pose: Pose, ends: Mapping[str, Pose]) -> None:
        """Where no way brings it nearer, it wants the least bad, for the sake of a new view."""
        if not (self._stops and _is_near(pose, self._stops[-1])):
            self._stops.append(pose)
        here = distance_to(GOAL, pose.x, pose.y)
        places = {way: pose.then(end) for way, end in ends.items()}
        gains = {way: here - distance_to(GOAL, place.x, place.y) for way, place in places.items()}
        worth = {
            way: gains[way] - _BEEN_THERE * sum(_is_near(place, stop) for stop in self._stops[:-1])
            for way, place in places.items()
        }
        best, *others = sorted(worth, key=worth.__getitem__, reverse=True)
        enough = max(worth[best] - _AS_GOOD, worth[best] / 2, 0)
        self._ends, self._wanted = ends, [best, *(way for way in others if worth[way] > enough)]
        self._astray = {way for way in others if gains[way] < -_ASTRAY}


def _is_near(pose: Pose, other: Pose) -> bool:
    return math.dist(pose[:2], other[:2]) < _SAME_PLACE
