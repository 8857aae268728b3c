"""Several sensors, anywhere on the chair, as one scan from its middle."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from bcid.arrays import Floats
from bcid.guidance.body import RAYS, Body
from bcid.guidance.poses import Pose, bearing, size
from bcid.guidance.sight import DEEPEST, FARTHEST, bridged
from bcid.settings import Settings

# Metres beyond the outline at which each ray is tested. It starts a little way out, where a sensor that looks
# along the chair's side can see.
_STEPS = np.geomspace(0.25, FARTHEST + 0.2, 110) - 0.2
_SAME_THING = 0.1  # metres, from where the seen floor ends to a hit that explains it


class Mounting(Settings):
    """Where a sensor sits, from the point that the chair turns about."""

    x: float = Field(0, ge=-2, le=2, description="Metres ahead.")
    y: float = Field(0, ge=-2, le=2, description="Metres to the left.")
    degrees: float = Field(0, ge=-360, le=360, description="How far its front is turned to the left.")

    @property
    def pose(self) -> Pose:
        """In the chair's frame."""
        return Pose(self.x, self.y, math.radians(self.degrees))


class Merger:
    """A ray from the middle is free for as far as some sensor sees every step of it. So a shadow counts as solid."""

    def __init__(self, mountings: Sequence[Mounting], body: Body) -> None:
        self._body, self._poses = body, [mounting.pose for mounting in mountings]
        self._steps = body.edge[:, None] + _STEPS
        offsets = [pose.sees(RAYS[:, None] * self._steps[..., None]) for pose in self._poses]
        self._sightlines = [(ray_of(bearing(each)), size(each)) for each in offsets]

    def merge(self, sweeps: Sequence[Floats]) -> Floats:
        """From 360 ranges for each sensor, in its own frame. In both, NaN is unknown and infinity is nothing in range."""
        seen, hits = np.zeros(self._steps.shape, dtype=bool), np.full(360, np.inf)
        for pose, (rays, distances), ranges in zip(self._poses, self._sightlines, sweeps, strict=True):
            seen |= bridged(ranges)[rays] > distances
            is_hit = np.isfinite(ranges)
            points = pose.places(RAYS[is_hit] * ranges[is_hit, None])
            points = points[self._body.room(points) > -DEEPEST]
            np.minimum.at(hits, ray_of(bearing(points)), size(points))
        last_seen = np.maximum(seen.argmin(axis=1) - 1, 0)
        free = np.where(seen.all(axis=1), np.inf, self._steps[np.arange(360), last_seen])
        known = bridged(np.where(hits <= free + _SAME_THING, hits, np.where(seen[:, 0], free, np.nan)))
        return np.where(known > 0, np.minimum(known, hits), np.nan)  # or a narrow blind gap could hide a leg


def ray_of(angles: Floats) -> NDArray[np.int_]:
    """The number of the nearest ray, from 0 to 359."""
    rays: NDArray[np.int_] = np.rint(np.degrees(angles)).astype(int) % 360
    return rays
