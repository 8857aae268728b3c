"""The streams of an XDF file, as far as they are sound."""

import io
import logging
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyxdf

from bcid.arrays import Floats
from bcid.errors import InputError
from bcid.recordings.formats.table import library_errors, read_bytes
from bcid.signals.columns import Column, lsl_column
from bcid.signals.stream import check_limits

log = logging.getLogger(__name__)

MAX_BYTES = 4 << 30  # pyxdf holds the whole file in memory
_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")  # written every few seconds, to be found again
_SEARCH_BYTES = 1 << 20


@dataclass(frozen=True)
class Stream:
    """An LSL stream as recorded. `times` holds a stamp in seconds for each sample, with clock offsets applied."""

    name: str
    kind: str
    source_id: str
    rate: float  # as stated; 0 if it is irregular
    is_text: bool
    columns: list[Column]
    times: Floats
    values: Any  # samples × channels: an array, or lists of strings


class _Complaints(logging.Handler):
    """pyxdf logs damage and reads on."""

    found = False

    def emit(self, record: logging.LogRecord) -> None:
        self.found |= record.levelno >= logging.ERROR


def load_streams(path: Path) -> list[Stream]:
    """Those that have any samples."""
    size = path.stat().st_size
    if size > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES >> 30} GB, the limit for XDF. Convert it to BDF or FIF.")
    parts, damage = _sound_parts(path, size)
    source = (
        io.BytesIO(b"".join(read_bytes(path, start, end - start) for start, end in parts)) if damage else path
    )
    logger, complaints = logging.getLogger("pyxdf"), _Complaints()
    logger.addHandler(complaints)
    logger.propagate = False
    try:
        with library_errors(path, "XDF"):
            loaded = pyxdf.load_xdf(source, dejitter_timestamps=False)[0]
            streams = [_stream(stream) for stream in loaded if len(stream["time_stamps"])]
    finally:
        logger.removeHandler(complaints)
        logger.propagate = True
    if damage and not streams:
        raise InputError(f"{path} {damage}, before its first sample. Copy it again.")
    if damage:
        left_out = size - sum(end - start for start, end in parts)
        log.warning("%s %s: reading what is sound, and leaving out %d bytes.", path, damage, left_out)
    if complaints.found:
        if not streams:
            raise InputError(f"{path} is damaged: some of its samples cannot be read.")
        log.warning(
            "%s is damaged: the chunks that cannot be read are left out, and samples may be missing.", path
        )
    return streams


def _sound_parts(path: Path, size: int) -> tuple[list[tuple[int, int]], str]:
    """The ranges of bytes that are whole chunks, and what is wrong with the first that is not."""
    parts, first_damage = [], ""
    start, previous, position = 0, 4, 4
    while position < size:
        end, damage = _chunk(path, position, size)
        if not damage:
            previous, position = position, end
            continue
        first_damage = first_damage or damage
        # Zeros that a crash left may begin within the chunk before.
        spoiled = position - previous > 16 and not any(read_bytes(path, position - 16, 17))
        parts.append((start, previous if spoiled else position))
        start = previous = position = _after_next_boundary(path, position, size)
    return [*parts, (start, position)], first_damage


def _chunk(path: Path, position: int, size: int) -> tuple[int, str]:
    """Where it ends, and what is wrong with it. Checks the counts that pyxdf would allocate by."""
    head = read_bytes(path, position, min(32, size - position)).ljust(32, b"\0")
    width = head[0]
    if width not in (1, 4, 8):
        return size, f"is damaged at byte {position}, where no chunk starts" if any(
            head
        ) else "has zeros, as after a crash"
    length, body = int.from_bytes(head[1 : 1 + width], "little"), head[1 + width :]
    end = position + 1 + width + length
    if end > size:
        return size, "is cut short, as after a crash"
    if body[:2] == b"\3\0" and int.from_bytes(body[7 : 7 + body[6]], "little") > length:
        return size, f"is damaged at byte {position}, where it counts more samples than it holds"
    if body[:2] == b"\2\0":
        header = read_bytes(path, position + 1 + width, length)
        if count := re.search(rb"<channel_count>\s*(\d{1,20})", header):
            check_limits(path.name, 1, int(count[1]))
    return end, ""


def _after_next_boundary(path: Path, position: int, size: int) -> int:
    for start in range(position, size, _SEARCH_BYTES):
        found = read_bytes(path, start, min(_SEARCH_BYTES + len(_BOUNDARY), size - start)).find(_BOUNDARY)
        if found >= 0:
            return start + found + len(_BOUNDARY)
    return size


def _stream(loaded: dict[str, Any]) -> Stream:
    info, count = loaded["info"], len(loaded["time_series"][0])
    channels = (_child(_child(info, "desc"), "channels") or {}).get("channel", [])
    columns = [
        lsl_column(*(_text(channel, key) for key in ("label", "unit", "type"))) for channel in channels
    ]
    return Stream(
        _text(info, "name"),
        _text(info, "type"),
        _text(info, "source_id"),
        float(_text(info, "nominal_srate")),
        _text(info, "channel_format") == "string",
        [*columns, *[Column("")] * count][:count],
        loaded["time_stamps"],
        loaded["time_series"],
    )


def _child(element: Any, name: str) -> Any:
    return (element.get(name) or [None])[0] if isinstance(element, dict) else None


def _text(element: Any, name: str) -> str:
    return str(_child(element, name) or "").strip()
