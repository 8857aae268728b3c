"""The messages of BrainVision Recorder's Remote Data Access. Nonsense raises `ValueError`."""

import struct
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from bcid.arrays import Array, Floats
from bcid.recordings.formats.brainvision import rate_from_interval
from bcid.signals import Marker
from bcid.signals.stream import check_limits
from bcid.text import decode

GUID = bytes.fromhex("8e45584396c9864caf4a98bbf6c91450")
HEADER = struct.Struct("<16sII")
MAX_MESSAGE_BYTES = 1 << 25

_START = struct.Struct("<Id")
_DATA = struct.Struct("<III")
_MARKER = struct.Struct("<IIIi")


class Kind(IntEnum):
    START = 1
    DATA_16 = 2
    STOP = 3
    DATA_32 = 4
    IMPEDANCE_START = 6


@dataclass(frozen=True)
class Start:
    rate: float
    names: tuple[str, ...]
    resolutions: tuple[float, ...]  # µV per unit


@dataclass(frozen=True)
class Data:
    number: int
    values: Array  # points × channels, still to be multiplied by the resolutions
    markers: list[Marker]


def parse_header(header: bytes | bytearray) -> tuple[int, int]:
    """The message's size, with its header, and its kind."""
    guid, size, kind = HEADER.unpack_from(header)
    if guid != GUID:
        raise ValueError("a message lacks RDA's signature")
    if not HEADER.size <= size <= MAX_MESSAGE_BYTES:
        raise ValueError(f"a message claims {size} bytes, and the limit is {MAX_MESSAGE_BYTES}")
    return size, kind


def parse_start(body: bytes) -> Start:
    count, interval = _unpack(_START, body, 0)
    rate = rate_from_interval(interval)
    check_limits("RDA", rate, count)
    names_at = _START.size + 8 * count
    names = body[names_at:].split(b"\0", count)
    if len(names) <= count:
        raise ValueError(f"the start message does not describe its {count} channels")
    resolutions: Floats = np.frombuffer(body, "<f8", count, _START.size)
    if not np.isfinite(resolutions).all():
        raise ValueError("a channel's resolution is not a number")
    return Start(rate, tuple(map(decode, names[:count])), tuple(resolutions.tolist()))


def parse_data(kind: int, body: bytes, start: Start) -> Data:
    number, points, marker_count = _unpack(_DATA, body, 0)
    dtype = np.dtype("<i2" if kind == Kind.DATA_16 else "<f4")
    count = points * len(start.names)
    position = _DATA.size + count * dtype.itemsize
    if position > len(body):
        raise ValueError(f"a block is too short for its {points} samples")
    values = np.frombuffer(body, dtype, count, _DATA.size).reshape(points, len(start.names))
    markers = []
    for _ in range(marker_count):
        size, sample, length, _ = _unpack(_MARKER, body, position)
        if not _MARKER.size <= size <= len(body) - position:
            raise ValueError("a marker does not fit in its block")
        kind_text, description, *_ = [*body[position + _MARKER.size : position + size].split(b"\0", 2), b""]
        duration = length / start.rate if length > 1 else 0.0
        markers.append(Marker(min(sample, max(0, points - 1)), decode(description or kind_text), duration))
        position += size
    return Data(number, values, markers)


def _unpack(layout: struct.Struct, body: bytes, position: int) -> tuple[Any, ...]:
    if position + layout.size > len(body):
        raise ValueError("a message ends too soon")
    return layout.unpack_from(body, position)
