"""The newest rows of a stream, without moving the older ones at every push."""

import numpy as np

from bcid.arrays import Array, Floats


class Window:
    """Keeps the last `length` rows of `width` values each."""

    def __init__(self, length: int, width: int) -> None:
        self._length = length
        self._rows = np.zeros((2 * length, width))
        self._end = length

    def push(self, rows: Array) -> None:
        """Add any number of rows, (rows, width), oldest first."""
        start, end = self._end, self._end + len(rows)
        if end > 2 * self._length:
            rows = rows[-self._length :]
            self._rows[: self._length] = self.rows
            start, end = self._length, self._length + len(rows)
        self._rows[start:end] = rows
        self._end = end

    @property
    def rows(self) -> Floats:
        """(length, width), oldest first, zeros where nothing has come yet; valid until the next push."""
        return self._rows[self._end - self._length : self._end]
