"""Spatial filters: each site less the mean of its references."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.compiled import kernel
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


class Rereference:
    """What multiplying by `reference_matrix` does, at a cost that grows with the channels and not with their square."""

    def __init__(
        self, inputs: Sequence[str], outputs: Sequence[str], references: Mapping[str, Sequence[str]]
    ) -> None:
        column = {name: i for i, name in enumerate(inputs)}
        groups: dict[tuple[str, ...], int] = {}  # outputs with the same references share their mean
        numbers = [groups.setdefault(tuple(references.get(name, ())), len(groups)) for name in outputs]
        self._width = len(inputs)
        self._outputs = np.array(
            [(column[name], number) for name, number in zip(outputs, numbers, strict=True)], np.int64
        )
        self._members = np.array([column[name] for group in groups for name in group], np.int64)
        self._starts = np.cumsum([0, *map(len, groups)])

    def __call__(self, samples: Floats) -> Floats:
        """(samples, inputs) in, (samples, outputs) out."""
        return _rereference(samples, self._width, self._outputs, self._members, self._starts)


@kernel("f8[:, ::1], i8, i8[:, ::1], i8[::1], i8[::1]")
def _rereference(samples: Floats, width: int, outputs: Ints, members: Ints, starts: Ints) -> Floats:
    """`outputs` holds each one's column and group. Group g's columns are `members[starts[g] : starts[g + 1]]`."""
    if samples.shape[1] != width:
        raise ValueError("the samples have other channels than the spatial filter")
    result, means = np.empty((len(samples), len(outputs))), np.empty(len(starts) - 1)
    for n in range(len(samples)):
        for group in range(len(means)):
            total = 0.0
            for member in range(starts[group], starts[group + 1]):
                total += samples[n, members[member]]
            means[group] = total / max(starts[group + 1] - starts[group], 1)
        for output in range(len(outputs)):
            result[n, output] = samples[n, outputs[output, 0]] - means[outputs[output, 1]]
    return result


def nearest_sites(site: str, available: Sequence[str], count: int) -> tuple[str, ...]:
    """The `count` electrodes nearest `site` and any as near as the last. None if it has no 10-20 name."""
    places = sites(available)
    if site not in places or len(places) <= count:
        return ()
    distances = {name: math.dist(place, places[site]) for name, place in places.items() if name != site}
    reach = sorted(distances.values())[count - 1]
    return tuple(name for name, distance in distances.items() if distance <= reach)
