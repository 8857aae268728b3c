"""XDF, as LabRecorder writes it: one stream of signal, and every stream of markers."""

import logging
import re
from itertools import accumulate
from pathlib import Path

import numpy as np

from bcid.errors import InputError, listed
from bcid.recordings.formats.rates import differ
from bcid.recordings.formats.stamps import Pace, find_gaps
from bcid.recordings.formats.table import Table
from bcid.recordings.formats.xdf.markers import holds_markers, place_markers
from bcid.recordings.formats.xdf.streams import Stream, load_streams
from bcid.recordings.settings import ReadingSettings
from bcid.signals import unicorn
from bcid.signals.columns import Column
from bcid.signals.stream import check_limits

log = logging.getLogger(__name__)


def read(path: Path, settings: ReadingSettings) -> Table:
    """One stream of signal, in memory, with the markers of the others placed by their timestamps."""
    streams = load_streams(path)
    parts = _choose(path, streams, settings.stream)
    rate, columns = parts[0].rate, parts[0].columns if settings.plain else _columns(parts[0])
    check_limits(path.name, rate, len(columns))
    times = np.concatenate([part.times for part in parts])
    values = np.concatenate([part.values for part in parts]) if len(parts) > 1 else parts[0].values
    if not (np.abs(times) < 1e30).all():
        raise InputError(f"{path} is damaged: some of its timestamps are not numbers.")
    shown = rate
    if len(times) > 5 * rate + 1 and (pace := Pace(times)).rate:
        shown = pace.nominal or rate
        if differ(rate, pace) and settings.rate and not differ(settings.rate, pace):
            rate = settings.rate
        elif differ(rate, pace):
            log.warning(
                "%s states %g Hz, but its timestamps show %.4g Hz. Set reading.rate = %g if they are right.",
                *(path, rate, shown, shown),
            )
    of_markers = [s for s in streams if holds_markers(s) and not any(s is part for part in parts)]
    joins = accumulate(len(part.times) for part in parts[:-1])
    return Table(
        rate,
        columns,
        len(times),
        lambda start, stop, chosen: values[start:stop, chosen],
        place_markers(path, of_markers, times, rate),
        [*find_gaps(times, shown), *joins],
    )


def _columns(stream: Stream) -> list[Column]:
    is_unicorn = unicorn.fits(stream.name, stream.kind, stream.source_id, stream.rate, len(stream.columns))
    return list(unicorn.COLUMNS) if is_unicorn and not any(c.name for c in stream.columns) else stream.columns


def _choose(path: Path, streams: list[Stream], name: str | None) -> list[Stream]:
    """The stream of signal, in several parts if its program was restarted."""
    regular = [stream for stream in streams if stream.rate > 0 and not stream.is_text]
    if not regular:
        raise InputError(f"{path} holds no stream of numbers at a regular rate that has any samples.")
    signals = [stream for stream in regular if not holds_markers(stream)] or regular
    if name is None:
        chosen = [stream for stream in signals if stream.kind.lower() in ("eeg", "emg", "exg")] or signals
    else:
        chosen = [stream for stream in regular if stream.name == name]
        if not chosen and (numbered := re.fullmatch(r"(.*)#([1-9]\d{0,5})", name)):
            chosen = [stream for stream in regular if stream.name == numbered[1]][int(numbered[2]) - 1 :][:1]
    if len({stream.name for stream in chosen}) != 1:
        names = listed(f'"{stream.name}"' for stream in signals)
        raise InputError(f"{path} holds the streams {names}. Set reading.stream to the name of one.")
    return _joinable(path, chosen)


def _joinable(path: Path, namesakes: list[Stream]) -> list[Stream]:
    """The longest stream, with those of the same make that come before or after it, in order of time."""
    longest, *others = sorted(namesakes, key=lambda stream: -len(stream.times))
    parts = [longest]
    for stream in others:
        apart = all(stream.times[0] > part.times[-1] or stream.times[-1] < part.times[0] for part in parts)
        if apart and (stream.rate, stream.columns) == (longest.rate, longest.columns):
            parts.append(stream)
    left_out = [
        f'"{stream.name}#{number}"'
        for number, stream in enumerate(namesakes, 1)
        if not any(stream is p for p in parts)
    ]
    if len(parts) > 1:
        log.warning(
            '%s: %d streams named "%s" follow each other, and are joined with gaps.',
            path,
            len(parts),
            longest.name,
        )
    if left_out:
        log.warning(
            '%s holds several streams named "%s": reading the longest, and leaving out %s. reading.stream chooses one.',
            *(path, longest.name, listed(left_out)),
        )
    return sorted(parts, key=lambda part: part.times[0])
