"""Delimited text as rows of cells, however a spreadsheet saved it."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bcid.arrays import Floats
from bcid.errors import InputError
from bcid.text import TextFile

MISSING = {"", "n/a", "na", "#n/a", "null", "none"}
COMMENT = re.compile(r'"?(?:%|#(?!N/A|[A-Z/0]+[!?]))')  # but not a spreadsheet's #REF!
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
OPENBCI = re.compile("OpenBCI|OBCI SD")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_HEAD_LINES, _HEAD_LETTERS = 400, 1 << 21


class Row(NamedTuple):
    """Cells without their padding. Lines count from 1, and a quoted cell may span several."""

    line: int  # where it starts
    cells: list[str]


class Sheet:
    """A text file whose delimiter and comments are taken from its first lines. The rest stays on disk."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.file = TextFile(path)
        self._has_commas_for_both = False
        opening = self._opening()
        if _has_commas_for_both(opening):
            self._has_commas_for_both = True
            opening = self._opening()
        self.comments = [line for line in opening if COMMENT.match(line)]
        unquoted = (
            re.sub(r'"[^"]*"', "", line) for line in opening if line.strip() and not COMMENT.match(line)
        )
        body = [line.strip(" \n") for line in unquoted]
        # The comma is tried after the other separators, since it may be a decimal mark.
        usual = (mark for mark in "\t;|, " if 2 * sum(mark in line for line in body) >= len(body))
        self.delimiter = next(usual, ",")
        self.decimal_mark = ""  # until a number shows it
        self.head = list(self.rows_of(opening, 1))  # the first few hundred rows

    def _opening(self) -> list[str]:
        lines: list[str] = []
        filled = letters = 0
        for line in self._lines():
            lines.append(line)
            filled += bool(line.strip()) and not COMMENT.match(line)
            letters += len(line)
            if filled >= _HEAD_LINES or (letters > _HEAD_LETTERS and filled > 3):
                break
        return lines

    def _texts(self) -> Iterator[str]:
        for block in self.file.blocks():
            yield _DECIMAL_COMMA.sub(".", block) if self._has_commas_for_both else block

    def _lines(self) -> Iterator[str]:
        return (line for block in self._texts() for line in lines_of(block))

    def blocks(self, first_line: int) -> Iterator[tuple[int, str]]:
        """The text from `first_line` on, in blocks of whole rows, each with the number of its first line."""
        line, held = 1, ""
        for block in self._texts():
            if line < first_line:
                *skipped, block = block.split("\n", first_line - line)
                line += len(skipped)
            if not held and '"' in block and block.count('"') % 2:
                held = block  # a quoted cell may go on in the next
            elif line >= first_line:
                block, held = held + block, ""
                yield line, block
                line += block.count("\n")
        if held:
            yield line, held

    def rows(self) -> Iterator[Row]:
        """From the top of the file, with the header but without blank rows and comments."""
        return self.rows_of(self._lines(), 1)

    def rows_of(self, lines: Iterable[str], first_line: int) -> Iterator[Row]:
        """Every row that is neither blank nor a comment."""
        lines = ("" if COMMENT.match(line) else line for line in lines)
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        line = first_line
        try:
            for row in reader:
                if any(cells := [cell.strip() for cell in row]):
                    yield Row(line, cells)
                line = first_line + reader.line_num
        except csv.Error:
            raise InputError(
                f"{self.path}: by line {first_line - 1 + reader.line_num} a cell is far too long. "
                "Is a quote left open?"
            ) from None

    def numbers(self, rows: Sequence[Row], column: int, name: str) -> Floats:
        """A column's values, NaN where one is missing."""
        cells = [row.cells[column] for row in rows]
        joined = "".join(cells)
        if "," not in joined and (self.decimal_mark == "." or "." not in joined):
            try:
                return np.array(cells, np.float64)
            except ValueError:
                pass  # find the cell, or mend it, below
        if not self.decimal_mark:
            # Between commas, a quoted "1,234" alone could be either kind of number.
            sure = (cell for cell in cells if self.delimiter != "," or not _GROUPED.fullmatch(cell))
            self.decimal_mark = next((mark for cell in sure for mark in ".," if mark in cell), "")
        other_marks = ".,".replace(self.decimal_mark, "")
        values = np.empty(len(rows))
        for i, (row, cell) in enumerate(zip(rows, cells, strict=True)):
            value = math.nan if cell.lower() in MISSING else to_number(cell)
            if value is None or any(mark in cell for mark in other_marks):
                raise InputError(
                    f'{self.path}: line {row.line}: {name} is "{cell[:40]}", which is not a plain number. '
                    "Use one kind of decimal mark, and no thousands separators."
                )
            values[i] = value
        return values


def _has_commas_for_both(opening: list[str]) -> bool:
    """In some locales OpenBCI's older GUI writes "1, -20,55, 3,10": only a space tells the two commas apart."""
    if not any(COMMENT.match(line) and OPENBCI.search(line) for line in opening):
        return False
    return any(re.match(r"\d+, -?\d+,\d+, -?\d+,\d+, ", line) for line in opening)


def to_number(cell: str) -> float | None:
    """With a decimal point or comma. None for any other cell, an empty one too."""
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None


def is_digits(cell: str) -> bool:
    """Whether a cell is meant as a number, be it well written or not."""
    return to_number(re.sub(r"[\s.,'’]", "", cell)) is not None


def filled_cells(rows: Sequence[Row], column: int) -> list[str]:
    """The cells of one column, without those that are empty, "n/a" or the like, or beyond a short row."""
    return [cell for row in rows for cell in row.cells[column : column + 1] if cell.lower() not in MISSING]


def lines_of(text: str) -> Iterator[str]:
    """Unlike `str.splitlines`, this ends a line only at "\\n"."""
    return (match[0] for match in re.finditer(r".*\n|.+", text))
