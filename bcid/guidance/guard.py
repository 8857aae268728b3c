"""The last filter on a velocity: it slows and stops for what the outline would meet along its arc."""

import math

import numpy as np

from bcid.arrays import Floats
from bcid.guidance.body import Body
from bcid.guidance.poses import Pose, arcs
from bcid.guidance.sight import Sight

MARGIN = 0.035  # metres that are kept round the outline. A door of 0.8 m leaves 0.08 beside a usual chair.
_STEP = 0.025  # metres between the poses that are tried
_LEAST_RUN = 0.15  # metres that are always looked along, since a shallow approach hides in the noise of less
_SPARE_TIME = 0.15  # seconds, beyond the chair's delay
_INTO_THE_UNSEEN = 0.01  # metres, which lets a chair that is blind behind take gentle curves
_FAR_ENOUGH = 0.15  # metres beyond the arc, within which a point can still matter
_BESIDE = 0.15, 5.0  # past something close: m/s, and how many more for each metre of room


def allowed_share(sight: Sight, linear: float, angular: float) -> float:
    """How much of this velocity is safe, from 0 to 1. Both its parts are to be scaled alike, which keeps the arc."""
    body, scan = sight.body, sight.scan
    speed = abs(linear) + abs(angular) * body.reach  # of the outline's fastest point, at most
    if not speed:
        return 1.0
    if sight.is_stale:
        return 0.0
    delay = body.delay + _SPARE_TIME
    needed = max(speed * delay + speed**2 / (2 * body.braking), _LEAST_RUN)
    runs = np.arange(math.ceil(needed / _STEP) + 1, dtype=np.float64) * _STEP
    poses = arcs(runs * linear / speed, runs * angular / speed)
    if len(scan.blind) and body.room_at(poses[runs <= _LEAST_RUN], scan.blind).min() < -_INTO_THE_UNSEEN:
        return 0.0
    # The chair is somewhere between where it saw the scan and where it will coast to.
    fastest = min(
        _fastest(body, poses, runs, start.sees(scan.points), time)
        for start, time in ((Pose(), delay), (sight.coasting(), 2 * _SPARE_TIME))
    )
    return min(fastest / speed, 1.0)


def least_room(room_now: float) -> float:
    """What a motion must leave. A chair that is within the margin already may do all that takes it no nearer."""
    return min(MARGIN, room_now - 1e-4)


def fastest_beside(room: Floats) -> Floats:
    """In m/s, past something that is this close. No chair goes quite where it is sent."""
    speed: Floats = _BESIDE[0] + _BESIDE[1] * np.maximum(room, 0)
    return speed


def _fastest(body: Body, poses: Floats, runs: Floats, points: Floats, delay: float) -> float:
    """The highest speed from which the chair stops within the part of the arc that is free."""
    room = body.room_at(poses, points[body.room(points) < runs[-1] + _FAR_ENOUGH])
    beside = float(fastest_beside(max(room[0], room[-1])))
    blocked = np.flatnonzero(room < least_room(room[0]))
    if not len(blocked):
        return beside
    free = float(runs[blocked[0] - 1])
    if room[0] < MARGIN and free < _LEAST_RUN:
        return 0.0
    lag = body.braking * delay
    return min(math.sqrt(lag**2 + 2 * body.braking * free) - lag, beside)
