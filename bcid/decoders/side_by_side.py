"""The features of several decoders as one vector, for a blend."""

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.decoders.base import Features

TURNS = 4  # the most ticks from one of a member's turns to its next


class SideBySide:
    """On its turn a member takes the ticks since its last, and between turns its features stand."""

    def __init__(self, members: list[Features], columns: list[Ints], periods: list[int]) -> None:
        """Each member reads its `columns` of the samples, once in its period of ticks."""
        self._members, self._columns, self._periods = members, columns, periods
        self._recent: list[Floats] = []
        self._read: dict[int, Floats] = {}
        self._ticks = 0

    def push(self, samples: Floats) -> None:
        """Take one tick, (samples, the blend's inputs), and pass it on to the members whose turn it is."""
        self._ticks += 1
        self._recent = [*self._recent[1 - TURNS :], samples]
        for number, period in enumerate(self._periods):
            if (self._ticks - number) % period == 0:
                since = samples if period == 1 else np.concatenate(self._recent[-period:])
                self._members[number].push(since.take(self._columns[number], axis=1))
                self._read.pop(number, None)

    def read(self) -> Floats:
        """Every member's newest features, joined in their order."""
        for number, member in enumerate(self._members):
            if number not in self._read:
                self._read[number] = member.read()
        return np.concatenate([self._read[number] for number in range(len(self._members))])
