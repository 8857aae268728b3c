"""A simulated, furnished flat. Lengths are in metres; x runs along the hall, and y to the left of it."""

import math
from functools import cache
from typing import Any

import numpy as np

from bcid.actuation.course import CHAIR_WIDTH, Place
from bcid.actuation.walls import Point, Walls
from bcid.arrays import Floats
from bcid.guidance.poses import Pose

Box = tuple[float, float, float, float]  # the least x and y, then the greatest

ROOMS: dict[str, Box] = {
    "hall": (0.0, -0.8, 9.0, 0.8),
    "living room": (0.0, 0.9, 5.0, 4.9),
    "kitchen": (5.1, 0.9, 9.0, 4.9),
    "bathroom": (0.0, -4.6, 3.4, -0.9),
    "bedroom": (3.5, -4.6, 9.0, -0.9),
}
START = Pose(1.7, 2.8, 0.0)
GOAL = "bedroom"

_OUTSIDE: Box = (0.0, -4.6, 9.0, 4.9)
_PARTITIONS: tuple[Box, ...] = (
    (0.0, 0.8, 2.9, 0.9),  # then the living room's door, of 0.9 m
    (3.8, 0.8, 7.2, 0.9),  # then the kitchen's, of 0.85 m
    (8.05, 0.8, 9.0, 0.9),
    (0.0, -0.9, 1.2, -0.8),  # then the bathroom's, of 0.8 m
    (2.0, -0.9, 5.5, -0.8),  # then the bedroom's, of 0.85 m
    (6.35, -0.9, 9.0, -0.8),
    (5.0, 0.9, 5.1, 4.9),
    (3.4, -4.6, 3.5, -0.9),
)
_FURNITURE: dict[str, Box] = {
    "sofa": (0.6, 4.0, 2.7, 4.9),
    "armchair": (4.1, 4.0, 5.0, 4.9),
    "shelves": (0.0, 0.9, 1.8, 1.25),
    "counter": (8.4, 1.9, 9.0, 4.9),
    "chest": (0.0, -0.5, 0.4, 0.5),
    "bath": (0.0, -4.6, 1.8, -3.85),
    "basin": (2.9, -3.0, 3.4, -2.3),
    "bed": (7.0, -4.0, 9.0, -2.4),
    "wardrobe": (3.5, -4.6, 4.1, -2.6),
}
_TABLE: Box = (5.5, 3.5, 6.8, 4.4)  # only its legs are at the height of a scan
_LEG = 0.05
_WELL_INSIDE = 0.5  # from the goal's walls to the chair's middle, so that it has left the doorway
_CELL = 0.1


def _corners(box: Box) -> list[Point]:
    x0, y0, x1, y1 = box
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


def _depth_in(box: Box, x: Any, y: Any) -> Any:
    x0, y0, x1, y1 = box
    return np.minimum(np.minimum(x - x0, x1 - x), np.minimum(y - y0, y1 - y))


def _is_at_the_goal(pose: Pose) -> bool:
    return bool(_depth_in(ROOMS[GOAL], pose.x, pose.y) >= _WELL_INSIDE)


_LEGS = [(x - _LEG / 2, y - _LEG / 2, x + _LEG / 2, y + _LEG / 2) for x, y in _corners(_TABLE)]
FLAT = Place(
    Walls(map(_corners, (_OUTSIDE, *_PARTITIONS, *_FURNITURE.values(), *_LEGS))), START, _is_at_the_goal
)


def distance_to(room: str, x: float, y: float) -> float:
    """How far a chair at this place has to drive to be well inside `room`. A simulated pilot chooses by it."""
    cells, distances = _distances_to(room)
    return float(distances[((cells - (x, y)) ** 2).sum(axis=1).argmin()])


def plan() -> dict[str, Any]:
    """The flat as a page draws it."""
    return {
        "outline": _corners(_OUTSIDE),
        "walls": (*_PARTITIONS, *_LEGS),
        "furniture": _FURNITURE | {"table": _TABLE},
        "rooms": ROOMS,
        "goal": GOAL,
    }


@cache
def _distances_to(room: str) -> tuple[Floats, Floats]:
    """The cells that a chair can reach, and the length of the shortest path from each."""
    from scipy.sparse.csgraph import dijkstra  # slow to import, and the bridge has no use for it
    from scipy.spatial import KDTree

    x0, y0, x1, y1 = _OUTSIDE
    cells = np.mgrid[x0:x1:_CELL, y0:y1:_CELL].reshape(2, -1).T
    is_floor = np.all([_depth_in(box, *cells.T) < 0 for box in _FURNITURE.values()], axis=0)
    cells = cells[is_floor & (FLAT.walls.distances(cells) > CHAIR_WIDTH / 2)]
    tree = KDTree(cells)
    steps = tree.sparse_distance_matrix(tree, 1.01 * math.sqrt(5) * _CELL).tocsr()
    inside = np.flatnonzero(_depth_in(ROOMS[room], *cells.T) >= _WELL_INSIDE + _CELL)
    distances = dijkstra(steps, indices=inside, min_only=True)
    return cells[np.isfinite(distances)], distances[np.isfinite(distances)]
