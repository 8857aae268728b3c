"""Doors in a scan: gaps in a wall that are a little wider than the chair, and that can be seen through."""

from typing import NamedTuple

import numpy as np

from bcid.arrays import Bools, Floats
from bcid.guidance.body import RAYS, Body
from bcid.guidance.guard import MARGIN
from bcid.guidance.poses import size
from bcid.guidance.sight import Scan

_WIDEST = 1.15  # metres; a hall is wider
_JUMP = 0.3  # metres between neighbouring points, where one thing may hide another
_FARTHEST = 5.0


class Door(NamedTuple):
    """`across` points through it, away from the chair, and has length 1."""

    middle: Floats
    across: Floats
    width: float

    def holds(self, places: Floats, depth: float) -> Bools:
        """Whether each of (places, 2) is between the posts, or up to `depth` behind them."""
        offsets = places - self.middle
        behind, aside = offsets @ self.across, offsets @ (self.across[::-1] * (-1, 1))
        is_in: Bools = (behind >= 0) & (behind <= depth) & (np.abs(aside) < self.width / 2)
        return is_in


def find_doors(scan: Scan, body: Body) -> list[Door]:
    """The nearest first. One post is where a wall hides what is behind it; the other is the nearest point across."""
    points, rays = scan.points, scan.rays
    gaps, distances = size(np.roll(points, -1, axis=0) - points), size(points)
    gaps[(np.roll(rays, -1) - rays) % 360 > 5] = np.inf
    doors: list[Door] = []
    for jump in np.flatnonzero(gaps > _JUMP):
        for post, side in ((jump, 1), ((jump + 1) % len(points), -1)):
            turns = side * (rays - rays[post]) % 360
            widths = np.where((turns > 0) & (turns < 160), size(points - points[post]), np.inf)
            other = int(widths.argmin())
            if not (2 * (body.half_width + MARGIN) < widths[other] < _WIDEST and distances[post] < _FARTHEST):
                continue
            along = (points[other] - points[post]) / widths[other]
            door = Door(
                (points[post] + points[other]) / 2, side * along[::-1] * (1, -1), float(widths[other])
            )
            through = (rays[post] + side * np.arange(1, turns[other])) % 360
            depths = (RAYS[through] * scan.ranges[through, None] - door.middle) @ door.across
            if depths.max(initial=0) > 0.05 and _is_in_a_wall(door, points):
                doors.append(door)
    found: list[Door] = []
    for door in sorted(doors, key=lambda door: door.width):
        if all(size(door.middle - other.middle) > 0.5 for other in found):
            found.append(door)
    return sorted(found, key=lambda door: float(size(door.middle)))


def _is_in_a_wall(door: Door, points: Floats) -> bool:
    """Whether a wall goes on in line with it on both sides, as none does beside a table's legs or across a hall."""
    offsets = points - door.middle
    in_line = offsets[np.abs(offsets @ door.across) < 0.14] @ (door.across[::-1] * (-1, 1))
    beyond = np.abs(in_line) - door.width / 2
    sides = np.sign(in_line[(beyond > 0.15) & (beyond < 0.5)])
    return len(set(sides.tolist())) == 2
