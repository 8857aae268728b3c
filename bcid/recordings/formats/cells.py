"""Delimited text as rows of cells, however a spreadsheet saved it."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bcid.arrays import Floats
from bcid.errors import InputError
from bcid.text import read_text

MISSING = {"", "n/a", "na", "#n/a", "null", "none"}
_COMMENT = re.compile(r'"?(?:%|#(?!N/A|[A-Z/0]+[!?]))')  # but not a spreadsheet's #REF!
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._text = read_text(path)
        head = list(islice(filter(str.strip, self._lines()), 200))
        self.comments = [line for line in head if _COMMENT.match(line)]
        body = [re.sub(r'"[^"]*"', "", line).strip(" \n") for line in head if not _COMMENT.match(line)]
        # Commas come late, as they may be decimal ones.
        usual = (mark for mark in "\t;|, " if 2 * sum(mark in line for line in body) >= len(body))
        self.delimiter = next(usual, ",")
        self._decimal_mark = ""

    def _lines(self) -> Iterator[str]:
        return (match[0] for match in re.finditer(r".*\n|.+", self._text))

    def rows(self) -> Iterator[Row]:
        """Every row that is neither blank nor a comment."""
        lines = ("" if _COMMENT.match(line) else line for line in self._lines())
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        try:
            for row in reader:
                if any(cells := [cell.strip() for cell in row]):
                    yield Row(reader.line_num, cells)
        except csv.Error:
            raise InputError(
                f"{self.path}: by line {reader.line_num} a cell is far too long. Is a quote left open?"
            ) from None

    def numbers(self, rows: Sequence[Row], column: int, name: str) -> Floats:
        """A column's values, NaN where one is missing."""
        cells = [row.cells[column] for row in rows]
        joined = "".join(cells)
        if "," not in joined and (self._decimal_mark == "." or "." not in joined):
            try:
                return np.array(cells, np.float64)
            except ValueError:
                pass  # find the cell, or mend it, below
        if not self._decimal_mark:
            # Between commas, a quoted "1,234" alone could be either kind of number.
            sure = (cell for cell in cells if self.delimiter != "," or not _GROUPED.fullmatch(cell))
            self._decimal_mark = next((mark for cell in sure for mark in ".," if mark in cell), "")
        other_marks = ".,".replace(self._decimal_mark, "")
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


def to_number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
