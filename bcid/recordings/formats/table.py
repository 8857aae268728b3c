"""A file's contents as it stores them, before signal is told from triggers and counters."""

import warnings
from bisect import bisect_right
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from bcid.arrays import Array
from bcid.errors import InputError
from bcid.signals import Marker
from bcid.signals.columns import Column

_SCAN_VALUES = 1 << 20


@dataclass(frozen=True)
class Table:
    """`length` rows at `rate` Hz. `read` gives (rows, columns) in the columns' own units; a gap is the row after it."""

    rate: float
    columns: Sequence[Column]
    length: int
    read: Callable[[int, int, list[int]], Array]  # rows from start up to stop, of the given columns
    markers: Sequence[Marker] = ()
    gaps: Sequence[int] = ()
    in_markers: Collection[int] = ()  # the columns of cues that `markers` holds already
    is_from_bcid: bool = False  # so the units that it states are those of the live run

    def scan(self, column: int) -> Iterator[tuple[int, Array]]:
        """All of one column, a bounded amount at a time, each piece with the number of its first row."""
        size = max(1, _SCAN_VALUES // len(self.columns))
        for start in range(0, self.length, size):
            yield start, self.read(start, min(start + size, self.length), [column])[:, 0]


def read_bytes(path: Path, offset: int, count: int) -> bytes:
    """Part of a file. Unlike a memory map, this leaves nothing resident and survives a file that shrinks."""
    try:
        with path.open("rb", buffering=0) as file:
            file.seek(offset)
            content = file.read(count)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}.") from None
    if len(content) < count:
        raise InputError(f"{path} is cut short: it ends before byte {offset + count}. Copy it again.")
    return content


@contextmanager
def library_errors(path: Path, kind: str) -> Iterator[list[warnings.WarningMessage]]:
    """Around another library's reader, which can fail in any way on a damaged file. Gives its warnings."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield caught
    except InputError:
        raise
    except Exception as error:
        reason = str(error).partition("\n")[0][:200] or type(error).__name__
        raise InputError(f"{path} is damaged or cut short, and cannot be read as {kind}: {reason}") from None


class Timeline:
    """Places events, timed in seconds, in a recording whose gaps took time but no samples."""

    def __init__(self, rate: float, segments: Sequence[tuple[float, int]]) -> None:
        """`segments` holds the time and the number of each unbroken stretch's first sample."""
        self._rate = rate
        self._times = [time for time, _ in segments]
        self._starts = [sample for _, sample in segments]

    def marker(self, onset: float, text: str, duration: float = 0.0) -> Marker:
        """Its duration leaves out the gaps. One that lasts, but only within a gap, gets the sample -1."""
        start = self._sample(onset)
        if duration > 0 and len(self._times) > 1:
            duration = (self._sample(onset + duration) - start) / self._rate
            if duration == 0:
                start = -1  # all of it fell in a gap
        return Marker(start, text, duration)

    def _sample(self, time: float) -> int:
        segment = max(0, bisect_right(self._times, time + 0.5 / self._rate) - 1)
        sample = self._starts[segment] + round((time - self._times[segment]) * self._rate)
        return min([sample, *self._starts[segment + 1 : segment + 2]])
