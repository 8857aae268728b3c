"""Samples as text: a vendor's export, or any table with a row for each sample."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from bcid.arrays import Array, Floats
from bcid.errors import InputError, listed
from bcid.recordings.formats.rates import settle_rate
from bcid.recordings.formats.stamps import Pace, find_gaps
from bcid.recordings.formats.table import Table
from bcid.recordings.formats.text.cells import Sheet
from bcid.recordings.formats.text.clocks import in_seconds, stated_unit
from bcid.recordings.formats.text.cues import cues, listed_events, runs_of
from bcid.recordings.formats.text.grid import Grid, read_grid
from bcid.recordings.formats.text.header import Header, find_header
from bcid.recordings.formats.text.vendors import as_exported
from bcid.recordings.judging import judged_columns, warn_of_analog
from bcid.recordings.settings import ReadingSettings
from bcid.signals import Marker, boards
from bcid.signals.columns import Column, Role, with_roles
from bcid.signals.roles import FEWEST_TO_JUDGE, is_held, is_whole, names_a_label, role_of_ramp, wanders

log = logging.getLogger(__name__)

_MOST_CLASSES = 64
_LONGEST_PULSE = 8  # samples
_OPENING = 1024  # samples
_WORDS_FOR_TIME = ("ts", "zeit", "temps", "tiempo", "tempo", "tijd", "elapsed")


def read(path: Path, settings: ReadingSettings) -> Table:
    """The whole table, in memory, with its columns judged and its rate settled."""
    sheet = Sheet(path)
    header = find_header(sheet)
    if not settings.plain:
        header = as_exported(sheet, header, settings)
    # How a column is read depends on its role. The nameless ones get their names only afterwards.
    overruled = zip(header.columns, with_roles(header.columns, settings.roles), strict=True)
    header = replace(
        header, columns=[replace(c, known_role=o.known_role) if c.name else c for c, o in overruled]
    )
    grid = read_grid(sheet, header, settings)
    if not grid.length:
        raise InputError(f"{path} holds no samples.")

    def rows(start: int, stop: int, chosen: list[int]) -> Array:
        return np.stack([grid.numbers(i, start, stop) for i in chosen]).T

    board = _brainflow_board(path, grid, settings)
    described = list(board.columns) if board else _columns(path, grid)
    columns = judged_columns(path, Table(1, described, grid.length, rows), settings.roles)
    columns = _with_a_label(path, grid, described, columns, settings)
    stated = header.rate or (board.rate if board and not settings.rate else None)
    times = _times(path, grid, described, columns, stated or settings.rate)
    pace = None if times is None else Pace(times)
    shown = 0.0 if pace is None else pace.nominal if header.stamped_by_host or board else pace.meant
    rate = settle_rate(path, stated, settings.rate, pace, shown)
    gaps = [] if times is None else find_gaps(times, rate if abs(shown / rate - 1) < 0.02 else shown or rate)
    markers, in_markers = _markers(grid, header, columns, times, rate)
    return Table(rate, columns, grid.length, rows, markers, gaps, in_markers)


def _brainflow_board(path: Path, grid: Grid, settings: ReadingSettings) -> boards.Board | None:
    """BrainFlow writes all of a board's rows and no header, so its shape and pace tell the board."""
    count = len(grid.columns)
    if any(column.name for column in grid.columns) or len(grid.stored) < count:
        return None
    if settings.board is not None:
        board = boards.describe(settings.board)
        if len(board.columns) != count:
            raise InputError(
                f"{path} has {count} columns, but a {board.name} board writes {len(board.columns)}. "
                "Check reading.board."
            )
        return board
    clocks = [i for i in range(1, count) if grid.length > 1 and grid.numbers(i, -1)[0] > 1e9]
    fitting = [
        board
        for board in (boards.all_boards() if clocks else [])
        if len(board.columns) == count and board.columns[clocks[-1]].role == "clock"
    ]
    if not fitting:
        return None
    pace = Pace(np.nan_to_num(grid.numbers(clocks[-1]))).rate
    paced = [board for board in fitting if abs(pace / board.rate - 1) < 0.1] or fitting
    if len({(board.rate, board.columns) for board in paced}) > 1:
        names = listed(board.name for board in paced)
        raise InputError(f"{path} could be from the BrainFlow boards {names}. Set reading.board to one.")
    return paced[0]


def _columns(path: Path, grid: Grid) -> list[Column]:
    """With the roles that only a table's columns can have."""
    has_cues = any(column.role in ("label", "trigger") for column in grid.columns)
    has_clock = any(column.role == "clock" for column in grid.columns)
    columns = []
    for i, column in enumerate(grid.columns):
        role = column.known_role
        if i in grid.words:
            restless = 2 * (len(grid.words[i].starts) - 1) > grid.length
            if column.role == "signal":  # failing a better column, words that come in runs are the labels
                role = "other" if has_cues or restless else "label"
            elif column.role in ("counter", "status"):
                role = "other"
            elif restless and not role and column.role == "trigger" and grid.length >= FEWEST_TO_JUDGE:
                role = "other"
                warn_of_analog(path, [column.name])
        elif role:
            pass
        elif not column.name and np.isnan(grid.stored[i][: grid.length]).all():
            role = "other"
        elif i == 0 and not column.name and grid.length > 2 and (np.diff(grid.numbers(0)) == 1).all():
            role = "counter"
        elif column.name.lower() in ("t", "sec", "seconds"):
            role = None if wanders(grid.numbers(i, 0, _OPENING)) else "clock"
        elif not has_clock and _hints_at_time(column) and role_of_ramp(grid.numbers(i, 0, _OPENING)):
            role = "clock"
        columns.append(replace(column, known_role=role))
    return columns


def _hints_at_time(column: Column) -> bool:
    return column.role == "signal" and (column.name.lower() in _WORDS_FOR_TIME or bool(stated_unit(column)))


def _with_a_label(
    path: Path, grid: Grid, described: list[Column], columns: list[Column], settings: ReadingSettings
) -> list[Column]:
    """Failing a column of cues, one named like "label_id" gives them, or the only one that looks the part."""
    if any(column.role in ("label", "trigger") for column in columns):
        return columns
    overruled = with_roles([replace(column, known_role=None) for column in columns], settings.roles)
    unused = [i for i, column in enumerate(columns) if column.role == "other" and not overruled[i].known_role]
    by_name = [i for i in unused if names_a_label(columns[i].name)]
    by_values = [i for i in unused if described[i].role == "signal" and _looks_like_labels(grid.numbers(i))]
    if not by_name and len(by_values) != 1:
        return columns
    chosen = (by_name or by_values)[0]
    if not by_name:
        log.warning('%s: the cues are taken from "%s".', path, columns[chosen].name)
    role: Role = "trigger" if not by_name and _is_pulses(grid.numbers(chosen)) else "label"
    return [replace(c, known_role=role) if i == chosen else c for i, c in enumerate(columns)]


def _is_pulses(values: Floats) -> bool:
    edges = np.flatnonzero(np.diff(values != 0, prepend=False, append=False))
    return bool((edges[1::2] - edges[::2] <= _LONGEST_PULSE).all())


def _looks_like_labels(values: Floats) -> bool:
    return is_held(values) and is_whole(values) and len(np.unique(values)) <= _MOST_CLASSES


def _times(
    path: Path, grid: Grid, described: list[Column], columns: list[Column], rate: float | None
) -> Floats | None:
    """The first column of times that can be used, in seconds. One known only by its values overrules no rate."""
    clocks = [i for i, column in enumerate(columns) if column.role == "clock"]
    for i in sorted(clocks, key=lambda i: described[i].role != "clock"):
        if (described[i].role == "clock" or not rate) and (
            times := in_seconds(path, columns[i], grid.numbers(i), rate)
        ) is not None:
            return times
    return None


def _markers(
    grid: Grid, header: Header, columns: list[Column], times: Floats | None, rate: float
) -> tuple[list[Marker], list[int]]:
    """The markers, and the columns that they came from."""
    markers, used = list(header.markers), []
    if header.events:
        markers += listed_events(grid, header.events, times, rate)
        used.append(header.events.text)
    for i, column in enumerate(columns):
        if i not in used and (column.role == "label" or (column.role == "trigger" and i in grid.words)):
            markers += cues(grid.words.get(i) or runs_of(grid.numbers(i)), grid.length, rate, column.role)
            used.append(i)
    return markers, used
