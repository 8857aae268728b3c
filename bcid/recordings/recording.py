"""A recording, whatever file it came from."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from bcid.arrays import Samples
from bcid.signals import Marker, StreamInfo
from bcid.signals.columns import Column
from bcid.signals.ticks import Ticker


@dataclass(frozen=True)
class Recording:
    """`length` samples, with their markers. `read` gives float32 (samples, channels), voltages in µV."""

    stream: StreamInfo  # named after the file
    length: int
    read: Callable[[int, int], Samples]  # samples from start up to stop, fetched when asked for
    markers: tuple[Marker, ...] = ()  # in order of time
    gaps: tuple[int, ...] = ()  # each sample that does not follow on from the one before
    path: Path | None = None  # absolute, where it is a file
    other_columns: tuple[Column, ...] = ()  # those of the file that are no signal

    @property
    def fingerprint(self) -> str:
        """A hash of its length and its opening samples: the same for a copy under another name."""
        opening = self.read(0, min(self.length, 4096))
        return hashlib.sha256(f"{self.length}:".encode() + opening.tobytes()).hexdigest()

    def chunks(self, seconds: float = 16.0) -> Iterator[tuple[Samples, bool]]:
        """All the samples, a bounded amount at a time, each chunk with whether a gap precedes it."""
        size = max(1, int(seconds * self.stream.rate))
        for first, end in pairwise((0, *self.gaps, self.length)):
            for start in range(first, end, size):
                yield self.read(start, min(start + size, end)), start == first and first > 0

    def ticks(self, ticker: Ticker, after_gap: Callable[[], object]) -> Iterator[Samples]:
        """The samples of each tick, as `ticker` cuts them. `after_gap` restarts whatever has been fed so far."""
        for samples, gap in self.chunks():
            if gap:
                ticker.forget()
                after_gap()
            yield from ticker.cut(samples)
