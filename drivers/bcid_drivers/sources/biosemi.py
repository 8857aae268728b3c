"""BioSemi ActiveTwo, through ActiView's TCP server or through BioSemi's LSL app."""

import re
import time
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from bcid import settings
from bcid.arrays import Array, Ints
from bcid.plugins import Task
from bcid.signals import Block, Source, SourceError, StreamInfo
from bcid.signals.caps import CAPS, Cap, on_cap
from bcid.signals.columns import Column, Layout
from bcid.signals.names import find_channels
from bcid.signals.stream import MICROVOLTS
from bcid_drivers.sources import _actiview as actiview
from bcid_drivers.sources._blocks import ChannelNames, Unpacker, may_mend_itself, renamed
from bcid_drivers.sources._relay import Relay, refuse_beside_name
from bcid_drivers.sources._tcp import Connection, Host
from bcid_drivers.sources.lsl import LslSettings, LslSource

_RAIL = 262_000  # µV
_PROBE_WORDS = 8 * actiview.MOST_CHANNELS
_PROBE_SECONDS = 0.25
_LEAST_SAMPLES = 16  # to judge the channel count by


class BioSemiSettings(settings.Settings):
    host: Host = "127.0.0.1"
    port: int = Field(8888, ge=1, le=65535, description="The port on ActiView's TCP Server tab.")
    rate: float = Field(2048, ge=128, le=16384, description="The rate that ActiView shows, in Hz.")
    channel_count: int | None = Field(
        None,
        ge=2,
        le=actiview.MOST_CHANNELS,
        description='ActiView\'s "Channels sent by TCP", with status; by default found from the stream.',
    )
    status: bool = Field(True, description="Whether ActiView adds the trigger and status channel.")
    name: str | None = Field(None, description='Read this LSL stream instead, usually "BioSemi".')
    cap: Cap | None = Field(None, description="Gives the cap's electrodes their 10-20 names.")
    channels: ChannelNames = None
    reference: Literal["average"] | tuple[str, ...] = Field(
        "average", description='"average" of the cap, the channels whose mean to subtract, or [] for none.'
    )

    @model_validator(mode="after")
    def _one_route(self) -> Self:
        refuse_beside_name(self, "host", "port", "rate", "channel_count", "status")
        return self


class BioSemiSource(Relay):
    """BioSemi ActiveTwo, through ActiView's TCP server or BioSemi's LSL app."""

    Settings = BioSemiSettings
    settings: BioSemiSettings
    link: "_ActiView | _App"

    def __init__(self, settings: BioSemiSettings, task: Task) -> None:
        super().__init__(settings, task)
        if settings.name is None:
            self.link = _ActiView(settings, task)
        else:
            self.link = _App(
                LslSettings(name=settings.name, cap=settings.cap, channels=settings.channels), task
            )

    def open(self) -> StreamInfo:
        stream = super().open()
        inputs = self.link.inputs
        self._electrodes = np.array([not re.match(r"AUX|AIB", name) for name in inputs])
        if self.settings.reference == "average":
            size = len(CAPS[self.settings.cap].split()) if self.settings.cap else None
            electrodes = [int(i) for i in np.flatnonzero(self._electrodes)]
            self._reference = [i for i in electrodes if not inputs[i].startswith("EX")][:size] or electrodes
        else:
            with may_mend_itself():
                self._reference = find_channels(self.settings.reference, stream)
        return stream

    def read(self, timeout: float) -> Block | None:
        block = self.link.read(timeout)
        if block is None or not self._reference:
            return block
        # A railed electrode would spoil all the others, and once shifted would no longer look railed.
        sound = np.abs(block.samples) < _RAIL
        used = sound[:, self._reference]
        total = np.where(used, block.samples[:, self._reference], 0).sum(axis=1, dtype=np.float64)
        level = total / np.maximum(used.sum(axis=1), 1)
        samples = block.samples - level[:, None] * (sound & self._electrodes)
        faults = () if used.any(axis=1).all() else ("Every reference electrode is railed.",)
        return replace(block, samples=samples.astype(np.float32), faults=block.faults + faults)


class _App(LslSource):
    def _columns(self, columns: list[Column]) -> list[Column]:
        self.inputs = [column.name for column in columns if column.role == "signal"]
        self._status = [i for i, column in enumerate(columns) if column.role == "status"]
        self._health = actiview.Health()
        return super()._columns(columns)

    def _judge(self, rows: Array, blocks: list[Block]) -> list[Block]:
        faults, warnings = self._health.judge(rows[:, self._status[0]]) if self._status else ((), ())
        return [replace(block, faults=faults, warnings=warnings) for block in blocks]


class _ActiView(Source):
    settings: BioSemiSettings
    _connection: Connection | None = None

    def open(self) -> StreamInfo:
        mend = "Start acquiring in ActiView, and compare source.port with its TCP Server tab."
        self._connection = Connection("ActiView", self.settings.host, self.settings.port, mend)
        self._count = self._probe(self._connection)
        cap, status = self.settings.cap, self.settings.status
        self.inputs = actiview.channel_names(self._count - status, len(CAPS[cap].split()) if cap else None)
        with may_mend_itself():
            columns = on_cap([Column(name, MICROVOLTS) for name in self.inputs], cap, "ActiView")
        columns = renamed(columns, self.settings.channels) + [Column("Status")] * status
        self._unpacker = Unpacker(Layout("BioSemi", self.settings.rate, columns))
        self._scale = np.array([actiview.MICROVOLTS_PER_COUNT] * len(self.inputs) + [1] * status)
        self._health = actiview.Health()
        return self._unpacker.layout.stream

    def read(self, timeout: float) -> Block | None:
        assert self._connection
        size = 3 * self._count
        if not self._connection.fill(size, time.monotonic() + timeout):
            return None
        whole = len(self._connection.buffer) // size * size
        rows = actiview.words(self._connection.take(whole)).reshape(-1, self._count)
        if self.settings.status and (rows[:, -1] & actiview.FIXED_BITS != self._fixed_bits).any():
            raise SourceError(f"{self._connection.peer} changed its channels or speed, or lost some bytes.")
        [block] = self._unpacker.blocks(rows * self._scale)
        faults, warnings = self._health.judge(rows[:, -1]) if self.settings.status else ((), ())
        return replace(block, faults=faults, warnings=warnings)

    def close(self) -> None:
        if self._connection:
            self._connection.close()

    def _probe(self, connection: Connection) -> int:
        """The number of words in a sample, checked against the first that arrive. They stay to be read."""
        stated = self.settings.channel_count
        if connection.fill(3 * _LEAST_SAMPLES * (stated or 2), time.monotonic() + 1.5):
            connection.fill(3 * _PROBE_WORDS, time.monotonic() + _PROBE_SECONDS)
        else:
            raise SourceError(f"{connection.peer} sends no signal. Press Start in ActiView.")
        values = actiview.words(bytes(connection.buffer))
        opening = values[: 2 * _PROBE_WORDS]
        found = actiview.count_by_status(opening) if self.settings.status else None
        found = found or actiview.count_by_offsets(opening, self.settings.rate, stated)
        count = stated or found
        if count is None or count < 2:
            raise SourceError(
                f"Cannot tell how many channels {connection.peer} sends. Set source.channel_count."
            )
        if found not in (None, count):
            raise SourceError(
                f"{connection.peer} sends {found} channels, but source.channel_count is {count}. "
                "Make them agree, counting the status channel."
            )
        self._check_status(values[count - 1 :: count], connection.peer)
        return count

    def _check_status(self, last: Ints, peer: str) -> None:
        self._fixed_bits = last[0] & actiview.FIXED_BITS
        if self.settings.status and not actiview.is_status(last):
            raise SourceError(
                f"The last channel from {peer} is not a status word. Check source.channel_count, and "
                'tick "Add Trigger/Status Channel" in ActiView or set source.status = false.'
            )
