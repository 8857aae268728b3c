"""Samples as text: OpenBCI GUI, BrainFlow, muse-lsl, or any table with a row for each sample."""

import re
import unicodedata
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from bcid.arrays import Array, Floats
from bcid.errors import InputError, listed
from bcid.recordings.formats.cells import MISSING, Sheet, to_number
from bcid.recordings.formats.grid import Grid, read_grid
from bcid.recordings.formats.stamps import estimate_rate, find_gaps
from bcid.recordings.formats.table import Table
from bcid.recordings.settings import ReadingSettings
from bcid.signals import Marker, boards
from bcid.signals.columns import Column, Role, code_text
from bcid.signals.stream import MICROVOLTS

_MUSE = {"TP9", "AF7", "AF8", "TP10"}
_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "µs": 1e-6}
_LONGEST_PULSE = 0.5  # seconds; a trigger that is held for longer lasts as long as its cue


def read(path: Path, settings: ReadingSettings) -> Table:
    sheet = Sheet(path)
    grid = read_grid(sheet)
    notes = "".join(sheet.comments)
    stated = re.search(r"sampl\w* ?(?:rate|frequency)\W*(\d+(?:[.,]\d+)?)", notes, re.IGNORECASE)
    rate = to_number(stated[1]) if stated else settings.rate
    if "OpenBCI" in notes:
        grid = _openbci(path, grid, notes)
    elif board := _brainflow_board(path, grid, settings):
        grid, rate = Grid(list(board.columns), grid.values), rate or board.rate
    else:
        grid = _plain(grid)

    times = _times(grid, rate)
    if not rate and times is not None:
        rate = estimate_rate(times)
    if not rate:
        raise InputError(
            f'{path} has no column of times that tells its sampling rate. Add one named "time", in '
            "seconds, or set reading.rate in the config."
        )
    markers: list[Marker] = []
    columns = list(grid.columns)
    for i, (column, values) in enumerate(zip(grid.columns, grid.values, strict=True)):
        if column.role == "label" or (column.role == "trigger" and values.dtype == object):
            markers += _cues(values, rate, column.role)
        if values.dtype == object:
            columns[i] = replace(column, known_role="other")

    def rows(start: int, stop: int, chosen: list[int]) -> Array:
        return np.stack([grid.values[i][start:stop] for i in chosen], axis=1)

    gaps = [] if times is None else find_gaps(times, rate)
    return Table(rate, columns, len(grid.values[0]), rows, markers, gaps)


def _openbci(path: Path, grid: Grid, notes: str) -> Grid:
    """A counter, the ExG channels in microvolts, then sensors, a timestamp and perhaps markers."""
    stated = re.search(r"Number of channels\W*(\d+)", notes)
    count = int(stated[1]) if stated else 0
    if not 0 < count < len(grid.columns) or any(
        values.dtype == object for values in grid.values[: count + 1]
    ):
        raise InputError(f'{path} does not hold the "Number of channels" that its first lines should state.')
    columns = [Column("", known_role="counter")]
    columns += [Column(f"EXG Channel {number}", MICROVOLTS) for number in range(count)]
    for column, values in list(zip(grid.columns, grid.values, strict=True))[count + 1 :]:
        role: Role = "trigger" if column.role == "trigger" else "clock" if _is_unix(values) else "other"
        columns.append(Column(column.name, known_role=role))
    blank = not any(values[:1].any() for values in grid.values[: count + 1])  # version 5 opens with zeros
    return Grid(columns, [values[int(blank) :] for values in grid.values])


def _is_unix(values: Array) -> bool:
    return values.dtype != object and len(values) > 0 and bool(values[-1] > 1e9)


def _brainflow_board(path: Path, grid: Grid, settings: ReadingSettings) -> boards.Board | None:
    """BrainFlow writes all of a board's rows and no header, so its shape and pace tell the board."""
    if any(column.name for column in grid.columns) or any(values.dtype == object for values in grid.values):
        return None
    if settings.board is not None:
        board = boards.describe(settings.board)
        if len(board.columns) != len(grid.columns):
            raise InputError(
                f"{path} has {len(grid.columns)} columns, but a {board.name} board writes "
                f"{len(board.columns)}. Check reading.board."
            )
        return board
    clocks = [i for i, values in enumerate(grid.values) if i and _is_unix(values) and len(values) > 1]
    fitting = [
        board
        for board in (boards.all_boards() if clocks else [])
        if len(board.columns) == len(grid.columns) and board.columns[clocks[-1]].role == "clock"
    ]
    if not fitting:
        return None
    pace = estimate_rate(np.nan_to_num(grid.values[clocks[-1]]))
    paced = [board for board in fitting if abs(pace / board.rate - 1) < 0.1] or fitting
    if len({(board.rate, board.columns) for board in paced}) > 1:
        names = listed(board.name for board in paced)
        raise InputError(f"{path} could be from the BrainFlow boards {names}. Set reading.board to one.")
    return paced[0]


def _plain(grid: Grid) -> Grid:
    names = {column.name for column in grid.columns}
    has_cues = any(column.role in ("label", "trigger") for column in grid.columns)
    columns = []
    for i, (column, values) in enumerate(zip(grid.columns, grid.values, strict=True)):
        role = column.role
        if values.dtype == object:
            if role == "signal":  # failing a better column, words that come in runs are the labels
                role = "other" if has_cues or 2 * np.sum(values[1:] != values[:-1]) > len(values) else "label"
        elif not column.name and np.isnan(values).all():
            role = "other"
        elif i == 0 and not column.name and len(values) > 2 and (np.diff(values) == 1).all():
            role = "counter"
        elif column.name.lower() in ("t", "sec", "seconds"):
            role = "clock"
        unit = column.unit or (MICROVOLTS if names >= _MUSE and role == "signal" else "")
        columns.append(Column(column.name, unit, known_role=role))
    return Grid(columns, grid.values)


def _times(grid: Grid, rate: float | None) -> Floats | None:
    """The first column of times that can be used, in seconds."""
    for column, values in zip(grid.columns, grid.values, strict=True):
        times = _dates(values) if column.role == "clock" and values.dtype == object else values
        if column.role != "clock" or times is None or len(known := np.flatnonzero(np.isfinite(times))) < 2:
            continue
        times = np.interp(np.arange(len(times)), known, times[known])
        if column.unit.lower() in _SECONDS:
            return times * _SECONDS[column.unit.lower()]
        stride = max(1, min(256, len(times) // 8))
        step = float(np.median(times[stride:] - times[:-stride])) / stride
        if step == 1 and times[0] in (0, 1) and rate != 1000:
            continue  # milliseconds, or only the row's number
        # No signal of use is slower than 10 Hz, which tells seconds from their thousandths.
        for unit in (1.0, 1e-3, 1e-6, 1e-9):
            if 0 < step * unit <= 0.1001:
                return times * unit
    return None


def _dates(cells: Array) -> Floats | None:
    """Seconds from ISO dates, or from times of day."""
    day = "" if "-" in cells[0][:5] else "2000-01-01T"
    try:
        moments = [datetime.fromisoformat(day + cell) for cell in cells]
        return np.array([(moment - moments[0]).total_seconds() for moment in moments])
    except (ValueError, TypeError):
        return None


def _cues(cells: Array, rate: float, role: Role) -> list[Marker]:
    """A marker for each run of equal cells. Among labels 0 is a class; among triggers it is none."""

    def text(cell: str) -> str:
        number = to_number(cell)
        word = unicodedata.normalize("NFC", cell) if number is None else code_text(number)
        return (
            "" if word.lower() in {*MISSING - {"none"}, "nan"} or (word, role) == ("0", "trigger") else word
        )

    words = {cell: text(cell) for cell in set(cells)}
    texts = np.fromiter((words[cell] for cell in cells), object)
    edges = [0, *(int(i) + 1 for i in np.flatnonzero(texts[1:] != texts[:-1])), len(texts)]
    shortest = 2 if role == "label" else _LONGEST_PULSE * rate
    return [
        Marker(start, texts[start], (end - start) / rate if end - start >= shortest else 0.0)
        for start, end in pairwise(edges)
        if end > start and texts[start]
    ]
