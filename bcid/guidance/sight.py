"""What the chair knows of its surroundings: the newest scan, and how it has moved since."""

from collections import deque
from itertools import islice

import numpy as np

from bcid.arrays import Floats
from bcid.guidance.body import RAYS, Body
from bcid.guidance.poses import TICK, Pose

FARTHEST = 6.0  # metres; what lies beyond plays no part
STALE_AFTER = 0.25  # seconds
_BRIDGED_RAYS = 4  # so few failed rays in a row are taken to be like their neighbours
DEEPEST = 0.05  # metres inside the outline. What is seen deeper is the chair itself, or covers the sensor.
_SAME_SURFACE = 0.04  # metres between the ranges of neighbouring rays


class Scan:
    """360 ranges from the chair's middle, a degree apart.

    - `ranges`: how far each ray is known to be free. That is 0 where nothing is known.
    - `points`: what was hit, (points, 2), in the order of the rays. `rays` holds their numbers.
    - `blind`: the points of the outline beyond which nothing is known.
    """

    def __init__(self, ranges: Floats, body: Body) -> None:
        read = np.where(ranges >= body.edge - DEEPEST, np.minimum(ranges, FARTHEST), np.nan)
        self.rays = np.flatnonzero(read < FARTHEST)
        read = _smoothed(read)
        self.points = RAYS[self.rays] * read[self.rays, None]
        self.ranges = bridged(read)
        self.blind = (RAYS * body.edge[:, None])[self.ranges == 0]


class Sight:
    """Takes each new scan, and each velocity that is sent. Poses are in the frame of the newest scan."""

    def __init__(self, body: Body) -> None:
        self.body = body
        self.scan = Scan(np.full(360, np.nan), body)
        self.scans = 0
        self.step = Pose()  # from the scan before to the newest, going by the velocities alone
        self._delay = round(body.delay / TICK)
        self._age = 0  # ticks
        self._sent: deque[tuple[float, float]] = deque(maxlen=self._delay + round(STALE_AFTER / TICK))

    @property
    def is_stale(self) -> bool:
        """Whether the scan is too old to drive by."""
        return not self.scans or self._age * TICK >= STALE_AFTER

    @property
    def is_at_rest(self) -> bool:
        """Whether the chair had stopped by the time of the newest scan."""
        return not any(map(any, islice(reversed(self._sent), self._delay + self._age)))

    def see(self, ranges: Floats) -> None:
        """Take a new scan. NaN is a failed reading, and infinity is nothing in range."""
        self.step = self._travel(self._delay + self._age, self._delay)
        self.scan, self.scans, self._age = Scan(ranges, self.body), self.scans + 1, 0

    def send(self, linear: float, angular: float) -> None:
        """Call once a tick."""
        self._sent.append((linear, angular))
        self._age += 1

    def coasting(self) -> Pose:
        """Where the velocities that were sent already will leave the chair."""
        return self._travel(self._delay + self._age, 0)

    def _travel(self, from_ticks_ago: int, until_ticks_ago: int) -> Pose:
        pose, count = Pose(), len(self._sent)
        for velocity in islice(self._sent, max(count - from_ticks_ago, 0), max(count - until_ticks_ago, 0)):
            pose = pose.after_a_turn(*velocity)
        return pose


def _smoothed(ranges: Floats) -> Floats:
    """Each range averaged with its neighbours on the same surface, so that noise does not narrow a door."""
    around = ranges[(np.arange(360) + np.arange(1, 3)[:, None, None] * np.array([[-1], [1]])) % 360]
    # In pairs, one from each side, or the end of a slanting wall would be drawn towards the rest of it.
    alike = (np.abs(around - ranges) < _SAME_SURFACE).all(axis=1)
    mean: Floats = (ranges + np.where(alike, around.sum(axis=1), 0).sum(axis=0)) / (1 + 2 * alike.sum(axis=0))
    return mean


def bridged(ranges: Floats) -> Floats:
    """A short run of failed rays gets the lesser of the ranges on either side of it, and a long one gets 0."""
    good = np.flatnonzero(~np.isnan(ranges))
    if not len(good):
        return np.zeros(360)
    place = np.searchsorted(good, np.arange(360))
    before, after = good[place - 1], good[place % len(good)]
    is_short = (after - before - 1) % 360 <= _BRIDGED_RAYS
    return np.where(np.isnan(ranges), is_short * np.minimum(ranges[before], ranges[after]), ranges)
