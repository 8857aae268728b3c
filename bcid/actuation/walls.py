"""Simulated walls: what a chair runs into, and what a sensor sees. Lengths are in metres."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from bcid.arrays import Floats
from bcid.guidance.body import BEARINGS, Body
from bcid.guidance.poses import Pose, size

Point = tuple[float, float]

_SPACING = 0.02  # of the points that stand for a wall when it meets the chair
_NEAR = 0.1


class Walls:
    """The sides of some polygons. `segments` is (sides, 2 ends, 2)."""

    def __init__(self, polygons: Iterable[Sequence[Point]]) -> None:
        self.segments = np.array([side for each in polygons for side in pairwise((*each, each[0]))])
        self._starts, self._sides = self.segments[:, 0], self.segments[:, 1] - self.segments[:, 0]
        self._points = np.concatenate(
            [np.linspace(a, b, math.ceil(math.dist(a, b) / _SPACING) + 1) for a, b in self.segments]
        )

    def ranges(self, pose: Pose) -> Floats:
        """To the nearest wall along 360 rays, a degree apart and anticlockwise from the pose's heading."""
        cos, sin = np.cos(BEARINGS + pose.heading)[:, None], np.sin(BEARINGS + pose.heading)[:, None]
        (x, y), (dx, dy) = (self._starts - pose[:2]).T, self._sides.T
        with np.errstate(divide="ignore", invalid="ignore"):  # a ray that is parallel to a wall misses it
            slant = cos * dy - sin * dx
            distances, along = (x * dy - y * dx) / slant, (x * sin - y * cos) / slant
        hits = (distances >= 0) & (np.abs(along - 0.5) <= 0.5 + 1e-9)  # no ray slips through a corner
        ranges: Floats = np.where(hits, distances, np.inf).min(axis=1)
        return ranges

    def distances(self, points: Floats) -> Floats:
        """From each of (..., 2) to the nearest wall."""
        offsets = points[..., None, :] - self._starts
        along = (offsets * self._sides).sum(axis=-1) / (self._sides**2).sum(axis=-1)
        nearest: Floats = size(offsets - along.clip(0, 1)[..., None] * self._sides).min(axis=-1)
        return nearest

    def room(self, pose: Pose, body: Body) -> float:
        """Between the chair's outline and the nearest wall, up to 0.1 m. It is negative where they overlap."""
        (x, y), reach = self._points.T, body.reach + _NEAR
        near = self._points[(np.abs(x - pose.x) < reach) & (np.abs(y - pose.y) < reach)]
        return min(float(body.room_at(np.array(pose), near)), _NEAR)
