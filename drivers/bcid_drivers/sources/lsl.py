"""Lab Streaming Layer."""

import math
import socket
import time
from collections import deque
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from bcid import settings
from bcid.arrays import Array, Floats
from bcid.errors import listed
from bcid.plugins import Task
from bcid.signals import Block, Marker, Source, SourceError, StreamInfo
from bcid.signals.caps import Cap, on_cap
from bcid.signals.columns import Column, Layout
from bcid.signals.roles import Roles
from bcid.signals.stream import check_limits
from bcid_drivers.sources import _lsl_streams as streams
from bcid_drivers.sources._blocks import (
    ChannelNames,
    TrueRate,
    TrueUnit,
    Unpacker,
    in_roles,
    in_unit,
    may_mend_itself,
    not_signal,
    renamed,
)
from bcid_drivers.sources._lsl_clock import SenderClock
from bcid_drivers.sources._lsl_markers import MarkerStream
from bcid_drivers.sources._lsl_roles import Opening, is_unicorn, with_known_layout

_VALUES_PER_PULL = 1 << 15
_VALUES_BUFFERED = 1 << 24
_MOST_PENDING = 512  # blocks
_WAIT_FOR_A_TICK = 0.05  # seconds, after which a part of one is handed on, so that a stall is dated rightly
_WAIT_FOR_A_CHUNK = (
    0.25  # seconds, while opening; a stream that is silent so long is taken as it is described
)

_Chunk = tuple[Array, Floats, float]  # rows, their stamps, and when they were pulled


class LslSettings(settings.Settings):
    name: str | None = Field(None, description="The stream's name.")
    type: str | None = Field(None, description='The stream\'s type, such as "EEG".')
    source_id: str | None = Field(None, description="The stream's source id, often a serial number.")
    markers: str | None = Field(
        None, description="A marker stream's name; by default the signal's name followed by \"Markers\"."
    )
    rate: TrueRate = None
    unit: TrueUnit = None
    roles: Roles = {}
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
        self._markers: MarkerStream | None = None
        self._pending: deque[tuple[Block, float]] = deque()  # each with when it was pulled

    @classmethod
    def discover(cls) -> list[dict[str, Any]]:
        streams.library()
        return [streams.facts(stream) for stream in streams.visible()] if cls is LslSource else []

    def open(self) -> StreamInfo:
        self.samples_wanted = 1
        visible = streams.visible()
        try:
            with may_mend_itself():
                found = self._connect(self._choose(visible))
                described = self._described(found)
                if name := self.settings.markers or streams.companion(found, visible):
                    self._markers = MarkerStream(name, self._inlet, visible)
                self._inlet.open_stream(streams.PATIENCE)
                self._opening = Opening(described, self._rate)
                first_chunks = self._watch_the_opening()
                columns = self._columns(self._opening.settle())
                self._unpacker = Unpacker(Layout(self._name, self._rate, columns), *self.counting)
        except (self._lsl.util.LostError, self._lsl.util.TimeoutError):
            raise SourceError(f'LSL stream "{self._name}" is announced but does not answer.') from None
        self.not_signal = not_signal(columns)
        self._clock = SenderClock(self._rate, found.nominal_srate(), found.hostname() == socket.gethostname())
        for chunk in first_chunks:
            self._unpack(*chunk)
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
        warnings = (
            self._clock.warnings + self._opening.warnings + (self._markers.warnings if self._markers else ())
        )
        return replace(block, warnings=block.warnings + warnings) if warnings else block

    def _pull(self, timeout: float) -> bool:
        """True if there may be more."""
        if chunk := self._next_chunk(timeout):
            self._unpack(*chunk)
        return chunk is not None and len(chunk[0]) == self._most

    def _next_chunk(self, timeout: float) -> _Chunk | None:
        """Wait inside liblsl for the samples that complete a tick, and take all that have come."""
        inlet, wanted = self._inlet, min(self.samples_wanted, self._most)
        try:
            rows, stamps = inlet.pull_chunk(min(timeout, _WAIT_FOR_A_TICK) if wanted > 1 else timeout, wanted)
            if 0 < len(stamps) < self._most and inlet.samples_available():
                more_rows, more_stamps = inlet.pull_chunk(0.0, self._most - len(stamps))
                rows, stamps = np.concatenate((rows, more_rows)), np.concatenate((stamps, more_stamps))
        except self._lsl.util.LostError:
            self._closed = True
            return None
        if len(stamps) == 0:
            return None
        if not math.isfinite(stamps.item(0) + stamps.item(-1)):
            raise SourceError(f'LSL stream "{self._name}" sends timestamps that are not numbers.')
        self._opening.watch(rows)
        return rows, stamps, self._lsl.local_clock()

    def _unpack(self, rows: Array, stamps: Floats, now: float) -> None:
        gaps, age = self._clock.take(stamps, now)
        markers = self._tidy(self._clock.place(stamps, now, self._markers.pull(now))) if self._markers else ()
        blocks = self._unpacker.blocks(rows, markers, gaps, age)
        self._pending.extend((block, now) for block in self._judge(rows, blocks))

    def close(self) -> None:
        # Dropping an inlet closes it; liblsl can abort if `close_stream` comes just before that.
        self._inlet = self._markers = None
        self._pending.clear()

    def _choose(self, visible: list[Any]) -> list[Any]:
        """One stream, or several that cannot be told apart."""
        wanted = self.settings.model_dump(include={"name", "type", "source_id"}, exclude_none=True)
        matching = [stream for stream in visible if wanted.items() <= streams.facts(stream).items()]
        if not wanted:
            matching = [stream for stream in visible if self._is_usual(stream)] or self._otherwise(visible)
        numeric = [stream for stream in matching if streams.carries_numbers(stream)]
        signals = [stream for stream in numeric if stream.nominal_srate() > 0]
        signals = signals or (numeric if self.settings.rate else [])
        if len({(stream.name(), stream.source_id()) for stream in signals}) == 1:
            return signals
        if signals:
            twins = listed(f'"{s.name()}" (source_id "{s.source_id()}" on {s.hostname()})' for s in signals)
            raise SourceError(
                f"Several LSL streams match: {twins}. Set source.source_id, or close all but one."
            )
        if numeric:
            raise SourceError(
                f'LSL stream "{numeric[0].name()}" states a rate of 0, which means no regular rate. '
                "If it has one, set source.rate."
            )
        if matching:
            raise SourceError(
                f'LSL stream "{matching[0].name()}" sends text, not numbers. Set source.name to the signal\'s.'
            )
        sought = " and ".join(f'{key} "{value}"' for key, value in wanted.items()) or self._usual_stream()
        names = listed(f'"{stream.name()}"' for stream in visible)
        mend = " Set source.name to one of them." if visible else ""
        raise SourceError(f"No LSL stream has {sought}. In sight: {names}.{mend}")

    def _connect(self, twins: list[Any]) -> Any:
        """Make the inlet, and give its stream. A program that restarts may leave a silent outlet behind."""
        self._name = twins[0].name()
        inlets = [self._make_inlet(stream) for stream in twins]
        sending = inlets if len(inlets) == 1 else streams.sending(inlets)
        if len(sending) != 1:
            raise SourceError(
                f'{len(twins)} LSL streams have the name "{self._name}" and one source id, and '
                f"{len(sending) or 'none'} of them send. Close all but one."
            )
        self._inlet, self._closed = sending[0], False
        found = twins[inlets.index(self._inlet)]
        self._rate: float = self.settings.rate or found.nominal_srate()
        self._most: int = max(64, _VALUES_PER_PULL // found.channel_count())
        return found

    def _make_inlet(self, stream: Any) -> Any:
        rate, count = self.settings.rate or stream.nominal_srate(), stream.channel_count()
        check_limits(self._name, rate, count)
        # liblsl buffers a hundred samples for each second of a stream without a rate.
        seconds = min(3600, math.ceil(_VALUES_BUFFERED / ((stream.nominal_srate() or 100) * max(count, 16))))
        # Recovery would hide the gap, and accept a stream that came back at another rate.
        return self._lsl.StreamInlet(stream, seconds, recover=False, as_numpy=True)

    def _described(self, stream: Any) -> list[Column]:
        columns = streams.columns(self._inlet.info(streams.PATIENCE))
        names = self.settings.channels or ()
        if len(names) != len(columns):
            columns = with_known_layout(stream, columns)
        columns = in_roles(columns, self.settings.roles)
        if len(names) == sum(column.role == "signal" for column in columns):  # each was named as signal
            return [
                replace(c, known_role=c.role) if c.role == "signal" or c.may_be_misnamed else c
                for c in columns
            ]
        return columns

    def _watch_the_opening(self) -> list[_Chunk]:
        chunks, deadline = [], time.monotonic() + streams.WAIT
        while self._opening.wants_more and time.monotonic() < deadline:
            if chunk := self._next_chunk(_WAIT_FOR_A_CHUNK):
                chunks.append(chunk)
            elif not chunks or self._closed:
                break
        return chunks

    # A driver for one vendor's program overrides what follows.

    def _usual_stream(self) -> str:
        return 'the type "EEG" or "EMG"'

    def _is_usual(self, stream: Any) -> bool:
        """Whether to take `stream` when the config names none."""
        return stream.type().lower() in ("eeg", "emg", "exg")

    def _otherwise(self, visible: list[Any]) -> list[Any]:
        """What to take if no stream is usual."""
        return [stream for stream in visible if is_unicorn(stream)]

    def _columns(self, columns: list[Column]) -> list[Column]:
        columns = in_unit(columns, self.settings.unit)
        return renamed(on_cap(columns, self.settings.cap, self._name), self.settings.channels)

    def _tidy(self, markers: list[Marker]) -> list[Marker]:
        return markers

    def _judge(self, rows: Array, blocks: list[Block]) -> list[Block]:
        return blocks
