"""XDF, as LabRecorder writes it: one stream of signal, and every stream of markers."""

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from bcid.errors import InputError, listed
from bcid.recordings.formats.stamps import estimate_rate, find_gaps
from bcid.recordings.formats.table import Table, library_errors, read_bytes
from bcid.recordings.settings import ReadingSettings
from bcid.signals import Marker
from bcid.signals.columns import Column, code_text, lsl_column
from bcid.signals.stream import check_limits

log = logging.getLogger(__name__)

MAX_BYTES = 4 << 30  # pyxdf holds the whole file in memory
_Stream = dict[str, Any]


class _Complaints(logging.Handler):
    """pyxdf logs damage and reads on."""

    found = False

    def emit(self, record: logging.LogRecord) -> None:
        self.found |= record.levelno >= logging.ERROR


def read(path: Path, settings: ReadingSettings) -> Table:
    streams = _load(path)
    signal = _choose(path, streams, settings.stream)
    times, values = signal["time_stamps"], signal["time_series"]
    rate = _rate(signal)
    check_limits(path.name, rate, values.shape[1])
    if not np.isfinite(times).all():
        raise InputError(f"{path} is damaged: some of its timestamps are not numbers.")
    pace = estimate_rate(times) if len(times) > 5 * rate + 1 else rate
    if abs(pace / rate - 1) > 0.02:
        log.warning("%s states %g Hz, but its timestamps show %.4g Hz.", path, rate, pace)

    rising = np.maximum.accumulate(times)
    markers = [
        Marker(int(np.searchsorted(rising, time - 0.5 / rate)), text)
        for stream in streams
        if _holds_markers(stream)
        for time, cells in zip(stream["time_stamps"], stream["time_series"], strict=True)
        if time > times[0] - 1 and (text := cells[0] if isinstance(cells[0], str) else code_text(cells[0]))
    ]
    return Table(
        rate,
        _columns(signal["info"], values.shape[1]),
        len(times),
        lambda start, stop, chosen: values[start:stop, chosen],
        markers,
        find_gaps(times, pace or rate),
    )


def _load(path: Path) -> list[_Stream]:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES >> 30} GB, the limit for XDF. Convert it to BDF or FIF.")
    whole = _whole_chunks(path)
    logger, complaints = logging.getLogger("pyxdf"), _Complaints()
    logger.addHandler(complaints)
    logger.propagate = False
    try:
        with library_errors(path, "XDF"):
            streams: list[_Stream] = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    finally:
        logger.removeHandler(complaints)
        logger.propagate = True
    streams = [stream for stream in streams if len(stream["time_stamps"])]
    if not whole:
        if not streams:
            raise InputError(f"{path} is cut short before its first sample. Copy it again.")
        log.warning("%s is cut short, as after a crash: reading it as far as it goes.", path)
    elif complaints.found:
        raise InputError(f"{path} is damaged: some of its samples cannot be read.")
    return streams


def _whole_chunks(path: Path) -> bool:
    """Whether the file ends where a chunk does. Refuses the counts that pyxdf would allocate by."""
    size, position = path.stat().st_size, 4
    while position < size:
        head = read_bytes(path, position, min(32, size - position)).ljust(32, b"\0")
        width = head[0]
        if width not in (1, 4, 8):
            raise InputError(f"{path} is damaged at byte {position}: no chunk starts there.")
        length, body = int.from_bytes(head[1 : 1 + width], "little"), head[1 + width :]
        if body[:2] == b"\3\0" and int.from_bytes(body[7 : 7 + body[6]], "little") > min(length, size):
            raise InputError(f"{path} is damaged at byte {position}: it counts more samples than it holds.")
        if body[:2] == b"\2\0" and position + 1 + width + length <= size:
            header = read_bytes(path, position + 1 + width, length)
            if count := re.search(rb"<channel_count>\s*(\d{1,20})", header):
                check_limits(path.name, 1, int(count[1]))
        position += 1 + width + length
    return position == size


def _choose(path: Path, streams: list[_Stream], name: str | None) -> _Stream:
    signals = [stream for stream in streams if _rate(stream) > 0 and not _holds_markers(stream)]
    if not signals:
        raise InputError(f"{path} holds no stream of numbers at a regular rate that has any samples.")
    if name is None:
        chosen = [s for s in signals if _text(s["info"], "type").lower() in ("eeg", "emg", "exg")] or signals
    else:
        chosen = [stream for stream in signals if _text(stream["info"], "name") == name]
    if len(chosen) != 1:
        names = listed(f'"{_text(stream["info"], "name")}"' for stream in signals)
        raise InputError(f"{path} holds the streams {names}. Set reading.stream to the name of one.")
    return chosen[0]


def _rate(stream: _Stream) -> float:
    return float(_text(stream["info"], "nominal_srate"))


def _holds_markers(stream: _Stream) -> bool:
    info = stream["info"]
    lone_events = _rate(stream) == 0 and _text(info, "channel_count") == "1"
    return _text(info, "channel_format") == "string" or lone_events


def _columns(info: dict[str, Any], count: int) -> list[Column]:
    channels = (_child(_child(info, "desc"), "channels") or {}).get("channel", [])
    columns = [
        lsl_column(*(_text(channel, key) for key in ("label", "unit", "type"))) for channel in channels
    ]
    return [*columns, *[Column("")] * count][:count]


def _child(element: Any, name: str) -> Any:
    return (element.get(name) or [None])[0] if isinstance(element, dict) else None


def _text(element: Any, name: str) -> str:
    return str(_child(element, name) or "").strip()
