"""Finding LSL streams, and reading their descriptions."""

import re
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

from bcid.errors import InputError
from bcid.signals.columns import Column, lsl_column
from bcid.text import decode

WAIT = 1.0  # seconds; discovery asks known peers only after half of this
PATIENCE = 3.0  # seconds, for a stream that has answered already
_LONGEST_PAUSE = 0.6  # seconds between the chunks of a stream that sends


def library() -> Any:
    try:
        import pylsl
    except (RuntimeError, OSError):
        raise InputError(
            "the native library liblsl does not load here. Install it from github.com/sccn/liblsl or with "
            "`conda install -c conda-forge liblsl`, and set PYLSL_LIB to its path."
        ) from None
    return pylsl


def visible() -> list[Any]:
    """Every stream in sight. Waiting out the time is the only way to learn that two of them match."""
    streams = []
    for stream in library().resolve_streams(WAIT):
        with suppress(UnicodeDecodeError):  # a neighbour's misspelled stream must not hide ours
            streams.append((tuple(map(str, facts(stream).values())), stream))
    return [stream for _, stream in sorted(streams, key=lambda pair: pair[0])]


def facts(stream: Any) -> dict[str, Any]:
    return {
        "name": stream.name(),
        "type": stream.type(),
        "source_id": stream.source_id(),
        "channels": stream.channel_count(),
        "rate": stream.nominal_srate(),
        "host": stream.hostname(),
    }


def carries_numbers(stream: Any) -> bool:
    return bool(stream.channel_format() != library().cf_string)


def columns(description: Any) -> list[Column]:
    try:
        xml = description.as_xml()
    except UnicodeDecodeError as error:  # a Windows program may send its µ in a code page
        xml = decode(error.object)
    try:
        channels = ElementTree.fromstring(xml).findall("desc/channels/channel")
    except ElementTree.ParseError:
        channels = []
    found = [
        lsl_column(*(c.findtext(key, "").strip() for key in ("label", "unit", "type"))) for c in channels
    ]
    count = description.channel_count()
    return [*found, *[Column("")] * count][:count]


def companion(signal: Any, streams: Sequence[Any]) -> str | None:
    """The name of the marker stream that a vendor's program opens beside `signal`."""

    def letters(name: str) -> str:
        return re.sub(r"[\W_]", "", name.lower())

    wanted = letters(signal.name()) + "markers"
    return next((stream.name() for stream in streams if letters(stream.name()) == wanted), None)


def sending(inlets: Sequence[Any]) -> list[Any]:
    """Those of `inlets` that have samples soon after the first of them has. The samples stay to be read."""
    for inlet in inlets:
        with suppress(RuntimeError):
            inlet.open_stream(PATIENCE)
    deadline = time.monotonic() + WAIT
    while not any(inlet.samples_available() for inlet in inlets) and time.monotonic() < deadline:
        time.sleep(0.01)
    time.sleep(_LONGEST_PAUSE)
    return [inlet for inlet in inlets if inlet.samples_available()]
