"""The thread that reads the source, and opens it again for as long as the daemon runs."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from bcid.arrays import Samples
from bcid.daemon.timing import SampleClock
from bcid.errors import InputError, RunError
from bcid.signals import Block, Marker, Source, SourceError, StreamInfo
from bcid.signals.ring import Ring

RING_SECONDS = 2.0
READ_TIMEOUT = 0.1
# Opening again loses what is on its way, so it comes well after the stall timer's fault.
REOPEN_AFTER, REOPEN_UNHEARD_AFTER = 5.0, 15.0
GAP_AFTER = 1.0  # seconds of silence after which nobody can tell whether the samples follow on
COUNTED_FOR = 0.8  # seconds of silence in which a device's counter cannot have gone right round
OVERRUN_AFTER = 10.0  # seconds that the source is kept waiting for room in the ring
SHORTEST_BACK_OFF, LONGEST_BACK_OFF = 0.1, 2.0


@dataclass(frozen=True)
class Opened:
    """The source has connected. Its samples will come through `ring`."""

    stream: StreamInfo
    ring: Ring


@dataclass(slots=True)
class Arrived:
    """The next `count` samples in the ring. Times are monotonic and belong to the last of them."""

    count: int
    arrived: float
    taken: float
    markers: tuple[Marker, ...] = ()
    gap: bool = False
    lost: int = 0
    faults: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    counted: bool = False  # the gap is exactly `lost` samples long


@dataclass(frozen=True)
class Overrun:
    """The ring buffer was full, and `lost` samples were dropped."""

    lost: int


@dataclass(frozen=True)
class Failed:
    """The source could not be opened, or was lost."""

    reason: str
    for_good: bool = False  # the config is wrong, and no retry can mend that


Event = Opened | Arrived | Overrun | Failed


class Acquisition:
    """Queues `events` in the order in which they happen, and calls `wake` on its own thread when there is work."""

    def __init__(self, source: Source, stall_timeout: float, wake: Callable[[], None]) -> None:
        self.events: deque[Event] = deque()
        self._source = source
        self._stall_timeout = stall_timeout
        self._wake = wake
        self._back_off = SHORTEST_BACK_OFF
        self._gap = False
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._keep_reading, name="acquire", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join(0.7)  # a driver that hangs must not keep the process alive

    def _keep_reading(self) -> None:
        while not self._stopping.is_set():
            try:
                self._read_until_lost(self._source.open())
            except (InputError, RunError) as error:
                self._tell(Failed(str(error), for_good=isinstance(error, InputError)))
            except Exception as error:  # a stranger's driver can fail in any way
                self._tell(Failed(f"the source driver failed: {error!r}"))
            try:
                self._source.close()
            except Exception as error:
                self._tell(Failed(f"the source driver failed to close: {error!r}"))
            self._stopping.wait(self._back_off)
            self._back_off = min(2 * self._back_off, LONGEST_BACK_OFF)

    def _read_until_lost(self, stream: StreamInfo) -> None:
        ring = Ring(max(2, math.ceil(RING_SECONDS * stream.rate)), len(stream.channels))
        self._tell(Opened(stream, ring))
        clock, patience = SampleClock(stream.rate), REOPEN_UNHEARD_AFTER
        silence, before = 0.0, time.monotonic()
        while not self._stopping.is_set():
            self._source.samples_wanted = max(ring.lacking, 1)
            block = self._source.read(READ_TIMEOUT)
            now = time.monotonic()
            if block is not None and len(block.samples):
                if block.samples.shape[1:] != (len(stream.channels),):
                    raise SourceError(f'"{stream.name}" sent a block that does not fit its channels.')
                self._gap |= silence > max(GAP_AFTER, self._stall_timeout)
                counted = block.gap and block.lost > 0 and not self._gap and silence < COUNTED_FOR
                if block.gap and not counted:
                    clock = SampleClock(stream.rate)
                taken = clock.date(len(block.samples) + counted * block.lost, now - block.age)
                self._store(block, ring, stream.rate, now, taken, counted)
                silence, patience, self._back_off = 0.0, REOPEN_AFTER, SHORTEST_BACK_OFF
            else:
                silence += min(now - before, 2 * READ_TIMEOUT)  # time spent frozen is not the source's doing
                if block is not None:
                    self._store(block, ring, stream.rate, now, now)
                if silence > max(patience, self._stall_timeout):
                    raise SourceError(f'"{stream.name}" has stopped sending samples.')
            before = now

    def _store(
        self, block: Block, ring: Ring, rate: float, arrived: float, taken: float, counted: bool = False
    ) -> None:
        markers, lost, size = block.markers, block.lost, ring.capacity // 2
        self._gap |= block.gap
        for start in range(0, len(block.samples) or 1, size):
            piece = block.samples[start : start + size]
            behind = len(block.samples) - start - len(piece)
            if len(piece) and not self._write(piece, ring):
                self._gap = True
                self._tell(Overrun(len(piece) + behind))
                return
            when = taken - behind / rate
            self.events.append(
                Arrived(
                    len(piece), arrived, when, markers, self._gap, lost, block.faults, block.warnings, counted
                )
            )
            if ring.lacking <= 0 or block.faults:
                self._wake()
            markers, lost, counted = (), 0, False
            self._gap = False

    def _write(self, samples: Samples, ring: Ring) -> bool:
        """Waiting for room holds back a source that is faster than the decoder, and loses nothing."""
        for _ in range(round(OVERRUN_AFTER / READ_TIMEOUT)):
            if ring.write(samples, READ_TIMEOUT):
                return True
            if self._stopping.is_set():
                break
        return False

    def _tell(self, event: Event) -> None:
        self.events.append(event)
        self._wake()
