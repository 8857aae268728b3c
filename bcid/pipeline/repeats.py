"""Finding channels whose samples are an exact copy of earlier ones, as when a driver resends its last block."""

import math

import numpy as np

from bcid.arrays import Ints, Samples
from bcid.compiled import kernel

LONGEST_BLOCK = 2.5  # seconds
# A copy counts once it is this long and this varied. A coarse converter at rest repeats less by chance.
SHORTEST_COPY, LONGEST_COPY = 0.25, 1.0  # seconds
LEAST_CHANGES = 28
CHANGES_WITHIN = 0.35  # seconds; at the lowest rates fewer changes must do, or the hold would come late
TURNS = 3  # each channel is searched on every third tick
_STRETCH = 64  # samples that are compared in one go


class Repeats:
    """Keeps the last few seconds of every channel, and searches a third of them on each tick."""

    def __init__(self, rate: float, channels: int) -> None:
        self._lengths = np.ceil(rate * np.array([SHORTEST_COPY, LONGEST_COPY, LONGEST_BLOCK])).astype(
            np.int64
        )
        size = _STRETCH * math.ceil(self._lengths[1:].sum() / _STRETCH)
        self._past = np.zeros((channels, size), np.float32)  # a ring for each channel
        self._changes = min(LEAST_CHANGES, round(CHANGES_WITHIN * rate))
        self._count = self._ticks = 0
        self._blocks = np.zeros(channels, np.int64)

    def restart(self) -> None:
        """After a gap, such as the one with which a file starts again."""
        self._count = self._ticks = 0
        self._blocks[:] = 0

    def find(self, samples: Samples) -> Ints:
        """After this tick's samples: the length of the block that each channel repeats, or 0."""
        rows = np.array(samples, np.float32, order="C")
        _search(
            rows, self._past, self._count, self._ticks % TURNS, self._lengths, self._changes, self._blocks
        )
        self._count += len(samples)
        self._ticks += 1
        return self._blocks


@kernel("f4[::1], i8, i8, i8, i8")
def _telling_length(past: Samples, newest: int, shortest: int, longest: int, least_changes: int) -> int:
    """How many of the newest samples cannot recur by chance; 0 if even `longest` vary too little."""
    changes = 0
    for length in range(1, longest):
        changes += past[newest - length] != past[newest - length + 1]  # a negative index wraps round the ring
        if changes >= least_changes:
            return max(length + 1, shortest)
    return 0


@kernel("f4[::1], i8, i8, i8")
def _distance_to_a_copy(past: Samples, newest: int, length: int, farthest: int) -> int:
    """How far back the newest `length` samples came before, or 0."""
    value = past[newest]
    for start in range(0, len(past), _STRETCH):
        stretch, found = past[start : start + _STRETCH], False
        for i in range(len(stretch)):  # no branch, so that it runs on vector instructions
            found |= stretch[i] == value
        if not found:
            continue
        for end in range(start, start + _STRETCH):
            same = 0
            while same < length and past[end - same] == past[newest - same]:
                same += 1
            distance = newest - end if end <= newest else newest - end + len(past)
            if same == length and 0 < distance <= farthest:
                return distance
    return 0


@kernel("f4[:, ::1], f4[:, ::1], i8, i8, i8[::1], i8, i8[::1]")
def _search(
    rows: Samples, past: Samples, count: int, turn: int, lengths: Ints, changes: int, blocks: Ints
) -> None:
    channels, size = past.shape
    for row in rows:
        past[:, count % size] = row
        count += 1
    newest = (count - 1) % size
    for c in range(turn, channels, TURNS):
        length = _telling_length(past[c], newest, lengths[0], min(lengths[1], count), changes)
        farthest = min(lengths[2], count - length)
        blocks[c] = _distance_to_a_copy(past[c], newest, length, farthest) if length else 0
