"""Labelled windows, and folds over them that leak nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bcid.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Examples:
    """One row a window, in order of time. A window lies wholly inside its cue."""

    x: Floats  # (windows, features)
    y: Ints  # the class
    cue: Ints
    recording: Ints
    maximum: Floats | None = None  # windows of maximum contraction, where it was recorded

    def where(self, chosen: Bools) -> Self:
        return replace(
            self, x=self.x[chosen], y=self.y[chosen], cue=self.cue[chosen], recording=self.recording[chosen]
        )

    def columns(self, chosen: slice | Ints) -> Self:
        maximum = None if self.maximum is None else self.maximum[:, chosen]
        return replace(self, x=np.ascontiguousarray(self.x[:, chosen]), maximum=maximum)

    def of_classes(self, kept: Sequence[int]) -> Self:
        """Only these classes, in ascending order, numbered anew from 0."""
        subset = self.where(np.isin(self.y, kept))
        return replace(subset, y=np.searchsorted(kept, subset.y))

    def cue_classes(self) -> tuple[Ints, Ints]:
        """Each cue, and its class."""
        cues, first = np.unique(self.cue, return_index=True)
        return cues, self.y[first]

    def folds(self, most: int = 5) -> list[Bools]:
        """The rows that each fold holds out. Every fold leaves every class to train on.

        Whole recordings are held out where that is possible; otherwise each class's cues, in runs.
        It is empty if some class has a single cue.
        """
        return self.recording_folds(most) or self._cue_folds(most)

    def recording_folds(self, most: int = 5) -> list[Bools]:
        recordings = np.unique(self.recording)
        groups = np.array_split(recordings, min(most, len(recordings)))
        folds = [np.isin(self.recording, group) for group in groups]
        return folds if all(set(self.y[~held]) == set(self.y) for held in folds) else []

    def _cue_folds(self, most: int) -> list[Bools]:
        cues, classes = self.cue_classes()
        by_class = [cues[classes == label] for label in np.unique(classes)]
        count = min(most, *(len(own) for own in by_class))
        runs = [np.array_split(own, count) for own in by_class]
        folds = [np.isin(self.cue, np.concatenate(held)) for held in zip(*runs, strict=True)]
        return folds if count > 1 else []


def balanced_accuracy(y: Ints, probabilities: Floats) -> float:
    right = probabilities.argmax(axis=1) == y
    return float(np.mean([right[y == label].mean() for label in np.unique(y)]))
