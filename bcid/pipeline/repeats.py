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
_TELLTALE = 4  # samples that are searched for ahead of time
_STRETCH = 64  # samples that are compared in one go


class Repeats:
    """Keeps the last few seconds of every channel, and searches a third of them each time."""

    def __init__(self, rate: float, channels: int) -> None:
        self._lengths = np.ceil(rate * np.array([SHORTEST_COPY, LONGEST_COPY, LONGEST_BLOCK])).astype(
            np.int64
        )
        size = _STRETCH * math.ceil(self._lengths[1:].sum() / _STRETCH)
        self._past = np.zeros((channels, size), np.float32)  # a ring for each channel
        self._changes = min(LEAST_CHANGES, round(CHANGES_WITHIN * rate))
        self._count = self._ticks = 0
        self._cleared = np.full(channels, -1, np.int64)  # the count at which a channel's end had no copy
        self.blocks = np.zeros(channels, np.int64)  # the length of the block that each channel repeats, or 0

    def restart(self) -> None:
        """After a gap, such as the one with which a file starts again."""
        self._count = self._ticks = 0
        self.blocks[:], self._cleared[:] = 0, -1

    def find(self, samples: Samples) -> bool:
        """Renew `blocks` after these (samples, channels). True if any channel repeats."""
        turn = self._ticks % TURNS
        found = _search(
            samples, self._past, self._count, turn, self._lengths, self._changes, self._cleared, self.blocks
        )
        self._count += len(samples)
        self._ticks += 1
        return found

    def look_ahead(self) -> None:
        """Do most of the next `find` now, between two ticks. Its result is the same without this."""
        _clear(self._past, self._count, self._ticks % TURNS, self._lengths, self._cleared)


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
            if past[end] != value:
                continue
            same = 1
            while same < length and past[end - same] == past[newest - same]:
                same += 1
            distance = newest - end if end <= newest else newest - end + len(past)
            if same == length and 0 < distance <= farthest:
                return distance
    return 0


@kernel("f4[:, ::1], i8, i8, i8[::1], i8[::1]")
def _clear(past: Samples, count: int, turn: int, lengths: Ints, cleared: Ints) -> None:
    """If a channel's newest few samples have no copy, then no stretch that contains them will have one."""
    channels, size = past.shape
    for c in range(turn, channels, TURNS):
        if not _distance_to_a_copy(past[c], (count - 1) % size, _TELLTALE, lengths[2]):
            cleared[c] = count


@kernel("f4[:, ::1], f4[:, ::1], i8, i8, i8[::1], i8, i8[::1], i8[::1]")
def _search(
    rows: Samples,
    past: Samples,
    count: int,
    turn: int,
    lengths: Ints,
    changes: int,
    cleared: Ints,
    blocks: Ints,
) -> bool:
    channels, size = past.shape
    for c in range(channels):
        place = count % size
        for n in range(len(rows)):
            past[c, place] = rows[n, c]
            place = place + 1 if place + 1 < size else 0
    count += len(rows)
    newest = (count - 1) % size
    for c in range(turn, channels, TURNS):
        if cleared[c] >= 0 and count - cleared[c] + _TELLTALE <= lengths[0]:
            blocks[c] = 0
            continue
        length = _telling_length(past[c], newest, lengths[0], min(lengths[1], count), changes)
        farthest = min(lengths[2], count - length)
        blocks[c] = _distance_to_a_copy(past[c], newest, length, farthest) if length else 0
    found = False
    for block in blocks:  # `blocks.any()` would make numba import SciPy
        found |= block > 0
    return found
