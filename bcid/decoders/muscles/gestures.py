"""What each taught gesture looks like: to tell an unknown one from it, and to say how hard it is made."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bcid.arrays import Bools, Floats, Ints
from bcid.decoders.muscles.patterns import amplitude, at_other_forces, pattern

_SHRINKAGE = 0.5
# A strangeness of 1 lies this many times further out than this percentile of a gesture's held-out windows.
_MARGIN, _USUAL = 1.16, 75
_FULL_FORCE = 90  # the percentile of a gesture's amplitude in training
_LOUD = 3.0  # times the amplitude of rest
_NEAR_REST = 1.5  # as a strangeness


@dataclass(frozen=True)
class Gestures:
    """Each array has a row for each class."""

    centres: Floats  # (classes, features) of `pattern`
    precisions: Floats  # (classes, features, features): the inverse of each gesture's spread
    limits: Floats  # squared Mahalanobis distances
    amplitudes: Floats  # (classes, 2): at no force, and at full force

    def strangeness(self, patterns: Floats, gestures: Ints) -> Floats:
        """From each window's pattern to the centre of its gesture, as a share of that gesture's limit."""
        return _squared_distances(patterns, gestures, self.centres, self.precisions) / self.limits[gestures]

    def read(self, covariances: Floats, probabilities: Floats, rest: int) -> dict[str, float]:
        """One window's `strangeness` and `force`, taken as the most probable gesture, and two more values.

        `times_rest` is its amplitude beside rest's. `loud_rest` is 1 for rest's pattern at a size that rest never has.
        """
        gesture = likeliest_gesture(probabilities[None], rest)
        lightest, hardest = self.amplitudes[gesture[0]]
        size, shape = amplitude(covariances)[0], pattern(covariances)
        strangeness = float(self.strangeness(shape, gesture)[0])
        values = {
            "strangeness": strangeness,
            "force": float(min(max((size - lightest) / (hardest - lightest), 0), 1)),
        }
        if lightest > 0:  # rest was taught
            values["times_rest"] = times_rest = float(size / lightest)
            values["loud_rest"] = float(
                times_rest > _LOUD and self._is_like_rest(shape, gesture[0], strangeness, rest)
            )
        return values

    def _is_like_rest(self, shape: Floats, gesture: int, strangeness: float, rest: int) -> bool:
        """Whether the pattern is near rest's, and nearer than to the gesture's, with and without their spreads."""
        to_rest, to_gesture = np.square(shape - self.centres[[rest, gesture]]).sum(axis=1)
        limit = min(strangeness, _NEAR_REST)
        return bool(to_rest < to_gesture and self.strangeness(shape, np.array([rest]))[0] < limit)


def likeliest_gesture(probabilities: Floats, rest: int) -> Ints:
    """The most probable class other than rest, for each of (windows, classes)."""
    gestures: Ints = np.where(np.arange(probabilities.shape[1]) == rest, -1, probabilities).argmax(axis=1)
    return gestures


def fit_gestures(
    covariances: Floats, y: Ints, folds: Sequence[Bools], rest: int
) -> tuple[Gestures, list[Gestures]]:
    """The gestures of all the windows, and as each fold's training windows alone show them.

    The limits come from held-out cues: a gesture made again is never as near its centre as those it was fitted to.
    """
    classes = np.arange(y.max() + 1)
    varied, origins, forces = at_other_forces(covariances, y, rest)
    patterns, labels = pattern(varied), y[origins]

    def shape_of(rows: Bools) -> tuple[Floats, Floats]:
        centres = np.array([patterns[rows & (labels == label)].mean(axis=0) for label in classes])
        spreads = np.array([np.atleast_2d(np.cov(patterns[rows & (labels == label)].T)) for label in classes])
        size = spreads.shape[-1]
        plain = (np.einsum("kff->k", spreads) / size + 1e-12)[:, None, None] * np.eye(size)
        return centres, np.linalg.inv((1 - _SHRINKAGE) * spreads + _SHRINKAGE * plain)

    shapes = [shape_of(~held[origins]) for held in folds]
    distances = np.full(len(labels), np.nan)
    for held, (centres, precisions) in zip(folds, shapes, strict=True):
        rows = held[origins] & (forces == 1)
        distances[rows] = _squared_distances(patterns[rows], labels[rows], centres, precisions)
    limits = _MARGIN * np.array(
        [np.nanpercentile(distances[labels == label], _USUAL) + 1e-9 for label in classes]
    )
    amplitudes = _force_scales(amplitude(covariances), y, rest)
    whole = Gestures(*shape_of(np.ones(len(labels), dtype=bool)), limits, amplitudes)
    return whole, [Gestures(*shape, limits, amplitudes) for shape in shapes]


def _force_scales(amplitudes: Floats, y: Ints, rest: int) -> Floats:
    lightest = float(np.median(amplitudes[y == rest])) if (y == rest).any() else 0.0
    hardest = [np.percentile(amplitudes[y == label], _FULL_FORCE) for label in range(y.max() + 1)]
    return np.array([(lightest, max(top, 1.1 * lightest + 1e-30)) for top in hardest])


def _squared_distances(patterns: Floats, gestures: Ints, centres: Floats, precisions: Floats) -> Floats:
    squares = np.empty(len(patterns))
    for gesture in set(gestures.tolist()):
        offsets = patterns[gestures == gesture] - centres[gesture]
        squares[gestures == gesture] = ((offsets @ precisions[gesture]) * offsets).sum(axis=1)
    return squares
