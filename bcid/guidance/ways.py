"""The few ways that make sense from where the chair stands, in the order in which they are offered."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from bcid.arrays import Floats
from bcid.guidance.body import Body
from bcid.guidance.doors import find_doors
from bcid.guidance.floor import CELL, Floor
from bcid.guidance.guard import MARGIN, allowed_share
from bcid.guidance.poses import Pose, arcs, bearing, size
from bcid.guidance.sight import Sight

LONGEST_WAY = 4.0  # metres
MOST_WAYS = 6
_LONGEST_PATH = LONGEST_WAY - 0.1  # leaves something for steering
_APART = 1.2  # metres from the end of a way across open floor to every other way
_PAST_A_DOOR = 0.75  # metres
_AT_A_DOOR = 1.0  # metres; from so near, enough of what is behind it can be seen to choose among
_DIRECTIONS = {
    "ahead": 25,
    "ahead left": 60,
    "left": 125,
    "back left": 155,
    "back": 181,
}  # up to these degrees


@dataclass(frozen=True)
class Way:
    """`path` is (points, 2), a cell apart. The chair backs along the first `backing` of them.

    A way that `is_straight` is not steered, since it is meant to end close to something.
    """

    name: str
    path: Floats
    heading: float  # at its end
    backing: int = 0
    is_straight: bool = False

    @property
    def end(self) -> Pose:
        """Where the chair will stand."""
        return Pose(*self.path[-1].tolist(), self.heading)


def find_ways(sight: Sight, has_driven: bool) -> list[Way]:
    """Doors come early, and so does going on. Once it `has_driven`, what is behind is where it came from."""
    body = sight.body
    floor, doors = Floor(sight.scan, body), find_doors(sight.scan, body)
    can_end = (floor.lengths <= _LONGEST_PATH) & (floor.known_room >= body.half_width + MARGIN)
    behind = [floor.along_paths(door.holds(floor.places, 0.25) * (floor.lengths > 0)) > 0 for door in doors]
    is_open = can_end.copy()
    for door, is_behind in zip(doors, behind, strict=True):
        is_open &= ~is_behind | (size(door.middle) < _AT_A_DOOR)
    ranked: list[tuple[float, Way]] = []
    ends = _far_ends(floor, body, is_open)
    for door, is_behind in zip(doors, behind, strict=True):
        if size(door.middle) < _AT_A_DOOR and (is_behind[ends].any() or size(door.middle) < 0.3):
            continue
        misses = np.where(can_end, size(floor.places - door.middle - _PAST_A_DOOR * door.across), np.inf)
        if misses.min() < _PAST_A_DOOR + 0.75 and floor.lengths[end := int(misses.argmin())] > 0.4:
            what = "through the door" if is_behind[end] else "to the door"
            way = replace(_way(floor, body, end, what), heading=float(bearing(door.across)))
            ranked.append(
                (_effort(way, has_driven) - 1.0, _named(way, way.heading if _is_ahead(way) else None))
            )
    for end in ends:
        is_through = any(is_behind[end] for is_behind in behind)
        way = _way(floor, body, end, "through the door" if is_through else _kind_of_place(floor, end))
        ranked.append((_effort(way, has_driven), _named(way)))
    ways = [way for _, way in sorted(ranked, key=lambda pair: pair[0])][:MOST_WAYS]
    return _told_apart([*ways, *_straight_ways(sight, is_stuck=len(ways) < 2)][:MOST_WAYS])


def nudges() -> list[Way]:
    """While the guard is suspended: half a metre either way, whatever is there."""
    return [_straight("ahead, slowly", 0.5), _straight("back, slowly", -0.5)]


def _far_ends(floor: Floor, body: Body, allowed: Floats) -> list[int]:
    """Again and again, the roomy place that is furthest from all the paths so far."""
    ends: list[int] = []
    places = np.flatnonzero(allowed & (floor.known_room > body.half_width + 0.1))
    apart = size(floor.places[places])
    roominess = 3 * np.minimum(floor.known_room[places], body.reach + 0.25)
    while len(ends) < MOST_WAYS and apart.max(initial=0) > _APART:
        ends.append(int(places[np.where(apart > _APART, apart + roominess, 0).argmax()]))
        apart = np.minimum(
            apart, KDTree(floor.places[floor.path_to(ends[-1])]).query(floor.places[places])[0]
        )
    return ends


def _way(floor: Floor, body: Body, end: int, what: str) -> Way:
    numbers = floor.path_to(end)
    lengths = floor.lengths[numbers]
    even = np.linspace(0, lengths[-1], round(lengths[-1] / CELL) + 1)
    rough = np.column_stack([np.interp(even, lengths, floor.places[numbers, axis]) for axis in (0, 1)])
    path = ndimage.gaussian_filter1d(rough, 1.5, axis=0, mode="nearest")
    path[[0, -1]] = rough[[0, -1]]
    backing = 0
    if path[min(6, len(path) - 1), 0] < 0:  # it sets out behind the chair, which backs until it can turn
        can_turn = np.interp(even, lengths, floor.room[numbers]) > body.reach + MARGIN + 0.02
        backing = int(can_turn.argmax()) if can_turn.any() else len(path)
    last = path[-1] - path[max(len(path) - 12, 0)]
    what = "backing out" if backing == len(path) else what
    return Way(what, path, float(bearing(-last if backing == len(path) else last)), backing)


def _kind_of_place(floor: Floor, end: int) -> str:
    """A hall keeps the same width for some metres."""
    path = floor.path_to(end)
    room = floor.room[path][floor.lengths[path] > 0.7]
    is_a_hall = (
        floor.lengths[end] > 2 and np.median(room) < 1 and np.ptp(np.percentile(room, [15, 85])) < 0.15
    )
    return "along the hall" if is_a_hall else "into the room"


def _is_ahead(way: Way) -> bool:
    return bool(abs(bearing(way.path[-1])) < math.radians(_DIRECTIONS["ahead"]))


def _effort(way: Way, has_driven: bool) -> float:
    """How unlikely it is to be wanted."""
    return float(abs(bearing(way.path[-1]))) * (1.0 if has_driven else 0.25)


def _named(way: Way, direction: float | None = None) -> Way:
    degrees = math.degrees(bearing(way.path[-1]) if direction is None else direction)
    words = next(words for words, most in _DIRECTIONS.items() if abs(degrees) < most)
    return replace(way, name=f"{words if degrees > 0 else words.replace('left', 'right')}, {way.name}")


def _told_apart(ways: list[Way]) -> list[Way]:
    """Of those with one name, all but the shortest say how they rank."""
    names = [way.name for way in ways]
    for name in set(names):
        alike = sorted((n for n, way in enumerate(ways) if way.name == name), key=lambda n: len(ways[n].path))
        for place, number in zip(("second", "third", "fourth", "fifth", "sixth"), alike[1:], strict=False):
            names[number] = (
                name.replace("the door", f"the {place} door") if "door" in name else f"{name}, {place} way"
            )
    return [replace(way, name=name) for way, name in zip(ways, names, strict=True)]


def _straight_ways(sight: Sight, is_stuck: bool) -> list[Way]:
    """Up to a table or whatever else is near ahead. A chair with hardly a way may also go a little way back."""
    ways = []
    if (0.1 if is_stuck else 0.3) <= (run := _free_run(sight, 1)) < (2.0 if is_stuck else 1.0):
        ways.append(_straight("ahead, up close", run))
    if is_stuck and (run := _free_run(sight, -1)) >= 0.1:
        ways.append(_straight("back, a little", -min(run, 0.5)))
    return ways


def _free_run(sight: Sight, sign: int) -> float:
    """How far the chair can go straight, up to 1.5 m, and end a hand's width from what is there."""
    if not allowed_share(sight, sign * 0.1, 0):
        return 0.0
    runs = np.arange(0, 1.6, CELL)
    blocked = sight.body.room_at(arcs(sign * runs, 0), sight.scan.points) < MARGIN / 2
    return float(runs[blocked.argmax()] if blocked.any() else runs[-1]) - 0.1


def _straight(name: str, length: float) -> Way:
    path = np.outer(np.linspace(0, length, round(abs(length) / CELL) + 1), (1, 0))
    return Way(name, path, 0.0, len(path) if length < 0 else 0, is_straight=True)
