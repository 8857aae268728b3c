"""Logging faults and warnings as they come and go, without flooding the log."""

import logging
import re

from bcid.printing import printable

log = logging.getLogger(__name__)

LINES_PER_MINUTE = 20


class Journal:
    """Remembers what has been logged, and limits the lines a minute."""

    def __init__(self) -> None:
        self._given: dict[str, int] = {}
        self._standing: dict[str, str] = {}
        self._allowance = float(LINES_PER_MINUTE)
        self._updated = 0.0
        self._left_out = 0

    def update(self, now: float, troubles: dict[str, int]) -> None:
        """`troubles`: all that is wrong now, each with its log level."""
        if troubles == self._given:
            return
        self._given = troubles
        self._allowance = min(
            LINES_PER_MINUTE, self._allowance + (now - self._updated) * LINES_PER_MINUTE / 60
        )
        self._updated = now
        # A message whose figures change is still the same trouble.
        standing = {re.sub(r"\b[0-9][0-9.]*", "", text): text for text in troubles}
        for key, text in standing.items():
            if key not in self._standing:
                self._write(troubles[text], text)
        if self._standing and not standing:
            self._write(logging.INFO, "All is well.")
        self._standing = standing

    def _write(self, level: int, text: str) -> None:
        if self._allowance < 1:
            self._left_out += 1
            return
        self._allowance -= 1
        note = f" ({self._left_out} lines were left out before this one.)" if self._left_out else ""
        log.log(level, "%s%s", printable(text), note)
        self._left_out = 0
