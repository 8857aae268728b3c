"""What BrainFlow knows of its boards, for its driver and for the files that it writes."""

import ctypes
import functools
import sys
from contextlib import suppress
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from bcid.errors import InputError, listed
from bcid.signals.columns import Column, Role
from bcid.signals.stream import MICROVOLTS


@dataclass(frozen=True)
class Board:
    """One of BrainFlow's boards: its plain name and its id, its rate in Hz, and what its rows hold."""

    name: str
    id: int
    rate: float
    columns: tuple[Column, ...]  # one for each of BrainFlow's rows
    counter: tuple[int, int | None] | None  # the step and modulus of its package number, where known


_COUNTERS = {"synthetic": (1, 256), "cyton": (1, 256), "cyton-daisy": (2, 256), "unicorn": (1, None)}
# BrainFlow gives microvolts only "wherever possible". By the start of a board's name:
_UNITS = {"ant-neuro": "V", "gforce": "count", "shimmer": "count"}
_LIBRARIES = {
    "unicorn": "libunicorn.so",
    "ant-neuro": "libeego-SDK.so",
    "enophone": "libBrainFlowBluetooth.so",
    "muse": "libsimpleble-c.so",
    "ganglion-native": "libsimpleble-c.so",
}


@functools.cache
def library() -> Any:
    """The module `brainflow.board_shim`, with its native library loaded and silent."""
    from brainflow import board_shim

    # It asks for the files of a plain module, which Python 3.11 refuses, and then needs pkg_resources.
    board_shim.files = lambda _: files("brainflow")
    try:
        board_shim.BoardShim.disable_board_logger()
    except OSError as error:
        raise InputError(
            f"BrainFlow's native library does not load here ({error}). Its wheel holds none for ARM "
            "Linux: build BrainFlow from source and install its python_package."
        ) from None
    return board_shim


def board_ids() -> dict[str, int]:
    """Each board's id by its plain name, such as "cyton-daisy"."""
    return {_plain(member.name): int(member) for member in library().BoardIds if member.name != "NO_BOARD"}


def board_id(board: str | int) -> int:
    """The id for "cyton-daisy", "CYTON_DAISY_BOARD" or 2."""
    for name, number in board_ids().items():
        if _plain(str(board)) in (name, str(number)):
            return number
    raise InputError(f'BrainFlow has no board "{board}". Choose from {listed(board_ids(), 100)}.')


def describe(board: str | int) -> Board:
    """The board with this name or id. Raises `InputError` for an unknown one, or one that only relays another."""
    number = board_id(board)
    name = next(name for name, known in board_ids().items() if known == number)
    try:
        facts = library().BoardShim.get_board_descr(number)
        columns = [Column("", known_role="other")] * facts["num_rows"]
    except (library().BrainFlowError, KeyError):
        raise InputError(f'"{name}" only relays another board. Name that one.') from None
    names = dict(zip(facts.get("eeg_channels", ()), facts.get("eeg_names", "").split(","), strict=False))
    rows = sorted({row for kind in ("eeg", "emg", "ecg", "eog") for row in facts.get(f"{kind}_channels", ())})
    unit = _for_board(name, _UNITS) or MICROVOLTS
    for place, row in enumerate(rows, 1):
        columns[row] = Column(names.get(row) or f"Ch{place}", unit, known_role="signal")
    roles: dict[str, Role] = {"timestamp_channel": "clock", "marker_channel": "trigger"}
    if name in _COUNTERS:
        roles["package_num_channel"] = "counter"
    for key in roles.keys() & facts.keys():
        columns[facts[key]] = Column(key, known_role=roles[key])
    return Board(name, number, float(facts["sampling_rate"]), tuple(columns), _COUNTERS.get(name))


def all_boards() -> list[Board]:
    """Every board that has channels of its own."""
    boards = []
    for name in board_ids():
        with suppress(InputError):
            boards.append(describe(name))
    return boards


def library_trouble(board: Board) -> str | None:
    """Why the vendor's library for `board` does not load, which BrainFlow reports only as a general error."""
    name = _for_board(board.name, _LIBRARIES)
    if name is None or sys.platform != "linux":
        return None
    try:
        ctypes.CDLL(str(files("brainflow") / "lib" / name))
    except OSError as error:
        package = " (on Debian, the package libbluetooth3)" if "libbluetooth" in str(error) else ""
        return f"Its library {name} does not load: {error}. Install what is missing{package}."
    return None


def _for_board(name: str, by_prefix: dict[str, str]) -> str | None:
    return next((value for prefix, value in by_prefix.items() if name.startswith(prefix)), None)


def _plain(name: str) -> str:
    return name.lower().replace("_", "-").replace(" ", "-").replace("-board", "")
