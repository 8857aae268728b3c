"""The floor that one scan shows to be free, and the best path to every place on it."""

import math
from itertools import combinations

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from bcid.arrays import Floats
from bcid.guidance.body import Body
from bcid.guidance.guard import MARGIN
from bcid.guidance.poses import bearing, size
from bcid.guidance.sight import Scan

CELL = 0.05  # metres
_HALF = 100  # cells from the middle to the grid's edge
_CELLS: Floats = (np.indices((2 * _HALF + 1,) * 2, np.float64).transpose(1, 2, 0) - _HALF) * CELL
_DISTANCES, _DEGREES = size(_CELLS), np.floor(np.degrees(bearing(_CELLS))).astype(int)
_STEPS = ((1, 0), (0, 1), (1, 1), (1, -1), (2, 1), (1, 2), (2, -1), (1, -2))
_LEG, _TABLE = 0.15, 1.4  # metres: the thickest leg, and the farthest that two of one table are apart
_COMFORT, _SHYNESS = 0.35, 8.0  # metres beside the chair below which a path counts as longer, and how steeply


class Floor:
    """The places that the chair's middle can reach. Each array has a row for each of them.

    - `places`: (places, 2).
    - `room`: the distance to the nearest thing that was seen.
    - `known_room`: the same, if all that was not seen were solid too.
    - `lengths`: of the path there, which keeps away from things.

    `obstacles` are the points that it keeps away from.
    """

    def __init__(self, scan: Scan, body: Body) -> None:
        seen = np.minimum(scan.ranges, np.roll(scan.ranges, -1))[_DEGREES] > _DISTANCES
        seen |= body.edge[_DEGREES] >= _DISTANCES
        seen[:2] = seen[-2:] = seen[:, :2] = seen[:, -2:] = False
        self.obstacles = np.vstack([scan.points, _between_legs(scan.points, body)])
        room = _room(self.obstacles)
        # A chair that stands too close to something must still be able to leave.
        needed, here = body.half_width + MARGIN, room[_HALF, _HALF] - CELL / 2
        free = seen & (room >= np.where(_DISTANCES < 0.4, min(needed, here), needed))
        effort = 1 + _SHYNESS * np.maximum(body.half_width + _COMFORT - room[free], 0)
        numbers = np.cumsum(free).reshape(free.shape) - 1
        froms, tos = [], []
        for step in _STEPS:
            both = free & np.roll(free, step, (0, 1))
            froms.append(numbers[both])
            tos.append(np.roll(numbers, step, (0, 1))[both])
        places, start = _CELLS[free], numbers[_HALF, _HALF]
        one, other = np.concatenate(froms), np.concatenate(tos)
        costs = size(places[one] - places[other]) * (effort[one] + effort[other]) / 2
        graph = sparse.csr_matrix((costs, (one, other)), shape=(len(places),) * 2)
        _, parents = dijkstra(graph, directed=False, indices=start, return_predecessors=True)
        parents[start] = start
        reached = parents >= 0
        self.places, self.room = places[reached], room[free][reached]
        self.known_room = np.minimum(CELL * ndimage.distance_transform_edt(seen)[free][reached], self.room)
        self._parents = (np.cumsum(reached) - 1)[parents[reached]]
        self.lengths = self.along_paths(size(self.places - self.places[self._parents]))

    def along_paths(self, values: Floats) -> Floats:
        """For each place, the sum of these values over the places of its path. The start's value must be 0."""
        sums, ancestors = values, self._parents
        for _ in range(math.ceil(math.log2(4 * _HALF))):  # each round doubles the steps that are summed
            sums, ancestors = sums + sums[ancestors], ancestors[ancestors]
        return sums

    def path_to(self, place: int) -> list[int]:
        """The numbers of the places from the chair to this one."""
        path = [place]
        while (parent := int(self._parents[path[-1]])) != path[-1]:
            path.append(parent)
        return path[::-1]


def _between_legs(points: Floats, body: Body) -> Floats:
    """Points that fence off what may be a table. The scan cannot see its top, which would strike the rider."""
    distances = size(points)
    firsts = np.flatnonzero(size(points - np.roll(points, 1, axis=0)) > _LEG)
    legs = [
        points[first]
        for first, after in zip(firsts, np.roll(firsts, -1), strict=True)
        if size(points[first] - points[after - 1]) < _LEG
        and distances[first] + _LEG < min(distances[first - 1], distances[after])
    ]
    fences = [
        np.linspace(one, other, 15) for one, other in combinations(legs, 2) if size(one - other) < _TABLE
    ]
    return np.vstack([np.empty((0, 2)), *(fence for fence in fences if body.room(fence).min() > 0)])


def _room(points: Floats) -> Floats:
    """From each cell to the nearest point. A cell is too coarse for a door, so it only tells which point that is."""
    cells = np.round(points / CELL).astype(int) + _HALF
    on_the_grid = ((cells >= 0) & (cells <= 2 * _HALF)).all(axis=1)
    if not on_the_grid.any():
        return np.full(_DISTANCES.shape, _HALF * CELL)
    held = np.full(_CELLS.shape, np.nan)
    held[*cells[on_the_grid].T] = points[on_the_grid]
    nearest = ndimage.distance_transform_edt(
        np.isnan(held[..., 0]), return_distances=False, return_indices=True
    )
    return size(held[*nearest] - _CELLS)
