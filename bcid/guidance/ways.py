"""The few ways that make sense from where the chair stands, in the order in which they are offered."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from bcid.arrays import Bools, Floats
from bcid.guidance.body import Body
from bcid.guidance.doors import Door, find_doors
from bcid.guidance.floor import CELL, Floor
from bcid.guidance.guard import MARGIN, allowed_share
from bcid.guidance.poses import Pose, arcs, bearing, size
from bcid.guidance.sight import Sight

LONGEST_WAY = 4.0  # metres
MOST_WAYS = 6
_LONGEST_PATH = LONGEST_WAY - 0.1  # leaves something for steering
_APART = 1.2  # metres from the end of a way across open floor to every other way
_FAR_APART = 1.6  # the same before the first way, when the rider mostly wants to leave the room
_SAME_END = 0.6  # the same for a way to a door or along a hall
# Ways are ranked by how far they turn, in radians. A door or a hall is let off this much, and more for each metre.
_LEADING_ON, _FOR_LENGTH = 0.8, 0.1
_BEHIND = math.radians(115)
_PAST_A_DOOR = 0.75  # metres
_AT_A_DOOR = 1.0  # metres; from so near, enough of what is behind it can be seen to choose among
# Each up to so many degrees.
_DIRECTIONS = {"ahead": 25, "ahead left": 60, "left": 125, "back left": 155, "back": 181}


@dataclass(frozen=True)
class Way:
    """`path` is (points, 2), a cell apart. One that `is_straight` is not steered, since it is to end close to something."""

    name: str
    path: Floats
    heading: float  # at its end
    ends_backing: bool = False
    is_straight: bool = False

    @property
    def end(self) -> Pose:
        """Where the chair will stand."""
        x, y = self.path[-1].tolist()
        return Pose(x, y, self.heading)


def find_ways(sight: Sight, has_driven: bool) -> list[Way]:
    """Doors come early, and so does going on. Once it `has_driven`, what is behind is where it came from."""
    body, scan = sight.body, sight.scan
    floor = Floor(scan, body)
    can_end = (floor.lengths <= _LONGEST_PATH) & (floor.known_room >= body.half_width + MARGIN)
    doors = [(door, _is_behind(door, floor)) for door in find_doors(scan, body)]
    # What is behind a door that is far off is for later, when more of it can be seen.
    for_later = np.any([is_behind for door, is_behind in doors if size(door.middle) > _AT_A_DOOR], axis=0)
    ends = _far_ends(floor, body, can_end & ~for_later, _APART if has_driven else _FAR_APART)
    leading_on = [
        way
        for door, is_behind in doors
        if not is_behind[ends].any() and (way := _to_a_door(floor, body, door, can_end, is_behind))
    ]
    others: list[Way] = []
    is_in_a_hall = False
    for end in ends:
        way = _way(floor, body, end)
        if any(is_behind[end] for _, is_behind in doors):
            leading_on.append(_named(way, "through the door"))
        elif _is_a_hall(way.path, scan.points):
            goes_on = floor.lengths[end] > _LONGEST_PATH - 0.5
            (leading_on if goes_on else others).append(_named(way, "along the hall"))
            is_in_a_hall = True
        else:
            others.append(_named(way, "into the room"))
    ways = _in_order(leading_on, others, has_driven)
    is_stuck = len(ways) < 2
    straight = _straight_ways(sight, floor.obstacles, is_stuck) if is_stuck or not is_in_a_hall else []
    return _told_apart(ways[: MOST_WAYS - len(straight)] + straight)


def _in_order(leading_on: list[Way], others: list[Way], has_driven: bool) -> list[Way]:
    """The likeliest first. Every offer costs time, so none ends where another does, and few lead back."""
    ranked: list[tuple[float, Way]] = []
    for number, way in enumerate(leading_on + others):
        leads_on, turn = number < len(leading_on), float(abs(bearing(way.path[-1])))
        is_back = has_driven and turn > _BEHIND
        if not any(
            size(way.path[-1] - kept.path[-1]) < (_SAME_END if leads_on else _APART)
            or (is_back and way.name == kept.name)
            for _, kept in ranked
        ):
            effort = turn * (1.0 if has_driven else 0.25) - leads_on * (
                _LEADING_ON + _FOR_LENGTH * len(way.path) * CELL
            )
            ranked.append((effort, way))
    return [way for _, way in sorted(ranked, key=lambda pair: pair[0])]


def nudges() -> list[Way]:
    """While the guard is suspended: half a metre either way, whatever is there."""
    return [_straight("ahead, slowly", 0.5), _straight("back, slowly", -0.5)]


def _far_ends(floor: Floor, body: Body, allowed: Bools, least_apart: float) -> list[int]:
    """Again and again, the roomy place that is furthest from all the paths so far."""
    ends: list[int] = []
    places = np.flatnonzero(allowed & (floor.known_room > body.half_width + 0.1))
    apart = size(floor.places[places])
    roominess = 3 * np.minimum(floor.known_room[places], body.reach + 0.25)
    while len(ends) < MOST_WAYS and apart.max(initial=0) > least_apart:
        ends.append(int(places[np.where(apart > least_apart, apart + roominess, 0).argmax()]))
        apart = np.minimum(
            apart, KDTree(floor.places[floor.path_to(ends[-1])]).query(floor.places[places])[0]
        )
    return ends


def _is_behind(door: Door, floor: Floor) -> Bools:
    """For each place, whether the path to it leads through this door."""
    return floor.along_paths(np.where(door.holds(floor.places, 0.25), floor.lengths, 0.0)) > 0


def _to_a_door(floor: Floor, body: Body, door: Door, can_end: Bools, is_behind: Bools) -> Way | None:
    """A little way through it, or as far as the floor is known and one way may go."""
    misses = np.where(can_end, size(floor.places - door.middle - _PAST_A_DOOR * door.across), np.inf)
    end = int((misses - 2 * np.minimum(floor.known_room, body.half_width + 0.12)).argmin())
    if size(door.middle) < 0.3 or misses[end] > _PAST_A_DOOR + 1.2 or floor.lengths[end] < 0.4:
        return None
    way, facing = _way(floor, body, end), float(bearing(door.across))
    if door.holds(floor.places[end] + 0.2 * door.across, 2):  # else it has no need to turn to the door yet
        way = replace(way, heading=facing, ends_backing=False)
    # A door further along a hall lies ahead, but it is known by the side that it is on.
    direction = facing if abs(bearing(door.middle)) < 1 else float(bearing(door.middle))
    return _named(way, "through the door" if is_behind[end] else "to the door", direction)


def _way(floor: Floor, body: Body, end: int) -> Way:
    numbers = floor.path_to(end)
    lengths = floor.lengths[numbers]
    even = np.linspace(0, lengths[-1], round(lengths[-1] / CELL) + 1)
    rough = np.column_stack([np.interp(even, lengths, floor.places[numbers, axis]) for axis in (0, 1)])
    path = ndimage.gaussian_filter1d(rough, 1.5, axis=0, mode="nearest")
    path[[0, -1]] = rough[[0, -1]]
    last = path[-1] - path[max(len(path) - 12, 0)]
    is_backing = path[-1, 0] < 0 and floor.room[numbers].max() < body.reach + MARGIN  # nowhere to turn round
    return Way("", path, float(bearing(-last if is_backing else last)), bool(is_backing))


def _is_a_hall(path: Floats, points: Floats) -> bool:
    """Whether there are walls on both sides of nearly all the way, doors apart."""
    start = path[len(path) // 4]
    line = path[-1] - start
    along, aside = Pose(start[0], start[1], float(bearing(line))).sees(points).T
    starts = np.arange(0, float(size(line)) - 0.4, 0.4)[:, None]
    if len(starts) < 3:
        return False
    for side in (aside, -aside):
        nearest = np.where((along > starts) & (along < starts + 0.4) & (side > 0), side, 9).min(
            axis=1, initial=9
        )
        wall = np.percentile(nearest, 30)
        if wall > 1.2 or np.mean(np.abs(nearest - wall) < 0.15) < 0.5:
            return False
    return True


def _named(way: Way, what: str, direction: float | None = None) -> Way:
    degrees = math.degrees(bearing(way.path[-1]) if direction is None else direction)
    words = next(words for words, most in _DIRECTIONS.items() if abs(degrees) < most)
    return replace(way, name=f"{words if degrees > 0 else words.replace('left', 'right')}, {what}")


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


def _straight_ways(sight: Sight, obstacles: Floats, is_stuck: bool) -> list[Way]:
    """Up to a table or whatever else is near ahead. A chair with hardly a way may also go a little way back."""
    ways = []
    if (0.1 if is_stuck else 0.3) <= (run := _free_run(sight, obstacles, 1)) < (2.0 if is_stuck else 1.0):
        ways.append(_straight("ahead, up close", run))
    if is_stuck and (run := _free_run(sight, obstacles, -1)) >= 0.1:
        ways.append(_straight("back, a little", -min(run, 0.5)))
    return ways


def _free_run(sight: Sight, obstacles: Floats, sign: int) -> float:
    """How far the chair can go straight, up to 1.5 m, and end a hand's width from what is there."""
    if not allowed_share(sight, sign * 0.1, 0):
        return 0.0
    runs = np.arange(0, 1.6, CELL)
    blocked = sight.body.room_at(arcs(sign * runs, 0), obstacles) < MARGIN / 2
    return float(runs[blocked.argmax()] if blocked.any() else runs[-1]) - 0.1


def _straight(name: str, length: float) -> Way:
    path = np.outer(np.linspace(0, length, round(abs(length) / CELL) + 1), (1, 0))
    return Way(name, path, 0.0, ends_backing=length < 0, is_straight=True)
