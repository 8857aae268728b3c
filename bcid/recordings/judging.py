"""Checking the roles and the units that a file claims against its values and the config."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from bcid.arrays import Array
from bcid.errors import listed
from bcid.recordings.formats.table import Table
from bcid.signals.columns import Column, Role, judged_by_content, with_roles
from bcid.signals.names import site
from bcid.signals.roles import is_held, wanders
from bcid.signals.stream import MICROVOLTS
from bcid.signals.units import standard_unit

log = logging.getLogger(__name__)

_OPENING = 1024  # samples
_MOST_PIECES = 64  # of a column that is scanned for labels
_GLANCES, _GLANCE = 32, 128  # how many stretches of a held column are looked at, and their samples
_LIKELY_SIZES = (0.5, 5000)  # the standard deviation of EEG or EMG, in microvolts
_POSSIBLE_SIZES = (0.1, 10_000)


def judged_columns(path: Path, table: Table, roles: Mapping[str, Role]) -> list[Column]:
    """The table's columns, named, each with the role that the config, its values or its name gives it."""
    columns = with_roles(table.columns, roles)
    if all(column.known_role for column in columns):
        return columns
    opening = table.read(0, min(table.length, _OPENING), list(range(len(columns))))
    stretches = [_telling_stretch(table, i, column, opening[:, i]) for i, column in enumerate(columns)]
    judged = judged_by_content(columns, stretches)
    changed = [
        (before, after) for before, after in zip(columns, judged, strict=True) if before.role != after.role
    ]
    if names := [f'"{after.name}"' for before, after in changed if before.role == "signal"]:
        log.warning(
            "%s: by their values, these are no signal: %s. reading.roles overrules this.", path, listed(names)
        )
    if names := [after.name for before, after in changed if "signal" not in (before.role, after.role)]:
        warn_of_analog(path, names)
    return [replace(column, known_role=column.role) for column in judged]


def warn_of_analog(path: Path, names: list[str]) -> None:
    """Says that these columns, though named like triggers or labels, give no markers."""
    quoted = listed(f'"{name}"' for name in names)
    log.warning(
        "%s: these are analog, not codes, and give no markers: %s. reading.roles overrules this.",
        path,
        quoted,
    )


def _telling_stretch(table: Table, index: int, column: Column, opening: Array) -> Array:
    """The values to judge a column by, which are its opening unless that is quiet."""
    may_be_labels = column.role == "signal" and not (column.is_voltage or site(column.name))
    if column.known_role or not (may_be_labels or column.role == "trigger"):
        return opening
    stretch = _first_change(table, index, opening)
    if may_be_labels and is_held(stretch):  # as is an electrode while it is railed, or a muscle at rest
        for start in range(0, table.length - _GLANCE, max(_GLANCE, table.length // _GLANCES)):
            if wanders(later := table.read(start, start + _GLANCE, [index])[:, 0]):
                return later
    return stretch


def _first_change(table: Table, index: int, opening: Array) -> Array:
    """A label or a trigger may keep its first value for minutes, so a quiet column is read on until it changes."""
    if _differing(opening, opening[0]).any():
        return opening
    for start, values in islice(table.scan(index), _MOST_PIECES):
        if (differing := _differing(values, opening[0])).any():
            change = start + int(np.argmax(differing))
            return table.read(max(0, change - 64), min(table.length, change + _OPENING), [index])[:, 0]
    return opening


def _differing(values: Array, level: float) -> Array:
    differing: Array = ~np.isnan(values) if np.isnan(level) else values != level
    return differing


def with_true_units(path: Path, table: Table, columns: list[Column], unit: str) -> list[Column]:
    """The columns with the config's `unit` in place of a false voltage.

    One config may serve many files, so a stated unit stands if it gives a likely size and the config's does not.
    """
    columns = list(columns)
    configured, configured_factor = standard_unit(unit)
    by_factor: dict[float, list[int]] = {}
    for i, column in enumerate(columns):
        if column.role == "signal" and column.is_voltage and not table.is_from_bcid:
            by_factor.setdefault(standard_unit(column.unit)[1], []).append(i)
    for factor, group in by_factor.items():
        if configured == MICROVOLTS and factor == configured_factor:
            continue
        size, stated = _size(table, group), columns[group[0]].unit.strip(" \0")
        names = listed(columns[i].name for i in group)
        if configured != MICROVOLTS:
            if size and not _POSSIBLE_SIZES[0] < size * factor < _POSSIBLE_SIZES[1]:
                log.warning(
                    "%s states %s for %s, so they vary by %.3g µV, unlike EEG or EMG. If that unit is false, set "
                    "reading.unit.",
                    *(path, stated, names, size * factor),
                )
        elif _is_likely(size * factor) and not _is_likely(size * configured_factor):
            log.warning(
                '%s states %s for %s, which fits their size, so reading.unit = "%s" is not used for them.',
                *(path, stated, names, unit),
            )
        else:
            log.warning(
                '%s states %s for %s, but reading.unit = "%s" overrules it.', path, stated, names, unit
            )
            for i in group:
                columns[i] = replace(columns[i], unit=unit)
    return columns


def _size(table: Table, columns: list[int]) -> float:
    """The typical standard deviation of the columns, in the middle of the file."""
    start = max(0, (table.length - _OPENING) // 2)
    values = table.read(start, min(table.length, start + _OPENING), columns).astype(np.float64)
    with np.errstate(all="ignore"):
        sizes = values.std(axis=0)
    return float(np.median(sizes[sizes > 0])) if (sizes > 0).any() else 0.0


def _is_likely(microvolts: float) -> bool:
    return _LIKELY_SIZES[0] <= microvolts <= _LIKELY_SIZES[1]
