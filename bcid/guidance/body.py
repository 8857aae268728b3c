"""The chair as a thing that takes up room, and needs time to stop."""

import math
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from bcid.arrays import Floats
from bcid.guidance.poses import size
from bcid.settings import Settings

BEARINGS = np.radians(np.arange(360))  # of a scan's rays
RAYS = np.column_stack([np.cos(BEARINGS), np.sin(BEARINGS)])


class BodySettings(Settings):
    """The keys that the guard needs of a wheeled actuator. Without a sensor they have no effect."""

    width: float = Field(0.64, ge=0.1, le=1.5, description="In metres, with the rider's elbows.")
    length: float = Field(
        1.0, ge=0.1, le=2.5, description="In metres, with the feet. Both ends are taken as rounded."
    )
    outline: tuple[tuple[float, float], ...] = Field(
        (),
        max_length=16,
        description="In place of `width` and `length`: the corners in order, each [ahead, left] in metres "
        "from the point that the chair turns about.",
    )
    delay: float = Field(
        0.35, ge=0.1, le=2, description="Seconds from seeing something until the wheels have answered."
    )
    braking: float = Field(1.0, ge=0.1, le=5, description="How hard the chair brakes, in m/s².")

    @model_validator(mode="after")
    def _has_a_shape(self) -> Self:
        if self.outline and {"width", "length"} & self.model_fields_set:
            raise ValueError("outline takes the place of width and length. Remove it, or them.")
        if self.outline and not (np.abs(self.outline).max() <= 2 and Body(self).room(np.zeros(2)) < -0.04):
            raise ValueError(
                "outline must go round the point that the chair turns about, [0, 0], and within 2 m of it. "
                "Give its corners in order, in metres."
            )
        if self.length < self.width and not self.outline:
            raise ValueError("length is less than width. Swap them, or give the outline.")
        return self


class Body:
    """All that lies within `rounding` of a polygon. With rounded ends, that polygon is a line."""

    def __init__(self, settings: BodySettings) -> None:
        self.delay, self.braking = settings.delay, settings.braking
        if settings.outline:
            corners, self._rounding = np.array(settings.outline), 0.0
            self._sides = list(zip(corners, np.roll(corners, -1, axis=0), strict=True))
        else:
            corners = np.outer([-1, 1], [(settings.length - settings.width) / 2, 0])
            self._sides, self._rounding = [(corners[0], corners[1])], settings.width / 2
        self.half_width = float(np.abs(corners[:, 1]).max()) + self._rounding
        self.reach = float(size(corners).max()) + self._rounding  # the radius that it needs to turn round
        self.edge = self._edge()

    def room(self, points: Floats) -> Floats:
        """From the outline to each of (..., 2). It is negative inside."""
        return self._room(points[..., 0], points[..., 1])

    def room_at(self, poses: Floats, points: Floats) -> Floats:
        """For each of (..., 3) poses, the room to the nearest of (points, 2)."""
        dx, dy = points[:, 0] - poses[..., :1], points[:, 1] - poses[..., 1:2]
        cos, sin = np.cos(poses[..., 2:]), np.sin(poses[..., 2:])
        least: Floats = self._room(cos * dx + sin * dy, cos * dy - sin * dx).min(axis=-1, initial=math.inf)
        return least

    def _room(self, x: Floats, y: Floats) -> Floats:
        squares, inside = np.inf, np.zeros(np.shape(x), dtype=bool)
        for (x0, y0), (x1, y1) in self._sides:
            dx, dy, from_x, from_y = x1 - x0, y1 - y0, x - x0, y - y0
            along = np.minimum(np.maximum((from_x * dx + from_y * dy) / (dx * dx + dy * dy + 1e-12), 0), 1)
            squares = np.minimum(squares, (from_x - along * dx) ** 2 + (from_y - along * dy) ** 2)
            if dy:  # a line that runs ahead from a point inside crosses an odd number of sides
                inside ^= ((y0 > y) != (y1 > y)) & (from_x < from_y * dx / dy)
        room: Floats = np.where(inside, -1, 1) * np.sqrt(squares) - self._rounding
        return room

    def _edge(self) -> Floats:
        """How far the outline is from the middle along each ray."""
        distances = np.arange(0, self.reach + 0.01, 0.01)
        inside = self.room(RAYS[:, None] * distances[:, None]) <= 0
        edge: Floats = (inside * distances).max(axis=1)
        for _ in range(4):
            edge = edge - self.room(RAYS * edge[:, None])
        return edge
