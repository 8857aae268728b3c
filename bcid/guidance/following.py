"""Driving one way: on each scan it tries short arcs, and takes the one that gets on best and keeps clear."""

import math

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.guidance.floor import CELL
from bcid.guidance.guard import allowed_share, fastest_beside, least_room
from bcid.guidance.matching import step_between
from bcid.guidance.poses import TICK, Pose, arcs, bearing, size, wrapped
from bcid.guidance.sight import Sight
from bcid.guidance.ways import LONGEST_WAY, Way

# Shares of the limits. The first arc is to stand still.
_SPEEDS = np.array([0, 1, 0.7, 0.45, 0.2, -0.2, -0.45])
_TURNS = np.array([0, 0.06, 0.15, 0.3, 0.5, 0.75, 1, -0.06, -0.15, -0.3, -0.5, -0.75, -1])
_TIMES = np.array([0.1, 0.25, 0.45, 0.7, 1])  # shares of an arc
_ARC = 0.45  # metres at full speed
_AIM = 9  # points of the path ahead of the chair, at which it aims
_SLOWEST = 0.35  # the share of the speed at a way's start and end
_SLOW_FOR = 1.0  # seconds, so that a way that was not meant can be halted before it has got far
_MOST_ASKED = 8  # arcs that are put to the guard, the best first
_PATIENCE = 6.0  # seconds without getting on, in which somebody who has stepped in front may step away
_COMFORT, _SHYNESS = 0.2, 0.25  # metres of room, and the metres of path that having none at all counts as
_ASKEW = 0.6  # radians from its aim, beyond which it may turn on the spot
_LEAST_GAIN = 0.06  # metres
_LONGEST_SHIFT = 0.8  # metres that it goes ahead or back, to find room to turn
_BENDS = (0, 0.5, -0.5, 1.2, -1.2)  # radians a metre, of that move
_SHIFTING_IS_NO_WAIT = 0.07  # seconds of each scan's tenth that do not count against the patience


class Follower:
    """`limits` are the chair's m/s and rad/s. Poses and points are in the frame in which the way was found."""

    def __init__(self, way: Way, found_in: Floats, limits: tuple[float, float]) -> None:
        """`found_in` holds the points of the scan that showed the way."""
        self.way, self.pose = way, Pose()
        self._limits, self._points = limits, found_in
        self._last = len(way.path) - 1
        onwards = np.array([math.cos(way.heading), math.sin(way.heading)]) * (-1 if way.ends_backing else 1)
        # The path goes on past its end, so that there is always something to aim at.
        self._path = np.vstack([way.path, way.path[-1] + np.outer(np.arange(1, 4 * _AIM) * CELL, onwards)])
        self._reached = 0  # the number of a point of the path
        self._driven = self._seconds = 0.0
        self._scans = -1
        self._velocity = 0.0, 0.0
        self._least_left, self._waited = math.inf, 0.0
        self._is_turning, self._is_backing = False, way.is_straight and way.ends_backing

    def velocity(self, sight: Sight) -> tuple[float, float] | None:
        """For this tick, in shares of the limits. None once it has arrived, or has got no further for a while."""
        if is_new := sight.scans != self._scans:
            step = step_between(self._points, sight.scan.points, sight.step if self._scans >= 0 else Pose())
            self.pose, self._points, self._scans = self.pose.then(step), sight.scan.points, sight.scans
            self._driven += abs(step.x) * (not sight.is_at_rest)
        coasting = sight.coasting()
        here = self.pose.then(coasting)
        self._reached = max(self._reached, int(self._nearest(np.array(here[:2]))))
        self._seconds += TICK
        self._waited += TICK
        if is_new:
            self._velocity = self._steer(sight, here, coasting)
        # The last hand's breadths are not worth creeping for.
        is_nearly_there = self._reached > max(self._last - _AIM, _AIM) and abs(self._velocity[0]) < _SLOWEST
        is_there = self._reached >= self._last - (not self.way.is_straight) or is_nearly_there
        if is_there or self._waited > _PATIENCE or self._driven + abs(coasting.x) > LONGEST_WAY:
            return None
        return self._velocity

    def _steer(self, sight: Sight, here: Pose, coasting: Pose) -> tuple[float, float]:
        left = float(self._costs(np.array(here), self._is_backing))
        if left < self._least_left - 0.03:
            self._least_left, self._waited = left, 0.0
        if self.way.is_straight:
            return -_SLOWEST if self._is_backing else _SLOWEST, 0.0
        points = coasting.sees(sight.scan.points)
        points = _thinned(points[size(points) < sight.body.reach + _LONGEST_SHIFT + 0.1])
        aim = here.sees(self._path[self._reached + _AIM])
        self._is_turning &= abs(float(bearing(aim))) > _ASKEW / 2
        if not self._is_turning:
            velocity, gain = self._best_arc(
                sight, here, points[size(points) < sight.body.reach + _ARC + _COMFORT]
            )
            if abs(bearing(aim)) < _ASKEW or (gain > _LEAST_GAIN and not self._is_backing):
                self._is_backing = False
                return velocity
        # No arc gets on, so it turns on the spot. In a doorway it must first go back or on, to where it can.
        shift = _shift_to_turn(sight, points, aim)
        self._is_turning, was_backing = shift is not None, self._is_backing
        self._is_backing = bool(shift is None and aim[0] < 0)
        if self._is_backing != was_backing:
            self._least_left = math.inf
        if shift is None:
            return self._best_arc(sight, here, points)[0]
        length, bend = shift
        if not length:
            return 0.0, math.copysign(1, aim[1])
        self._waited -= _SHIFTING_IS_NO_WAIT
        speed = math.copysign(_SLOWEST, length)
        return speed, min(max(bend * speed * self._limits[0] / self._limits[1], -1), 1)

    def _best_arc(self, sight: Sight, here: Pose, points: Floats) -> tuple[tuple[float, float], float]:
        """Its velocity, and by how much it is better than standing still."""
        body, (most_linear, most_angular) = sight.body, self._limits
        to_go = (self._last - self._reached) * CELL
        setting_out = _SLOWEST + max(self._seconds - _SLOW_FOR, 0)
        fastest = min(setting_out, _SLOWEST + 2.5 * to_go, 1)
        speeds, turns = (grid.ravel() for grid in np.meshgrid(_SPEEDS * fastest, _TURNS))
        seconds = _ARC / most_linear * _TIMES
        poses = arcs(np.outer(speeds * most_linear, seconds), np.outer(turns * most_angular, seconds))
        room = body.room_at(poses, points)
        is_clear = room.min(axis=1) >= least_room(room[0, 0])
        outer_speeds = np.abs(speeds) * most_linear + np.abs(turns) * most_angular * body.reach
        is_clear &= outer_speeds <= 1.2 * fastest_beside(room[:, :4].min(axis=1))
        ends = np.column_stack([here.places(poses[:, -1, :2]), poses[:, -1, 2] + here.heading])
        costs = self._costs(ends, self._is_backing) + _SHYNESS * (
            np.maximum(1 - room / _COMFORT, 0) ** 2
        ).mean(axis=1)
        # Backing is only for when it must be. It would often seem to gain, and end with no room to turn.
        costs += 1.5 * _ARC * np.maximum(-speeds, 0) * (not self._is_backing)
        for best in np.flatnonzero(is_clear)[costs[is_clear].argsort()][:_MOST_ASKED]:
            if allowed_share(sight, speeds[best] * most_linear, turns[best] * most_angular) > 0.3:
                return (float(speeds[best]), float(turns[best])), float(costs[0] - costs[best])
        return (0.0, 0.0), 0.0

    def _costs(self, poses: Floats, is_backing: bool) -> Floats:
        """In metres: what is left of the path, how far off it each of (..., 3) is, and how far it faces away."""
        nearest = self._nearest(poses[..., :2])
        offsets, along = poses[..., :2] - self._path[nearest], self._path[nearest + 1] - self._path[nearest]
        ahead = (offsets * along).sum(axis=-1) / size(along)
        aside = np.sqrt(np.maximum(size(offsets) ** 2 - ahead**2, 0))
        aim = bearing(self._path[nearest + _AIM] - poses[..., :2])
        askew = np.abs(wrapped(aim + is_backing * math.pi - poses[..., 2]))
        costs: Floats = (self._last - nearest) * CELL - ahead + 0.7 * aside + 0.45 * askew
        return costs

    def _nearest(self, places: Floats) -> Ints:
        """The number of the path's nearest point, among those round the one that was reached."""
        first, last = max(self._reached - 2 * _AIM, 0), min(self._reached + 2 * _AIM, len(self._path) - _AIM)
        numbers: Ints = first + size(places[..., None, :] - self._path[first:last]).argmin(axis=-1)
        return numbers


def _shift_to_turn(sight: Sight, points: Floats, aim: Floats) -> tuple[float, float] | None:
    """The length and bend of the shortest arc, ahead or back, after which the chair can turn to face `aim`."""
    body, points = sight.body, np.vstack([points, sight.scan.blind * 1.15])
    least = least_room(float(body.room_at(np.zeros(3), points)))
    lengths = np.outer((-1, 1), np.arange(0, _LONGEST_SHIFT, CELL))
    for bend in _BENDS:
        shifted = arcs(lengths, bend * lengths)
        poses = np.repeat(shifted[..., None, :], 9, axis=-2)
        poses[..., 2] += wrapped(bearing(aim - shifted[..., :2]) - shifted[..., 2])[..., None] * np.linspace(
            0, 1, 9
        )
        room = body.room_at(poses, points)
        can_get_there = np.logical_and.accumulate(room[..., 0] >= least, axis=1)
        if len(possible := lengths[can_get_there & (room.min(axis=-1) >= least)]):
            return float(possible[np.abs(possible).argmin()]), bend
    return None


def _thinned(points: Floats) -> Floats:
    """A near wall has far more points than steering needs."""
    along = np.cumsum(size(np.diff(points, axis=0, prepend=0))) // 0.025
    kept: Floats = points[np.diff(along, prepend=-1) > 0]
    return kept
