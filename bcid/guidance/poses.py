"""Places with a heading, and the arcs between them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bcid.arrays import Floats
from bcid.signals.ticks import TICKS_PER_SECOND

TICK = 1 / TICKS_PER_SECOND  # seconds


class Pose(NamedTuple):
    """Where the chair's middle is, and which way it faces."""

    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0  # radians to the left of the x axis

    def after_a_turn(self, linear: float, angular: float) -> "Pose":
        """Where this velocity takes the chair in one turn of the bridge."""
        heading = math.remainder(self.heading + angular * TICK, math.tau)
        return Pose(
            self.x + linear * TICK * math.cos(heading), self.y + linear * TICK * math.sin(heading), heading
        )

    def then(self, step: "Pose") -> "Pose":
        """The pose that `step` is when it is counted from this one."""
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        heading = math.remainder(self.heading + step.heading, math.tau)
        return Pose(self.x + cos * step.x - sin * step.y, self.y + sin * step.x + cos * step.y, heading)

    def sees(self, points: Floats) -> Floats:
        """(points, 2), as they lie in the frame of a chair at this pose."""
        seen: Floats = (points - self[:2]) @ self._rotation
        return seen

    def places(self, points: Floats) -> Floats:
        """The reverse of `sees`."""
        placed: Floats = points @ self._rotation.T + self[:2]
        return placed

    @property
    def _rotation(self) -> Floats:
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        return np.array([[cos, -sin], [sin, cos]])


def arcs(lengths: ArrayLike, turns: ArrayLike) -> Floats:
    """(..., 3): the poses after driving these lengths while turning evenly by these angles."""
    lengths, turns = np.broadcast_arrays(lengths, turns)
    chords = lengths * np.sinc(turns / math.tau)
    return np.stack([chords * np.cos(turns / 2), chords * np.sin(turns / 2), turns], axis=-1)


def wrapped(angles: ArrayLike) -> Floats:
    """The same angles, from -π to π."""
    result: Floats = (np.asarray(angles) + math.pi) % math.tau - math.pi
    return result


def bearing(offsets: Floats) -> Floats:
    """The direction of each of (..., 2)."""
    angles: Floats = np.arctan2(offsets[..., 1], offsets[..., 0])
    return angles


def size(offsets: Floats) -> Floats:
    """The length of each of (..., 2)."""
    lengths: Floats = np.hypot(offsets[..., 0], offsets[..., 1])
    return lengths
