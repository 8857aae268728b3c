"""A sheet's rows of samples, a block at a time, as columns of numbers and of words."""

import logging
import re
from collections.abc import Collection, Iterator

import numpy as np

from bcid.arrays import Array
from bcid.errors import InputError
from bcid.recordings.formats.text.cells import COMMENT, Row, Sheet, filled_cells, is_digits, lines_of
from bcid.recordings.formats.text.header import Header
from bcid.signals.names import site
from bcid.signals.roles import is_whole

log = logging.getLogger(__name__)

_TITLE = re.compile(r'^"?[^\W\d]', re.MULTILINE)


class Body:
    """The rows below a header. A parser takes each regular block; the rest are read cell by cell."""

    def __init__(
        self, sheet: Sheet, header: Header, numbers: set[int], words: set[int], may_load_pyarrow: bool
    ) -> None:
        """Only the columns `numbers` and `words` are read."""
        self._sheet, self._header, self._may_load_pyarrow = sheet, header, may_load_pyarrow
        self._numbers, self._words = set(numbers), set(words)
        columns = header.columns
        self._width = len(columns)
        self._empty_so_far = {i for i in numbers if not filled_cells(header.opening, i)}
        named = any(column.name for column in columns)
        # Only words, and columns that are nameless or seldom filled, may be left off a row's end.
        needed = (i + 1 for i in numbers - self._empty_so_far if columns[i].name or not named)
        self.fewest_cells = 1 if header.has_other_rows else max(needed, default=1)

    def blocks(self) -> Iterator[dict[int, Array]]:
        """For each column, float64 or else strings. One that was empty so far may turn into words."""
        self._cell_by_cell(self._header.opening[:-1][:20])  # which shows the decimal mark
        texts = self._texts()
        following = next(texts, None)
        while following:
            (line, text), following = following, next(texts, None)
            if following is None:
                text = self._without_cut_line(line, text)
            block = self._quick(text) or self._cell_by_cell(list(self._sheet.rows_of(lines_of(text), line)))
            self._empty_so_far = {i for i in self._empty_so_far & self._numbers if np.isnan(block[i]).all()}
            yield block

    def _texts(self) -> Iterator[tuple[int, str]]:
        for line, text in self._sheet.blocks(self._header.opening[0].line):
            if self._header.ends_at_words and (title := _TITLE.search(text)):
                yield line, text[: title.start()]
                return
            yield line, text

    def _without_cut_line(self, line: int, text: str) -> str:
        start = text.rstrip().rfind("\n") + 1
        last = list(self._sheet.rows_of(lines_of(text[start:]), line + text.count("\n", 0, start)))
        unfinished = not text.endswith("\n") and not self._header.has_other_rows
        usual = min(len(row.cells) for row in self._header.opening[:-1] or self._header.opening)
        if (
            last
            and len(last[0].cells) < (usual if unfinished else self.fewest_cells)
            and text.count('"', start) % 2 == 0
        ):
            log.warning("%s: line %d, the last, is cut short and left out.", self._sheet.path, last[0].line)
            return text[:start]
        return text

    def _quick(self, text: str) -> dict[int, Array] | None:
        if self._may_load_pyarrow:
            from bcid.recordings.formats.text.arrow import parse
        else:
            parse = _parse_with_numpy
        sheet, quoted = self._sheet, '"' in text
        if quoted and (' "' in text or text.count('"') % 2):
            return None
        layout = (self._width, self._numbers, self._words, sheet.delimiter, sheet.decimal_mark or ".")
        may_hold_comments = "#" in text or "%" in text
        block = None if may_hold_comments or sheet.delimiter == " " else parse(text, *layout)
        if block is None or _has_blank_row(block):
            block = None if quoted else parse(self._regular(text), *layout)
        if block and not sheet.decimal_mark and not all(is_whole(block[i]) for i in self._numbers):
            sheet.decimal_mark = "."
        return block

    def _regular(self, text: str) -> str:
        """Without comments and blank rows, and with each row as wide as the table where it may be made so."""
        mark, lines = self._sheet.delimiter, []
        for line in text.split("\n"):
            if line.strip(f"{mark} \t") and not COMMENT.match(line):
                line = " ".join(line.split()) if mark == " " else line
                count = line.count(mark) + 1
                if count >= self.fewest_cells and count != self._width:
                    line = line.rstrip(f"{mark} ")
                    line += mark * (self._width - 1 - line.count(mark))
                lines.append(line)
        return "\n".join(lines)

    def _cell_by_cell(self, rows: list[Row]) -> dict[int, Array]:
        rows = [self._padded(row) for row in rows]
        columns = self._header.columns
        for i in self._empty_so_far & self._numbers:
            cells = filled_cells(rows, i)
            if 2 * sum(map(is_digits, cells)) < len(cells) and not (
                columns[i].is_voltage or site(columns[i].name)
            ):
                self._numbers.remove(i)
                self._words.add(i)
        block: dict[int, Array] = {
            i: np.fromiter((row.cells[i] for row in rows), object) for i in self._words
        }
        for i in sorted(self._numbers):
            block[i] = self._sheet.numbers(rows, i, columns[i].name or f"column {i + 1}")
        return block

    def _padded(self, row: Row) -> Row:
        if len(row.cells) < self.fewest_cells or any(row.cells[self._width :]):
            raise InputError(
                f"{self._sheet.path}: line {row.line} has {len(row.cells)} cells, but the table has "
                f"{self._width} columns. Mend or delete that line."
            )
        return Row(row.line, row.cells + [""] * (self._width - len(row.cells)))


def _parse_with_numpy(
    text: str, width: int, numbers: Collection[int], words: Collection[int], delimiter: str, decimal_mark: str
) -> dict[int, Array] | None:
    """As `arrow.parse`, but slower, and it takes no quotes, decimal commas or missing numbers."""
    if '"' in text or decimal_mark != "." or not text.strip():
        return None
    types = np.dtype([(str(i), np.float64 if i in numbers else object) for i in range(width)])
    try:
        rows = np.loadtxt(text.split("\n"), types, comments=None, delimiter=delimiter, ndmin=1)
    except ValueError:
        return None
    block: dict[int, Array] = {i: np.fromiter(map(str.strip, rows[str(i)]), object) for i in words}
    return block | {i: rows[str(i)] for i in numbers}


def _has_blank_row(block: dict[int, Array]) -> bool:
    blank: Array = np.array(True)
    for values in block.values():
        blank = blank & (values == "" if values.dtype == object else np.isnan(values))
        if not blank.any():
            return False
    return True
