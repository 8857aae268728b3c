"""BrainVision Recorder, through Remote Data Access (RDA) or through its bridge to LSL."""

import time
from collections import deque
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from bcid import settings
from bcid.plugins import Task
from bcid.signals import Block, Marker, Source, SourceError, StreamInfo
from bcid.signals.columns import Column, Layout
from bcid.signals.roles import Roles
from bcid.signals.stream import MICROVOLTS
from bcid_drivers.sources import _rda as rda
from bcid_drivers.sources._blocks import ChannelNames, Unpacker, in_roles, not_signal, renamed
from bcid_drivers.sources._relay import Relay, refuse_beside_name
from bcid_drivers.sources._tcp import Connection, Host
from bcid_drivers.sources.lsl import LslSettings, LslSource

_WAIT_FOR_START = 1.5  # seconds


class BrainVisionSettings(settings.Settings):
    host: Host = "127.0.0.1"
    port: int = Field(51244, ge=1, le=65535, description="RDA's port: 51244 for floats, 51234 for 16 bits.")
    name: str | None = Field(None, description='Read this LSL stream instead, usually "BrainVision RDA".')
    roles: Roles = {}
    channels: ChannelNames = None

    @model_validator(mode="after")
    def _one_route(self) -> Self:
        refuse_beside_name(self, "host", "port")
        return self


class BrainVisionSource(Relay):
    """BrainVision Recorder, through Remote Data Access or its LSL bridge."""

    Settings = BrainVisionSettings

    def __init__(self, settings: BrainVisionSettings, task: Task) -> None:
        super().__init__(settings, task)
        if settings.name is None:
            self.link = _RemoteDataAccess(settings, task)
        else:
            self.link = LslSource(
                LslSettings(name=settings.name, roles=settings.roles, channels=settings.channels), task
            )


class _RemoteDataAccess(Source):
    settings: BrainVisionSettings
    _connection: Connection | None = None

    def open(self) -> StreamInfo:
        mend = "Enable Remote Data Access in Recorder's preferences."
        self._connection = Connection("Recorder", self.settings.host, self.settings.port, mend)
        deadline = time.monotonic() + _WAIT_FOR_START
        try:
            while (message := self._next_message(deadline)) and message[0] != rda.Kind.START:
                if time.monotonic() > deadline:
                    break
            if message is None or message[0] != rda.Kind.START:
                raise SourceError(f"{self._connection.peer} sends no signal. Start monitoring in Recorder.")
            self._start = rda.parse_start(message[1])
            columns = in_roles([Column(name, MICROVOLTS) for name in self._start.names], self.settings.roles)
            columns = renamed(columns, self.settings.channels)
            self.not_signal = not_signal(columns)
            self._unpacker = Unpacker(Layout("BrainVision RDA", self._start.rate, columns))
        except ValueError as error:
            raise self._nonsense(error) from None
        self._resolutions = np.array(self._start.resolutions)
        self._pending: deque[Block] = deque()
        self._held: deque[Marker] = deque(maxlen=1000)  # from blocks without samples
        self._number: int | None = None
        self._interrupted = False
        return self._unpacker.layout.stream

    def read(self, timeout: float) -> Block | None:
        deadline = time.monotonic() + timeout
        try:
            while not self._pending and (message := self._next_message(deadline)):
                self._take_in(*message)
                if time.monotonic() > deadline:
                    break
        except ValueError as error:
            raise self._nonsense(error) from None
        return self._pending.popleft() if self._pending else None

    def close(self) -> None:
        if self._connection:
            self._connection.close()

    def _next_message(self, deadline: float) -> tuple[int, bytes] | None:
        assert self._connection
        if not self._connection.fill(rda.HEADER.size, deadline):
            return None
        size, kind = rda.parse_header(self._connection.buffer)
        if not self._connection.fill(size, deadline):
            return None
        return kind, self._connection.take(size)[rda.HEADER.size :]

    def _take_in(self, kind: int, body: bytes) -> None:
        if kind in (rda.Kind.DATA_16, rda.Kind.DATA_32):
            self._take_data(rda.parse_data(kind, body, self._start))
        elif kind in (rda.Kind.START, rda.Kind.STOP, rda.Kind.IMPEDANCE_START):
            if kind == rda.Kind.START and rda.parse_start(body) != self._start:
                raise SourceError("Recorder started again with another set-up.")
            self._interrupted |= self._number is not None
            self._number = None

    def _take_data(self, data: rda.Data) -> None:
        skipped = 0 if self._number is None else (data.number - self._number - 1) % 2**32
        self._number = data.number
        self._interrupted |= skipped > 0
        self._held.extend(data.markers)
        if len(data.values) == 0:
            return
        lost = skipped * len(data.values) if skipped < 2**31 else 0  # else the count went back
        with np.errstate(over="ignore", invalid="ignore"):
            rows = data.values * self._resolutions
        self._pending.extend(self._unpacker.blocks(rows, self._held, {0: lost} if self._interrupted else {}))
        self._held.clear()
        self._interrupted = False

    def _nonsense(self, error: ValueError) -> SourceError:
        assert self._connection
        reason = str(error).rstrip(".")
        return SourceError(
            f"{self._connection.peer} sends something other than RDA: {reason}. Check source.port."
        )
