"""Markers from a table's columns of labels, triggers and listed events."""

import re
import unicodedata
from bisect import bisect_right
from itertools import groupby, pairwise

import numpy as np

from bcid.arrays import Array, Floats
from bcid.recordings.formats.text.cells import MISSING, to_number
from bcid.recordings.formats.text.grid import Grid, Runs
from bcid.recordings.formats.text.header import EventColumns
from bcid.signals import Marker
from bcid.signals.columns import Role, code_text, idles_at_minus_one

_LONGEST_PULSE = 0.5  # seconds; a trigger that is held for longer lasts as long as its cue
_NO_CUE = {*MISSING - {"none"}, "nan"}


def runs_of(values: Array) -> Runs:
    """Of a column of numbers."""
    values = np.nan_to_num(values, nan=np.inf, posinf=np.inf)
    starts = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist()]
    return Runs(starts, [code_text(values[start]) if np.isfinite(values[start]) else "" for start in starts])


def cues(runs: Runs, length: int, rate: float, role: Role) -> list[Marker]:
    """A marker for each run of equal cells. Among labels 0 is a class; among triggers it is none."""
    spellings = {cell: _text(cell) for cell in set(runs.texts)}
    merged = groupby(zip(runs.starts, runs.texts, strict=True), lambda run: spellings[run[1]])
    changes = [(next(group)[0], text) for text, group in merged]
    spans = [(start, end - start, text) for (start, text), (end, _) in pairwise([*changes, (length, "")])]
    idle = {""}
    if role == "trigger":
        minus_ones = sum(count for _, count, text in spans if text == "-1")
        idle |= {"0", "-1"} if idles_at_minus_one(minus_ones, length) else {"0"}
    shortest = 2 if role == "label" else _LONGEST_PULSE * rate
    return [
        Marker(start, text, count / rate if count >= shortest else 0.0)
        for start, count, text in spans
        if text not in idle
    ]


def listed_events(grid: Grid, columns: EventColumns, times: Floats | None, rate: float) -> list[Marker]:
    """Events that state their own time. OpenViBE joins those of one row with colons."""

    def cell(column: int | None, row: int) -> str:
        runs = grid.words.get(column, Runs()) if column is not None else Runs()
        return runs.texts[bisect_right(runs.starts, row) - 1] if runs.texts else ""

    markers = []
    for row in sorted({*grid.words[columns.text].starts, *grid.words[columns.onset].starts}):
        text, onsets = cell(columns.text, row), cell(columns.onset, row).split(":")
        texts = text.split(":") if re.fullmatch(r"[\d:]+", text) else [text]
        durations = cell(columns.duration, row).split(":")
        for i, text in enumerate(filter(None, map(_text, texts))):
            onset, duration = (to_number("".join(cells[i : i + 1])) for cells in (onsets, durations))
            if onset is None or not abs(onset) < 1e12:
                sample = row
            else:
                sample = (
                    round(onset * rate) if times is None else int(np.searchsorted(times, onset - 0.5 / rate))
                )
            markers.append(Marker(sample, text, duration if duration and 0 < duration < 1e9 else 0.0))
    return markers


def _text(cell: str) -> str:
    number = to_number(cell)
    word = unicodedata.normalize("NFC", cell) if number is None else code_text(number)
    return "" if word.lower() in _NO_CUE else word
