"""The roles of an LSL stream's channels, where its description does not give them away."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bcid.arrays import Array
from bcid.signals import unicorn
from bcid.signals.columns import Column, judged_by_content
from bcid.signals.names import site
from bcid.signals.roles import FEWEST_TO_JUDGE, Role

_TELLING_SECONDS = 0.5  # for less, a slow wave may rise as evenly as a clock


def is_unicorn(stream: Any) -> bool:
    """Whether it is the combined stream of g.tec's Unicorn LSL app, which may be given any name."""
    return unicorn.fits(
        stream.name(), stream.type(), stream.source_id(), stream.nominal_srate(), stream.channel_count()
    )


def with_known_layout(stream: Any, columns: Sequence[Column]) -> list[Column]:
    return list(
        unicorn.COLUMNS if is_unicorn(stream) and not any(column.name for column in columns) else columns
    )


class Opening:
    """Judges the columns by a stream's first samples. What shows only after `settle` becomes a warning."""

    def __init__(self, columns: list[Column], rate: float) -> None:
        self.warnings: tuple[str, ...] = ()
        self.wants_more = any(map(_is_in_doubt, columns))
        self._columns = columns
        self._enough = _TELLING_SECONDS * rate
        self._chunks: list[Array] = []
        self._wanted = float(FEWEST_TO_JUDGE)
        self._count = 0
        self._is_settled = False

    def watch(self, rows: Array) -> None:
        """Take the next (samples, columns)."""
        if not self.wants_more:
            return
        self._chunks.append(rows)
        self._count += len(rows)
        if self._count < self._wanted:
            return
        shown = _roles_shown(self._columns, np.concatenate(self._chunks))
        if shown and self._count < self._enough:
            self._wanted = self._enough
            return
        self.wants_more, self._chunks = False, []
        if self._is_settled:
            self.warnings = tuple(_misjudged(self._columns[place], role) for place, role in shown.items())
        else:
            self._columns = [
                replace(c, known_role=shown.get(i, c.known_role)) for i, c in enumerate(self._columns)
            ]

    def settle(self) -> list[Column]:
        self._is_settled = True
        return self._columns


def _is_in_doubt(column: Column) -> bool:
    by_default = not column.known_role and column.role in ("signal", "trigger", "label")
    return column.may_be_misnamed or (by_default and not site(column.name))


def _roles_shown(columns: Sequence[Column], rows: Array) -> dict[int, Role]:
    """By column, where they differ from the described ones.

    Signal that merely holds still stays signal: so may a coarse converter at rest, for the moment that is seen.
    """
    judged = [column.role for column in judged_by_content(columns, list(rows.T))]
    return {
        place: role
        for place, (column, role) in enumerate(zip(columns, judged, strict=True))
        if role != column.role and (column.role, role) != ("signal", "other")
    }


def _misjudged(column: Column, role: Role) -> str:
    return (
        f'"{column.name}" is read as {column.role}, but its values say otherwise. '
        f'Set source.roles = {{ "{column.name}" = "{role}" }}.'
    )
