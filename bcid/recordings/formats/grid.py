"""Finding the header and the columns of numbers and of words in a sheet."""

import logging
import re
from collections import Counter
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from bcid.arrays import Array
from bcid.errors import InputError
from bcid.recordings.formats.cells import MISSING, Row, Sheet, to_number
from bcid.signals.columns import Column
from bcid.signals.stream import MICROVOLTS, check_limits
from bcid.signals.units import standard_unit

log = logging.getLogger(__name__)

_NAME_AND_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]|(.+)[_ /]([uµμm]V)")
_BATCH = 2048


@dataclass(frozen=True)
class Grid:
    columns: list[Column]  # nameless if there is no header
    values: list[Array]  # for each column, float64 or else strings


def read_grid(sheet: Sheet) -> Grid:
    rows = sheet.rows()
    head = list(islice(rows, 200))
    first = next((i for i, row in enumerate(head) if _holds_samples(row, head[len(head) // 2])), None)
    if first is None:
        raise InputError(f"{sheet.path} holds no rows of numbers, so no samples.")
    width = Counter(len(row.cells) for row in head[first:]).most_common(1)[0][0]
    # NumPy writes its header as a comment.
    commented = [
        [cell.strip() for cell in line.lstrip("# ").split(sheet.delimiter)] for line in sheet.comments
    ]
    above = [row.cells for row in head[:first]] or [
        cells for cells in commented[-1:] if len(cells) == width > 1
    ]
    columns = _header(above, width)
    check_limits(sheet.path.name, 1, len(columns))
    numeric = [
        column.role not in ("label", "trigger") and _is_numeric(head[first:], i)
        for i, column in enumerate(columns)
    ]
    parts: list[list[Array]] = [[] for _ in columns]
    body = chain(head[first:], rows)
    batch = list(islice(body, _BATCH))
    while batch:
        following = list(islice(body, _BATCH))
        if not following and len(batch[-1].cells) < width:
            log.warning("%s: line %d, the last, is cut short and left out.", sheet.path, batch.pop().line)
        _pad(batch, columns, numeric, sheet)
        for i, column in enumerate(columns):
            name = column.name or f"column {i + 1}"
            words = (row.cells[i] for row in batch)
            parts[i].append(sheet.numbers(batch, i, name) if numeric[i] else np.fromiter(words, object))
        batch = following
    return Grid(columns, [np.concatenate(part) for part in parts])


def _is_digits(cell: str) -> bool:
    """Whether a cell is meant as a number, be it well written or not."""
    return to_number(re.sub(r"[\s.,'’]", "", cell)) is not None


def _is_numeric(rows: list[Row], column: int) -> bool:
    cells = [cell for row in rows for cell in row.cells[column : column + 1] if cell.lower() not in MISSING]
    return 2 * sum(map(_is_digits, cells)) > len(cells) or not cells


def _holds_samples(row: Row, typical: Row) -> bool:
    return 2 * sum(map(_is_digits, row.cells)) > sum(map(_is_digits, typical.cells)) and not _is_header(
        row.cells
    )


def _is_header(cells: list[str]) -> bool:
    """Whether a row names a column beyond doubt, as it may among channels that are named 0, 1, 2."""
    return any(
        Column(cell).role in ("clock", "counter") or cell.lower() in ("label", "class") for cell in cells
    )


def _header(above: list[list[str]], width: int) -> list[Column]:
    """From the rows above the samples: perhaps a title, then names, then perhaps units."""
    full = [cells for cells in above if 2 * sum(map(bool, cells)) >= width and len(cells) >= width - 1]
    units: list[str] = []
    if len(full) > 1 and (
        any(standard_unit(cell)[0] == MICROVOLTS for cell in full[-1])
        or (_is_header(full[-2]) and not _is_header(full[-1]))
    ):
        units = full.pop()
    names = full[-1] if full else []
    columns = []
    for i in range(max(width, len(names))):
        name, unit = "".join(names[i : i + 1]), "".join(units[i : i + 1])
        if match := _NAME_AND_UNIT.fullmatch(name):
            name, unit = match[1] or match[3], match[2] or match[4] or ""
        columns.append(Column(name, unit))
    return columns


def _pad(rows: list[Row], columns: list[Column], numeric: list[bool], sheet: Sheet) -> None:
    """Make the rows equally long. Only words and nameless columns may be left off their ends."""
    width = len(columns)
    named = any(column.name for column in columns)
    needed = max((i + 1 for i in range(width) if numeric[i] and (columns[i].name or not named)), default=0)
    for row in rows:
        if len(row.cells) < needed or any(row.cells[width:]):
            raise InputError(
                f"{sheet.path}: line {row.line} has {len(row.cells)} cells, but the table has {width} "
                "columns. Mend or delete that line."
            )
        row.cells.extend([""] * (width - len(row.cells)))
