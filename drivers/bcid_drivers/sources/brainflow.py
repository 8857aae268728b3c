"""Any board that BrainFlow drives."""

import math
import time
from collections import deque
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pydantic import Field

from bcid import settings
from bcid.errors import InputError
from bcid.plugins import Task
from bcid.settings import ConfigPath
from bcid.signals import Block, Source, SourceError, StreamInfo, boards
from bcid.signals.columns import Column, Layout
from bcid_drivers.sources._blocks import (
    ChannelNames,
    TrueRate,
    TrueUnit,
    Unpacker,
    in_unit,
    may_mend_itself,
    renamed,
)

_POLL = 0.002  # seconds; BrainFlow has no read that waits
_BUFFERED_SECONDS = 60
_PARAMETERS = {"serial_port", "mac_address", "serial_number", "ip_address", "ip_port", "other_info"}
_GENERAL_ERROR = 17
_MENDS = {
    2: "Check source.serial_port, and that this user may open it.",
    7: "Switch the board on, and bring it in range.",
    13: "Check which of serial_port, mac_address and ip_address this board needs.",
}


class BrainFlowSettings(settings.Settings):
    board: str | int = Field(description='The board\'s name or id, such as "cyton", "cyton-daisy" or 8.')
    serial_port: str = Field("", description="The board's serial port, such as /dev/ttyUSB0.")
    mac_address: str = Field("", description="The board's Bluetooth address.")
    serial_number: str = Field("", description="The board's serial number.")
    ip_address: str = Field("", description="The board's network address.")
    ip_port: int = Field(0, ge=0, le=65535, description="The port that goes with ip_address.")
    other_info: str = Field("", description="What BrainFlow's page for the board asks for under this name.")
    commands: tuple[str, ...] = Field((), description="Sent to the board, in order, before it streams.")
    file: ConfigPath | None = Field(None, description="Play this BrainFlow file, which the board wrote.")
    rows: tuple[int, ...] | None = Field(
        None,
        min_length=1,
        description="The rows of BrainFlow's table to read, from 0; by default its ExG rows.",
    )
    rate: TrueRate = None
    unit: TrueUnit = None
    channels: ChannelNames = None


class BrainFlowSource(Source):
    """OpenBCI, Muse, Unicorn and every other board that BrainFlow drives."""

    Settings = BrainFlowSettings
    settings: BrainFlowSettings

    def __init__(self, settings: BrainFlowSettings, task: Task) -> None:
        super().__init__(settings, task)
        self._library = boards.library()
        self._board = boards.describe(settings.board)
        try:
            self._columns = renamed(in_unit(self._chosen_rows(), settings.unit), settings.channels)
        except SourceError as error:
            raise InputError(str(error)) from None
        if settings.file and not settings.file.is_file():
            raise InputError(f"file: {settings.file} does not exist.")
        self._session: Any = None

    @classmethod
    def discover(cls) -> list[dict[str, Any]]:
        boards.library()
        return []

    def open(self) -> StreamInfo:
        parameters = self._library.BrainFlowInputParams()
        vars(parameters).update(self.settings.model_dump(include=_PARAMETERS))
        board = self._board.id
        if self.settings.file:
            parameters.file, parameters.master_board = str(self.settings.file), board
            board = boards.board_id("playback-file")
        try:
            self._session = self._library.BoardShim(board, parameters)
            self._session.prepare_session()
            for command in self.settings.commands:
                self._session.config_board(command)
            with may_mend_itself():
                layout = Layout(self._board.name, self.settings.rate or self._session_rate(), self._columns)
            self._session.start_stream(math.ceil(_BUFFERED_SECONDS * layout.stream.rate))
        except self._library.BrainFlowError as error:
            raise self._trouble(error) from None
        self._unpacker = Unpacker(layout, *self._board.counter or ())
        self._pending: deque[Block] = deque()
        return layout.stream

    def read(self, timeout: float) -> Block | None:
        deadline = time.monotonic() + timeout
        try:
            while not self._pending:
                if count := self._session.get_board_data_count():
                    self._pending.extend(self._unpacker.blocks(self._session.get_board_data(count).T))
                elif time.monotonic() >= deadline:
                    return None
                else:
                    time.sleep(_POLL)
        except self._library.BrainFlowError as error:
            raise self._trouble(error) from None
        return self._pending.popleft()

    def close(self) -> None:
        session, self._session = self._session, None
        if session is not None:
            with suppress(self._library.BrainFlowError):  # it may never have been prepared
                session.release_session()

    def _chosen_rows(self) -> list[Column]:
        columns, rows = list(self._board.columns), self.settings.rows
        if rows is None:
            return columns
        if not all(0 <= row < len(columns) for row in rows):
            raise InputError(f"rows: a {self._board.name} board has the rows 0 to {len(columns) - 1}.")
        for row, column in enumerate(columns):
            if row in rows and column.role != "signal":
                columns[row] = Column(f"Row {row}", known_role="signal")
            elif row not in rows and column.role == "signal":
                columns[row] = replace(column, known_role="other")
        return columns

    def _session_rate(self) -> float:
        """A command may have changed the rate, which only a recent BrainFlow tells, and only the session."""
        if self.settings.file or not hasattr(self._session, "get_board_sampling_rate"):
            return self._board.rate
        return float(self._session.get_board_sampling_rate())

    def _trouble(self, error: Any) -> SourceError:
        if error.exit_code == _GENERAL_ERROR and (trouble := boards.library_trouble(self._board)):
            return SourceError(f"BrainFlow cannot drive the {self._board.name} board. {trouble}")
        mend = _MENDS.get(error.exit_code, "")
        return SourceError(f"BrainFlow's {self._board.name} board: {error}. {mend}".strip())
