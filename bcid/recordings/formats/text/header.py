"""Finding where a sheet's samples begin, and what the rows above say of them."""

import logging
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_high
from typing import NamedTuple

from bcid.errors import InputError
from bcid.recordings.formats.rates import stated_rate
from bcid.recordings.formats.text.cells import Row, Sheet, is_digits
from bcid.signals import Marker
from bcid.signals.columns import Column
from bcid.signals.stream import MICROVOLTS, check_limits
from bcid.signals.units import standard_unit

log = logging.getLogger(__name__)

_NAME_AND_UNIT = re.compile(r"(.+?)\s*[(\[（［]([^()\[\]（）]*)[)\]）］]|(.+)[_ /]([uµμm]V)")


class EventColumns(NamedTuple):
    """Where a table lists events with times of their own, in seconds."""

    text: int
    onset: int
    duration: int | None = None


@dataclass(frozen=True)
class Header:
    """What is known of a sheet before its samples are read. `rate` is in Hz, and None if none is stated."""

    columns: list[Column]  # nameless where the sheet names none
    above: list[list[str]]  # the rows above the samples
    opening: list[Row]  # the first rows of samples
    rate: float | None = None  # as stated
    # The rest is known only of a vendor's export.
    has_other_rows: bool = False  # rows may be short, and one without any signal is no sample
    ends_at_words: bool = False  # another table follows, under a title
    stamped_by_host: bool = False  # its times are a computer's, however even they look
    events: EventColumns | None = None
    markers: tuple[Marker, ...] = ()


def find_header(sheet: Sheet) -> Header:
    """From the sheet's first rows. Raises `InputError` if they hold no numbers, or a channel in each row."""
    head = sheet.head
    typical = median_high([sum(map(is_digits, row.cells)) for row in head[len(head) // 2 :][-21:]] or [0])
    first = next((i for i, row in enumerate(head) if _holds_samples(row, typical)), None)
    if first is None:
        raise InputError(f"{sheet.path} holds no rows of numbers, so no samples.")
    above = [row.cells for row in head[:first]]
    width = Counter(len(row.cells) for row in head[first:]).most_common(1)[0][0]
    # NumPy writes its header as a comment.
    commented = [
        [cell.strip() for cell in line.lstrip("# ").split(sheet.delimiter)] for line in sheet.comments
    ]
    columns = _columns_under(above or [cells for cells in commented[-1:] if len(cells) == width > 1], width)
    if not any(column.name for column in columns) and _numbers_the_columns(head[first:]):
        log.warning(
            "%s: line %d is taken for a header that numbers the columns.", sheet.path, head[first].line
        )
        columns = _columns_under([head[first].cells], width)
        first += 1
    _refuse_channels_in_rows(sheet, columns, head[first:])
    check_limits(sheet.path.name, 1, len(columns))
    return Header(columns, above, head[first:], stated_rate([*sheet.comments, *map(" ".join, above)]))


def _columns_under(above: list[list[str]], width: int) -> list[Column]:
    """From the rows above the samples: perhaps a title, then names, then perhaps units."""
    full = [cells for cells in above if 2 * sum(map(bool, cells)) >= width and len(cells) >= width - 1]
    units: list[str] = []
    if len(full) > 1 and (
        any(standard_unit(cell)[0] == MICROVOLTS for cell in full[-1])
        or (_names_a_column(full[-2]) and not _names_a_column(full[-1]))
    ):
        units = full.pop()
    names = full[-1] if full and not "".join(cell.removesuffix(".0") for cell in full[-1]).isdecimal() else []
    return named_columns(names, units, width)


def named_columns(names: list[str], units: list[str], width: int) -> list[Column]:
    """At least `width` columns. A unit may also follow its name: "C3 (uV)"."""
    columns = []
    for i in range(max(width, len(names))):
        name, unit = "".join(names[i : i + 1]), "".join(units[i : i + 1])
        if match := _NAME_AND_UNIT.fullmatch(name):
            name, unit = match[1] or match[3], match[2] or match[4] or ""
        columns.append(Column(name, unit))
    return columns


def _holds_samples(row: Row, typical_count: int) -> bool:
    if 2 * sum(map(is_digits, row.cells)) <= typical_count:
        return False
    is_note = row.cells[0].endswith((":", "=")) or stated_rate([" ".join(row.cells)])
    return not is_note and not _names_a_column(row.cells)


def _names_a_column(cells: list[str]) -> bool:
    """Whether a row names a column beyond doubt, as it may among channels that are named 0, 1, 2."""
    return any(
        Column(cell).role in ("clock", "counter") or cell.lower() in ("label", "class")
        for cell in cells
        if not is_digits(cell)
    )


def _numbers_the_columns(rows: list[Row]) -> bool:
    """Whether the first row is 0, 1, 2, as pandas writes, or other rising numbers unlike those below."""
    if len(rows) < 2:
        return False
    pairs = [pair for pair in zip(rows[0].cells, rows[1].cells, strict=False) if is_digits(pair[0])]
    if len(pairs) > 2 and [top for top, _ in pairs] == [f"{i}.0" for i in range(len(pairs))]:
        return [cell for _, cell in pairs] != [top for top, _ in pairs]  # as NumPy or pandas writes floats
    if not all(top.isdecimal() and len(top) < 5 for top, _ in pairs) or not pairs:
        return False
    numbers, below = [int(top) for top, _ in pairs], [cell for _, cell in pairs]

    def counts_up(cells: list[str]) -> bool:
        return all(a.isdecimal() and b == str(int(a) + 1) for a, b in pairwise(cell[:20] for cell in cells))

    if all(re.search(r"[.,]", cell) for cell in below):
        return all(a < b for a, b in pairwise(numbers)) and (
            len(numbers) > 2 or numbers in ([0], [0, 1], [1, 2])
        )
    return (
        len(numbers) > 2 and numbers[0] < 2 and counts_up([top for top, _ in pairs]) and not counts_up(below)
    )


def _refuse_channels_in_rows(sheet: Sheet, columns: list[Column], rows: list[Row]) -> None:
    names_are_words = any(column.name and not is_digits(column.name) for column in columns[1:])
    rows_have_names = len({row.cells[0] for row in rows if not is_digits(row.cells[0])}) == len(rows)
    if (
        len(sheet.head) > 1
        and not names_are_words
        and len(columns) > max(64, (1 if rows_have_names else 4) * len(rows))
    ):
        raise InputError(
            f"{sheet.path} seems to hold its channels in rows, of {len(columns)} cells each. Transpose it, so "
            "that each row is a sample."
        )
