"""Finding LSL streams, and reading their descriptions and their markers."""

import re
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

import numpy as np

from bcid.arrays import Floats
from bcid.errors import InputError
from bcid.signals import Marker
from bcid.signals.columns import Column, code_text, lsl_column
from bcid.text import decode

WAIT = 1.0  # seconds; discovery asks known peers only after half of this
PATIENCE = 3.0  # seconds, for a stream that has answered already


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


def carries_signal(stream: Any) -> bool:
    return bool(stream.nominal_srate() > 0 and stream.channel_format() != library().cf_string)


def columns(description: Any) -> list[Column]:
    # As bytes, because a Windows program may send its µ in a code page.
    xml = decode(library().lib.lib.lsl_get_xml(description.obj))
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


class MarkerStream:
    """Markers, each held until the sample of its moment arrives. The stream may come and go."""

    _SAME_CLOCK = (-60.0, 3600.0)  # seconds from the signal; beyond, a marker's timestamp means nothing

    def __init__(self, name: str, signal: Any, rate: float, streams: Sequence[Any]) -> None:
        self._name, self._signal, self._rate = name, signal, rate
        self._host = signal.info(PATIENCE).hostname()
        self._inlet: Any = None
        self._resolver: Any = None
        self._other_clock = False
        self._offset = 0.0
        self._waiting: deque[tuple[float, str]] = deque(maxlen=100_000)
        self._attach(streams)
        if self._inlet is not None:
            with suppress(RuntimeError):
                self._inlet.open_stream(PATIENCE)

    @property
    def warnings(self) -> tuple[str, ...]:
        return () if self._inlet else (f'The marker stream "{self._name}" is not there.',)

    def place(self, stamps: Floats) -> list[Marker]:
        """The markers up to the last of `stamps`, counted from the first."""
        self._pull(float(stamps[-1]))
        markers, half = [], 0.5 / self._rate
        while self._waiting and self._waiting[0][0] <= stamps[-1] + half:
            time, text = self._waiting.popleft()
            late = round((time - stamps[0]) * self._rate)
            markers.append(Marker(late if late < 0 else int(np.searchsorted(stamps, time - half)), text))
        return markers

    def _attach(self, streams: Sequence[Any]) -> None:
        named = [stream for stream in streams if stream.name() == self._name]
        if named:
            stream = min(named, key=lambda stream: stream.hostname() != self._host)
            self._inlet = library().StreamInlet(stream, recover=False, as_numpy=True)
            self._other_clock = stream.hostname() != self._host
        self._resolver = None if named else self._resolver or library().ContinuousResolver()

    def _pull(self, now: float) -> None:
        if self._inlet is None:
            with suppress(UnicodeDecodeError):
                self._attach(self._resolver.results())
            return
        try:
            rows, times = self._inlet.pull_chunk(0.0, 64)
        except RuntimeError:
            self._inlet = None
            self._attach([])
            return
        if self._other_clock:
            with suppress(RuntimeError):  # each is measured in the background, and not known at first
                self._offset = self._inlet.time_correction(0.0) - self._signal.time_correction(0.0)
        for row, time in zip(rows, times, strict=True):
            time += self._offset
            text = decode(row[0]) if isinstance(row[0], bytes) else code_text(row[0])
            if text:
                low, high = self._SAME_CLOCK
                self._waiting.append((time if low < time - now < high else now, text))
