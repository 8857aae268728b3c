"""Driving one way: on each scan it tries short arcs, and takes the one that gets on best and keeps clear."""

import math

import numpy as np

from bcid.arrays import Floats
from bcid.guidance.floor import CELL
from bcid.guidance.guard import least_room
from bcid.guidance.matching import step_between
from bcid.guidance.poses import TICK, Pose, arcs, bearing, size, wrapped
from bcid.guidance.sight import Sight
from bcid.guidance.ways import LONGEST_WAY, Way

_SPEEDS = np.array([1, 0.7, 0.45, 0.2, 0, -0.2, -0.45])  # shares of the limit
_TURNS = np.array([0, 0.06, 0.15, 0.3, 0.5, 0.75, 1, -0.06, -0.15, -0.3, -0.5, -0.75, -1])
_TIMES = np.linspace(0.25, 1, 4)  # shares of an arc
_ARC = 0.45  # metres at full speed
_AIM = 9  # points of the path ahead of the chair, at which it aims
_SLOWEST, _SLOW_FOR = (
    0.35,
    0.6,
)  # the share of the speed at a way's start and end, and the metres to full speed
_PATIENCE = 6.0  # seconds without getting on, in which somebody who has stepped in front may step away
_COMFORT = 0.2  # metres of room


class Follower:
    """`limits` are the chair's m/s and rad/s. Poses and points are in the frame in which the way was found."""

    def __init__(self, way: Way, found_in: Floats, limits: tuple[float, float]) -> None:
        """`found_in` holds the points of the scan that showed the way."""
        self.way, self.pose = way, Pose()
        self._limits, self._points = limits, found_in
        self._last = len(way.path) - 1
        onwards = np.array([math.cos(way.heading), math.sin(way.heading)]) * (
            -1 if way.backing > self._last else 1
        )
        # The path goes on past its end, so that there is always something to aim at.
        self._path = np.vstack([way.path, way.path[-1] + np.outer(np.arange(1, 4 * _AIM) * CELL, onwards)])
        self._reached = 0  # the number of a point of the path
        self._driven = 0.0
        self._scans = -1
        self._velocity = 0.0, 0.0
        self._least_cost, self._waited = math.inf, 0.0

    def velocity(self, sight: Sight) -> tuple[float, float] | None:
        """For this tick, in shares of the limits. None once it has arrived, or has got no further for a while."""
        if is_new := sight.scans != self._scans:
            step = step_between(self._points, sight.scan.points, sight.step if self._scans >= 0 else Pose())
            self.pose, self._points, self._scans = self.pose.then(step), sight.scan.points, sight.scans
            self._driven += abs(step.x) * (not sight.is_at_rest)
        coasting = sight.coasting()
        here = self.pose.then(coasting)
        self._reached = max(self._reached, int(self._nearest(np.array(here[:2]))))
        is_there = self._reached >= self._last
        is_facing = abs(wrapped(here.heading - self.way.heading)) < 0.3
        self._waited += TICK * (6 if is_there else 1)
        if (
            (is_there and is_facing)
            or self._waited > _PATIENCE
            or self._driven + abs(coasting.x) > LONGEST_WAY
        ):
            return None
        if is_new:
            self._velocity = self._best_arc(sight, here, coasting)
        return self._velocity

    def _best_arc(self, sight: Sight, here: Pose, coasting: Pose) -> tuple[float, float]:
        body, (most_linear, most_angular) = sight.body, self._limits
        is_backing = self._reached < self.way.backing
        cost_here = float(self._costs(np.array(here), is_backing))
        if cost_here < self._least_cost - 0.03:
            self._least_cost, self._waited = cost_here, 0.0
        if self.way.is_straight:
            return -_SLOWEST if is_backing else _SLOWEST, 0.0
        to_go = (self._last - self._reached) * CELL
        fastest = min(_SLOWEST + (1 - _SLOWEST) * min(self._driven, 2 * to_go) / _SLOW_FOR, 1) * (to_go > 0)
        speeds, turns = (grid.ravel() for grid in np.meshgrid(_SPEEDS * fastest, _TURNS))
        seconds = _ARC / most_linear * _TIMES
        poses = arcs(np.outer(speeds * most_linear, seconds), np.outer(turns * most_angular, seconds))
        points = coasting.sees(sight.scan.points)
        points = _thinned(points[size(points) < body.reach + _ARC + _COMFORT])
        room, room_now = body.room_at(poses, points), float(body.room_at(np.zeros(3), points))
        is_clear = room.min(axis=1) >= least_room(room_now)
        if len(sight.scan.blind):
            is_clear &= body.room_at(poses[:, 0], sight.scan.blind) > -0.005
        ends = np.column_stack([here.places(poses[:, -1, :2]), poses[:, -1, 2] + here.heading])
        costs = self._costs(ends, is_backing) + 0.25 * (np.maximum(1 - room / _COMFORT, 0) ** 2).mean(axis=1)
        best = np.where(is_clear, costs, np.inf).argmin()
        return (float(speeds[best]), float(turns[best])) if is_clear.any() else (0.0, 0.0)

    def _costs(self, poses: Floats, is_backing: bool) -> Floats:
        """In metres: what is left of the path, how far off it each of (..., 3) is, and how far it faces away."""
        nearest = self._nearest(poses[..., :2])
        offsets, along = poses[..., :2] - self._path[nearest], self._path[nearest + 1] - self._path[nearest]
        ahead = (offsets * along).sum(axis=-1) / size(along)
        aside = np.sqrt(np.maximum(size(offsets) ** 2 - ahead**2, 0))
        aim = bearing(self._path[nearest + _AIM] - poses[..., :2])
        askew = np.abs(wrapped(aim + is_backing * math.pi - poses[..., 2]))
        costs: Floats = (self._last - nearest) * CELL - ahead + 0.7 * aside + 0.45 * askew + 1.5 * is_backing
        return costs

    def _nearest(self, places: Floats) -> Floats:
        """The number of the path's nearest point, among those round the one that was reached."""
        first, last = max(self._reached - 2 * _AIM, 0), min(self._reached + 2 * _AIM, len(self._path) - _AIM)
        numbers: Floats = first + size(places[..., None, :] - self._path[first:last]).argmin(axis=-1)
        return numbers


def _thinned(points: Floats) -> Floats:
    """A near wall has far more points than steering needs."""
    along = np.cumsum(size(np.diff(points, axis=0, prepend=0))) // 0.025
    kept: Floats = points[np.diff(along, prepend=-1) > 0]
    return kept
