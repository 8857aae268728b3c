"""The features of several decoders as one vector, for a blend."""

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.decoders.base import Decoder

TURNS = 4  # the most ticks from one of a member's turns to its next


class Place(NamedTuple):
    """A decoder among several."""

    decoder: Decoder[Any]
    columns: Ints  # of the samples, those that it reads
    period: int  # ticks from one of its turns to the next


class SideBySide:
    """On its turn a member takes the ticks since its last, and between turns its features stand."""

    def __init__(self, places: Sequence[Place], tells_turns: bool = False) -> None:
        """With `tells_turns`, the vector ends in a 1 for each member that has new features since the last `read`."""
        self._places, self._tells_turns = places, tells_turns
        self._members = [place.decoder.features() for place in places]
        self._recent: list[Floats] = []
        self._read = [np.empty(0)] * len(places)
        self._is_new = [True] * len(places)
        self._marks: list[list[tuple[str, int]]] = [[] for _ in places]  # texts and samples, until its turn
        self._ticks = self._samples = 0

    def push(self, samples: Floats) -> None:
        """Take one tick, (samples, the blend's inputs), and pass it on to the members whose turn it is."""
        self._ticks, self._samples = self._ticks + 1, self._samples + len(samples)
        self._recent = [*self._recent[1 - TURNS :], samples]
        for number, (_, columns, period) in enumerate(self._places):
            if (self._ticks - number) % period == 0:
                since = samples if period == 1 else np.concatenate(self._recent[-period:])
                self._members[number].push(since.take(columns, axis=1))
                self._is_new[number] = True
                self._pass_marks_on(number)

    def mark(self, text: str, samples_ago: int) -> None:
        """Tell each member that wants it, on its turn."""
        for number, (decoder, _, period) in enumerate(self._places):
            if decoder.wants_marker(text):
                self._marks[number].append((text, self._samples - samples_ago))
                if (self._ticks - number) % period == 0:
                    self._pass_marks_on(number)

    def read(self) -> Floats:
        """Every member's newest features, joined in their order."""
        is_new, self._is_new = self._is_new, [False] * len(self._members)
        for number, member in enumerate(self._members):
            if is_new[number]:
                self._read[number] = member.read()
        return np.concatenate([*self._read, np.array(is_new, float)] if self._tells_turns else self._read)

    def _pass_marks_on(self, number: int) -> None:
        while self._marks[number]:
            text, sample = self._marks[number].pop(0)
            cast(Any, self._members[number]).mark(text, self._samples - sample)
