"""A sheet's columns in little memory: signal as float32, and words as the places where they change."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from bcid.arrays import Array, Floats
from bcid.errors import InputError
from bcid.recordings.formats.text.body import Body
from bcid.recordings.formats.text.cells import Sheet, filled_cells, is_digits, to_number
from bcid.recordings.formats.text.clocks import moment
from bcid.recordings.formats.text.header import Header
from bcid.recordings.settings import ReadingSettings
from bcid.signals.columns import Column
from bcid.signals.roles import is_analog, names_a_label
from bcid.signals.units import standard_unit

_EXACT_IN_FLOAT32 = 2**24


@dataclass
class Runs:
    """A column of words: the sample at which each run of equal cells starts, and its text."""

    starts: list[int] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)

    def extend(self, cells: Array, samples: Array) -> None:
        """Takes the column's next cells, and the number of the sample that each belongs to."""
        is_new = np.ones(len(cells), bool)
        is_new[1:] = cells[1:] != cells[:-1]
        is_new[:1] = cells[:1].tolist() != self.texts[-1:]
        self.starts += samples[is_new].tolist()
        self.texts += cells[is_new].tolist()


@dataclass
class Grid:
    """A sheet's `length` samples. By its number, a column is in `words`, in `stored`, or was not read."""

    columns: list[Column]
    length: int = 0
    words: dict[int, Runs] = field(default_factory=dict)
    stored: dict[int, Array] = field(default_factory=dict)
    # Signal is stored in microvolts, so that it is rounded to float32 only once.
    factors: dict[int, float] = field(default_factory=dict)

    def numbers(self, column: int, start: int = 0, stop: int | None = None) -> Floats:
        """As the sheet has them. NaN for a column of words, or one that was not read."""
        start, stop, _ = slice(start, stop).indices(self.length)
        if column not in self.stored:
            return np.full(stop - start, np.nan)
        values = self.stored[column][start:stop].astype(np.float64, copy=False)
        factor = self.factors.get(column, 1)
        return values if factor == 1 else values / factor


def read_grid(sheet: Sheet, header: Header, settings: ReadingSettings) -> Grid:
    """Reads every row below the header. Raises `InputError` with the line of a cell or a row that is wrong."""
    openings = [filled_cells(header.opening, i) for i in range(len(header.columns))]
    columns = list(map(_by_opening, header.columns, openings))
    numbers, words = _columns_to_read(columns, openings, header)
    dates = {i for i in words if columns[i].role == "clock"}
    body = Body(sheet, header, numbers, words, settings.may_load_pyarrow)

    most_rows = min(sheet.file.most_lines(), sheet.path.stat().st_size // body.fewest_cells + 1)
    grid = Grid([replace(c, unit="s") if i in dates else c for i, c in enumerate(columns)])
    for i in numbers | dates:
        compact = columns[i].role == "signal" and not _needs_float64(openings[i])
        grid.stored[i] = np.empty(most_rows, np.float32 if compact else np.float64)
        if compact:
            unit, factor = standard_unit(columns[i].unit)
            grid.factors[i] = factor if unit else standard_unit(settings.unit)[1]
    signals = [i for i in numbers if columns[i].role == "signal"] if header.has_other_rows else []
    for block in body.blocks():
        block |= {i: np.fromiter(map(moment, block[i]), np.float64) for i in dates}
        if grid.length + len(next(iter(block.values()), ())) > most_rows:
            raise InputError(f"{sheet.path} grew while it was read. Wait until its program has finished.")
        with np.errstate(over="ignore"):
            _append(grid, block, signals)
    return grid


def _columns_to_read(
    columns: list[Column], openings: list[list[str]], header: Header
) -> tuple[set[int], set[int]]:
    """Those of numbers, and those of words. What is of no use is not read, so it may hold anything."""
    numbers: set[int] = set()
    words: set[int] = set()
    for i, column in enumerate(columns):
        if i in (header.events or ()) or (column.role == "other" and names_a_label(column.name)):
            words.add(i)
        elif column.role != "other" or (column.may_be_misnamed and is_analog(_as_numbers(openings[i]))):
            (words if _is_words(column, openings[i]) else numbers).add(i)
    return numbers, words


def _append(grid: Grid, block: dict[int, Array], signals: list[int]) -> None:
    """Rows in which all of `signals` are empty add their words, but no sample."""
    is_sample = np.ones(len(next(iter(block.values()), ())), bool)
    if present := [~np.isnan(block[i]) for i in signals if block[i].dtype != object]:
        is_sample = np.any(present, axis=0)
    end = grid.length + int(is_sample.sum())
    row_samples = grid.length + np.cumsum(is_sample) - is_sample
    for i, values in block.items():
        if values.dtype == object:
            grid.stored.pop(i, None)
            grid.words.setdefault(i, Runs()).extend(values, row_samples)
        else:
            np.multiply(
                values[is_sample] if present else values,
                grid.factors.get(i, 1),
                grid.stored[i][grid.length : end],
                casting="same_kind",
            )
    grid.length = end


def _by_opening(column: Column, cells: list[str]) -> Column:
    """Sets aside what would fill the memory with runs: words that keep changing."""
    if column.role == "signal" and _is_words(column, cells) and not column.known_role:
        restless = 2 * sum(a != b for a, b in pairwise(cells)) > max(len(cells), 200)
        return replace(column, known_role="other") if restless else column
    return column


def _is_words(column: Column, cells: list[str]) -> bool:
    if column.role in ("label", "trigger"):
        return bool(column.known_role) or not is_analog(_as_numbers(cells))
    some = cells[:: 1 + len(cells) // 50]
    return bool(some) and 2 * sum(map(is_digits, some)) <= len(some)


def _needs_float64(cells: list[str]) -> bool:
    """Whether a column may yet turn out to be a clock or a counter."""
    values = _as_numbers(cells[:64])
    if len(values) == 0:
        return False
    rises = values[-1] > values[0] and (np.diff(values) >= 0).all()
    return bool(rises or np.abs(values).max() >= _EXACT_IN_FLOAT32)


def _as_numbers(cells: list[str]) -> Floats:
    return np.nan_to_num(np.array([to_number(cell) for cell in cells], np.float64), posinf=0, neginf=0)
