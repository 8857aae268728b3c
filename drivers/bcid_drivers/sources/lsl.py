"""Lab Streaming Layer."""

import math
import socket
from collections import deque
from dataclasses import replace
from typing import Any, ClassVar

from pydantic import Field

from bcid import settings
from bcid.arrays import Array
from bcid.errors import listed
from bcid.plugins import Task
from bcid.signals import Block, Marker, Source, SourceError, StreamInfo
from bcid.signals.caps import Cap, on_cap
from bcid.signals.columns import Column, Layout
from bcid.signals.stream import MICROVOLTS, check_limits
from bcid.signals.units import standard_unit
from bcid_drivers.sources import _lsl_streams as streams
from bcid_drivers.sources._blocks import ChannelNames, Unpacker, may_mend_itself, renamed
from bcid_drivers.sources._lsl_timing import Lateness, Timestamps

_VALUES_PER_PULL = 1 << 15
_VALUES_BUFFERED = 1 << 24
_MOST_PENDING = 512  # blocks


class LslSettings(settings.Settings):
    name: str | None = Field(None, description="The stream's name.")
    type: str | None = Field(None, description='The stream\'s type, such as "EEG".')
    source_id: str | None = Field(None, description="The stream's source id, often a serial number.")
    markers: str | None = Field(
        None, description="A marker stream's name; by default the signal's name followed by \"Markers\"."
    )
    unit: str | None = Field(
        None, description='The true unit of channels that state a voltage or nothing, such as "uV" or "V".'
    )
    cap: Cap | None = Field(
        None, description="Gives 10-20 names to channels that are named after BioSemi's connectors."
    )
    channels: ChannelNames = None


class LslSource(Source):
    """Any LSL stream, chosen by name, type or source id."""

    Settings: ClassVar[type[settings.Settings]] = LslSettings
    settings: LslSettings
    counting: ClassVar[tuple[int | None, int | None]] = (None, None)  # a counter's step and modulus, if known

    def __init__(self, settings: LslSettings, task: Task) -> None:
        super().__init__(settings, task)
        self._lsl = streams.library()
        self._inlet: Any = None
        self._markers: streams.MarkerStream | None = None
        self._pending: deque[tuple[Block, float]] = deque()  # each with when it was pulled

    @classmethod
    def discover(cls) -> list[dict[str, Any]]:
        streams.library()
        return [streams.facts(stream) for stream in streams.visible()] if cls is LslSource else []

    def open(self) -> StreamInfo:
        visible = streams.visible()
        found = self._choose(visible)
        self._name, rate, count = found.name(), found.nominal_srate(), found.channel_count()
        try:
            with may_mend_itself():
                check_limits(self._name, rate, count)
                # Recovery would hide the gap, and accept a stream that came back at another rate.
                seconds = min(3600, math.ceil(_VALUES_BUFFERED / (rate * max(count, 16))))
                self._inlet = self._lsl.StreamInlet(found, seconds, recover=False, as_numpy=True)
                columns = self._columns(streams.columns(self._inlet.info(streams.PATIENCE)))
                self._unpacker = Unpacker(Layout(self._name, rate, columns), *self.counting)
            if name := self.settings.markers or streams.companion(found, visible):
                self._markers = streams.MarkerStream(name, self._inlet, rate, visible)
            self._inlet.open_stream(streams.PATIENCE)
        except (self._lsl.util.LostError, self._lsl.util.TimeoutError):
            raise SourceError(f'LSL stream "{self._name}" is announced but does not answer.') from None
        self._closed = False
        self._most = max(64, _VALUES_PER_PULL // count)
        self._timestamps, self._lateness = (
            Timestamps(rate),
            Lateness(found.hostname() == socket.gethostname()),
        )
        return self._unpacker.layout.stream

    def read(self, timeout: float) -> Block | None:
        # What liblsl has queued goes with the stream when that closes, so a backlog waits here instead.
        behind = bool(self._pending)
        while len(self._pending) < _MOST_PENDING and self._pull(0 if self._pending else timeout):
            pass
        if not self._pending:
            if self._closed:
                raise SourceError(f'LSL stream "{self._name}" has closed.')
            return None
        block, pulled = self._pending.popleft()
        if behind:
            block = replace(block, age=block.age + self._lsl.local_clock() - pulled)
        if self._markers and (warnings := self._markers.warnings):
            block = replace(block, warnings=block.warnings + warnings)
        return block

    def _pull(self, timeout: float) -> bool:
        """Wait for one sample and take all that have come. True if there may be more."""
        try:
            rows, stamps = self._inlet.pull_chunk(timeout, self._most, min_samples=1)
        except self._lsl.util.LostError:
            self._closed = True
            return False
        if len(stamps) == 0:
            return False
        if not math.isfinite(stamps[0] + stamps[-1]):
            raise SourceError(f'LSL stream "{self._name}" sends timestamps that are not numbers.')
        now = self._lsl.local_clock()
        markers = self._tidy(self._markers.place(stamps)) if self._markers else ()
        age = self._lateness.age(float(stamps[-1]), now)
        blocks = self._unpacker.blocks(rows, markers, self._timestamps.gaps(stamps), age)
        self._pending.extend((block, now) for block in self._judge(rows, blocks))
        return len(stamps) == self._most

    def close(self) -> None:
        # Dropping an inlet closes it; liblsl can abort if `close_stream` comes just before that.
        self._inlet = self._markers = None
        self._pending.clear()

    def _choose(self, visible: list[Any]) -> Any:
        wanted = self.settings.model_dump(include={"name", "type", "source_id"}, exclude_none=True)
        matching = [s for s in visible if wanted.items() <= streams.facts(s).items()]
        signals = [stream for stream in matching if streams.carries_signal(stream)]
        if not wanted:
            signals = [stream for stream in signals if self._is_usual(stream)]
        if len(signals) == 1:
            return signals[0]
        if signals:
            twins = listed(f'"{s.name()}" (source_id "{s.source_id()}" on {s.hostname()})' for s in signals)
            raise SourceError(
                f"Several LSL streams match: {twins}. Set source.source_id, or close all but one."
            )
        if wanted and matching:
            raise SourceError(f'LSL stream "{matching[0].name()}" is not numbers at a regular rate.')
        sought = " and ".join(f'{key} "{value}"' for key, value in wanted.items()) or self._usual_stream()
        names = listed(f'"{stream.name()}"' for stream in visible)
        raise SourceError(f"No LSL stream has {sought}. In sight: {names}.")

    # A driver for one vendor's program overrides what follows.

    def _usual_stream(self) -> str:
        return 'the type "EEG" or "EMG"'

    def _is_usual(self, stream: Any) -> bool:
        """Whether to take `stream` when the config names none."""
        return stream.type().lower() in ("eeg", "emg", "exg")

    def _columns(self, columns: list[Column]) -> list[Column]:
        if unit := self.settings.unit:
            columns = [
                replace(c, unit=unit) if standard_unit(c.unit)[0] in ("", MICROVOLTS) else c for c in columns
            ]
        return renamed(on_cap(columns, self.settings.cap, self._name), self.settings.channels)

    def _tidy(self, markers: list[Marker]) -> list[Marker]:
        return markers

    def _judge(self, rows: Array, blocks: list[Block]) -> list[Block]:
        return blocks
