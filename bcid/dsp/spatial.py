"""Spatial filters: each site less the mean of its references."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from bcid.arrays import Floats
from bcid.signals.names import sites

_CROSS = ((-1, 0), (1, 0), (0, 1), (0, -1))
_DIAGONALS = ((-1, -1), (1, 1), (-1, 1), (1, -1))


def small_laplacian(site: str, available: Sequence[str]) -> tuple[str, ...]:
    """The nearest electrodes around `site`, or none if the cap does not surround it."""
    places = sites(available)
    if site not in places:
        return ()
    x, y = places[site]
    at = {place: name for name, place in places.items()}

    def ring(directions: Sequence[tuple[int, int]], steps: Sequence[int]) -> list[str]:
        lines = ([(x + dx * step, y + dy * step) for step in steps] for dx, dy in directions)
        nearest = (next((at[place] for place in line if place in at), None) for line in lines)
        return [name for name in nearest if name is not None]

    rings = [ring(_CROSS, [1]), ring(_DIAGONALS, [1]), ring(_CROSS, [1, 2])]
    fullest = max(rings, key=len)
    return tuple(fullest) if len(fullest) >= 2 else ()


def reference_matrix(
    inputs: Sequence[str], outputs: Sequence[str], references: Mapping[str, Sequence[str]]
) -> Floats:
    """(inputs, outputs), to multiply samples by."""
    row = {name: i for i, name in enumerate(inputs)}
    matrix = np.zeros((len(inputs), len(outputs)))
    for column, name in enumerate(outputs):
        matrix[row[name], column] = 1
        for reference in references.get(name, ()):
            matrix[row[reference], column] -= 1 / len(references[name])
    return matrix


def nearest_sites(site: str, available: Sequence[str], count: int) -> tuple[str, ...]:
    """The `count` electrodes nearest `site` and any as near as the last. None if it has no 10-20 name."""
    places = sites(available)
    if site not in places or len(places) <= count:
        return ()
    distances = {name: math.dist(place, places[site]) for name, place in places.items() if name != site}
    reach = sorted(distances.values())[count - 1]
    return tuple(name for name, distance in distances.items() if distance <= reach)
