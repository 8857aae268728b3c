"""Labelled windows, and folds over them that leak nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bcid.arrays import Bools, Floats, Ints

NO_CLASS = -1
_ROWS_AT_ONCE = 64


@dataclass(frozen=True)
class Examples:
    """Labelled windows, one a row, in order of time.

    - `x`: the features, (windows, features).
    - `y`: each window's place in the classes. It is `NO_CLASS` for one that is predicted but not learned from,
      which `Decoder.fit` is never given.
    - `cue`, `recording`: the number of each window's cue and of its recording, from 0.
    - `maximum` (None): the features of windows of maximum contraction, where it was recorded.
    - `idle` (None): which rows lie in long rests, where there are short rests as well.
    """

    x: Floats
    y: Ints
    cue: Ints
    recording: Ints
    maximum: Floats | None = None
    idle: Bools | None = None

    def where(self, chosen: Bools) -> Self:
        """Only the rows for which `chosen`, (windows,), is true."""
        return replace(
            self,
            x=self.x[chosen],
            y=self.y[chosen],
            cue=self.cue[chosen],
            recording=self.recording[chosen],
            idle=None if self.idle is None else self.idle[chosen],
        )

    def to_learn_from(self, held: Bools | None = None) -> Self:
        """The rows that have a class, less those that a fold holds out."""
        return self.where(self.learned(held))

    def learned(self, held: Bools | None = None) -> Bools:
        """Which rows `to_learn_from` takes."""
        has_class: Bools = self.y != NO_CLASS
        return has_class if held is None else has_class & ~held

    def labels_only(self) -> Self:
        """The rows that have a class, without their features."""
        return self.columns(slice(0)).to_learn_from()

    def columns(self, chosen: slice | Ints) -> Self:
        """Every row, with only these of its features. A slice copies nothing."""
        x = self.x[:, chosen] if isinstance(chosen, slice) else self.x.take(chosen, axis=1)
        maximum = None if self.maximum is None else self.maximum[:, chosen]
        return replace(self, x=x, maximum=maximum)

    def of_classes(self, kept: Sequence[int]) -> Self:
        """Only these classes, in ascending order, numbered anew from 0."""
        subset = self.where(np.isin(self.y, kept))
        return replace(subset, y=np.searchsorted(kept, subset.y))

    def cue_classes(self) -> tuple[Ints, Ints]:
        """Each cue, and its class."""
        cues, first = np.unique(self.cue, return_index=True)
        return cues, self.y[first]

    def folds(self, most: int = 5, by_recording: bool = True) -> list[Bools]:
        """The rows that each fold holds out. Every fold leaves every class to train on.

        Whole recordings are held out where that is wanted and possible; otherwise each class's cues, in runs.
        Each long rest is cut into one piece for each fold, since it may be the only one of its kind.
        A row without a class goes with the cue that it lies in or follows.
        The list is empty if some class has a single cue.
        """
        ordinary = self._ordinary()
        groups = (by_recording and ordinary._recording_groups(most)) or ordinary._cue_groups(most)
        if not groups:
            return []
        fold_of_cue = {cue: fold for fold, cues in enumerate(groups) for cue in cues}
        fold_of_row = np.zeros(len(self.y), dtype=np.int64)
        for cue in np.unique(self.cue):
            rows = np.flatnonzero(self.cue == cue)
            if cue in fold_of_cue:
                fold_of_row[rows] = fold_of_cue[cue]
            else:
                fold_of_row[rows] = np.arange(len(rows)) * len(groups) // len(rows)
        return [fold_of_row == fold for fold in range(len(groups))]

    @property
    def holds_out_recordings(self) -> bool:
        """Whether `folds` can hold out whole recordings, and need not fall back on runs of cues."""
        return bool(self._ordinary()._recording_groups(5))

    def _ordinary(self) -> Self:
        """The rows that are learned from, outside long rests, without their features."""
        return self.columns(slice(0)).to_learn_from(self.idle)

    def _recording_groups(self, most: int) -> list[Ints]:
        """The cues of each group of recordings, or nothing if the others would lack a class."""
        recordings = np.unique(self.recording)
        groups = np.array_split(recordings, min(most, len(recordings)))
        held_rows = [np.isin(self.recording, group) for group in groups]
        if any(set(self.y[~held]) != set(self.y) for held in held_rows):
            return []
        return [np.unique(self.cue[held]) for held in held_rows]

    def _cue_groups(self, most: int) -> list[Ints]:
        """The first few cues of every class, then the next few of every class, and so on."""
        cues, classes = self.cue_classes()
        by_class = [cues[classes == label] for label in np.unique(classes)]
        count = min(most, *map(len, by_class))
        runs = [np.array_split(cues_of_class, count) for cues_of_class in by_class]
        return [np.concatenate(group) for group in zip(*runs, strict=True)] if count > 1 else []


def in_batches(rows: Ints) -> list[Ints]:
    """The numbers of rows, a few at a time, for work that would otherwise copy all their features."""
    return np.array_split(rows, 1 + len(rows) // _ROWS_AT_ONCE)


def balanced_accuracy(y: Ints, probabilities: Floats) -> float:
    """How often the most probable of (windows, classes) is `y`, as a mean over the classes, from 0 to 1."""
    right = probabilities.argmax(axis=1) == y
    return float(np.mean([right[y == label].mean() for label in np.unique(y)]))
