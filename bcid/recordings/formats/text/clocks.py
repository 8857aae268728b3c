"""A table's column of times, as seconds."""

import logging
import math
import re
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from bcid.arrays import Floats
from bcid.errors import InputError
from bcid.recordings.formats.rates import SECONDS, SLOWEST_SIGNAL
from bcid.recordings.formats.stamps import Pace, typical_step
from bcid.signals.columns import Column
from bcid.signals.roles import words_of

log = logging.getLogger(__name__)

_UNITS = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}
_TIME_OF_DAY = re.compile(r"(\d{1,2}):(\d\d):(\d\d)(?:[.,:](\d+))?\s*([AP]M)?", re.IGNORECASE)
_MINUTES_AND_SECONDS = re.compile(r"'?(\d{1,4}):(\d\d\.\d+)'?")
_UNIT_WORDS = {**SECONDS, "min": 60.0, "minutes": 60.0}
_DAY = 86400
_EPOCH = datetime(1970, 1, 1)


def moment(cell: str) -> float:
    """Seconds from an ISO date, from "1:02.500", or from the time of day in any date. NaN for other words."""
    if match := _MINUTES_AND_SECONDS.fullmatch(cell):
        return 60 * int(match[1]) + float(match[2])
    try:
        date = datetime.fromisoformat(cell)
        return (date - (_EPOCH.replace(tzinfo=UTC) if date.tzinfo else _EPOCH)).total_seconds()
    except ValueError:
        if not (match := _TIME_OF_DAY.search(cell)):
            return math.nan
    hours = int(match[1]) % 12 + 12 * (match[5].upper() == "PM") if match[5] else int(match[1])
    return 3600 * hours + 60 * int(match[2]) + float(f"{match[3]}.{match[4] or 0}")


def stated_unit(column: Column) -> float | None:
    """In seconds, as in "time (ms)", "t_ms" or "timeMs". None if neither its unit nor its name is one of time."""
    last_word = [word for word in words_of(column.name) if word][-1:]
    return _UNIT_WORDS.get(column.unit.lower()) or _UNIT_WORDS.get("".join(last_word))


def in_seconds(path: Path, column: Column, values: Floats, rate: float | None) -> Floats | None:
    """None if the values are no usable times. `rate`, where one is claimed, tells a unit that is not stated."""
    known = np.isfinite(values)
    if np.count_nonzero(known) < 2:
        return None
    if not known.all():
        values = np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])
    unit = stated_unit(column) or _unit(path, column, values, rate)
    if not unit:
        return None
    times = values if unit == 1 else values * unit
    if 0 <= times[-1] < times[0] < _DAY < times.max() + 1:  # times of day, past midnight
        times = np.unwrap(times, period=_DAY)
    return times


def _unit(path: Path, column: Column, values: Floats, rate: float | None) -> float | None:
    step = typical_step(values)
    if not step > 0:
        return None
    for unit in _UNITS:
        if rate and 0.8 < step * unit * rate < 1.25:
            return unit
    for unit in _UNITS:
        if 1e9 < values[0] * unit < 4e9 and step * unit < 100:  # Unix time
            return unit
    may_count_rows = step == 1 and values[0] in (0, 1)
    if rate and step == 1:
        return None
    # No signal of use is slower than 10 Hz, which tells seconds from their thousandths.
    guess = next((unit for unit in _UNITS if step * unit <= 1.001 / SLOWEST_SIGNAL), None)
    if may_count_rows or (0.9 < step < 1.1 and Pace(values * 1e-3).meant not in (1000, 1024)):
        raise InputError(
            f'{path}: "{column.name}" rises by about 1 a row, which may be seconds, milliseconds or the row\'s '
            f'number. Name it "{column.name} (s)" or "{column.name} (ms)", or set reading.rate in the config.'
        )
    if guess and guess != 1:
        log.warning(
            '%s: "%s" is taken for %s. To be sure, name its unit, as in "time (ms)".',
            path,
            column.name,
            _UNITS[guess],
        )
    return guess
