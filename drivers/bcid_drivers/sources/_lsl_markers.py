"""Reading an LSL marker stream, and putting each marker on the sample of its moment."""

import socket
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from bcid.arrays import Floats
from bcid.signals import Marker
from bcid.signals.columns import code_text
from bcid.signals.markers import clean_marker
from bcid.text import decode
from bcid_drivers.sources._lsl_streams import PATIENCE, library
from bcid_drivers.sources._lsl_timing import steps_evenly

_LEAST_STEP = 0.25  # seconds by which a clock must jump to count as set
_TIMELY = 1.0  # seconds between a marker and the signal that arrives with it
_SAME_CLOCK = (-60.0, 3600.0)  # seconds from the signal; beyond, a marker's timestamp means nothing
_ON_ARRIVAL = "The markers are stamped by another clock than the signal, so they are placed as they arrive."


class Stamped(NamedTuple):
    text: str
    stamp: float  # on the clock of the signal's computer
    age: float  # seconds, if the stamp is LSL's own


class Timeline:
    """The signal's stamps as seconds that never jump, and the markers that wait for their sample.

    When the signal's clock is set, the markers' clock may or may not be set with it. The next marker shows which.
    """

    def __init__(self, rate: float, is_local: bool = True) -> None:
        self._unit = 1.0  # the signal's stamps in a second
        self._rate, self._is_local, self._keeps_time = rate, is_local, True
        self._waiting: deque[tuple[float, str, float]] = deque(maxlen=100_000)  # time, text and arrival
        self._first: tuple[float, float] | None = None  # a chunk's last time, and its arrival
        self._last = (0.0, 0.0)
        self._on_lsl_clock = False
        self._signal_set_by = self._markers_set_by = 0.0
        self._doubt: str | None = None  # about the last marker

    @property
    def warnings(self) -> tuple[str, ...]:
        if abs(apart := self._signal_set_by - self._markers_set_by) > _LEAST_STEP:
            jumped = f"{'leapt' if apart > 0 else 'fell back'} {abs(apart):.1f} s"
            return (f"The signal's timestamps {jumped} against the markers'. Markers are moved to match.",)
        return (self._doubt,) if self._doubt else ()

    def count_in(self, unit: float, keeps_time: bool) -> None:
        """The signal's stamps have turned out to count `unit` in a second, and maybe not at the stated rate."""
        self._keeps_time = keeps_time
        scale, self._unit = self._unit / unit, unit
        waiting = [((time + self._signal_set_by) * scale, text, came) for time, text, came in self._waiting]
        self._waiting.clear()
        self._waiting.extend(waiting)
        self._first, self._signal_set_by, self._markers_set_by = None, 0.0, 0.0

    def place(self, stamps: Floats, now: float, arrived: Sequence[Stamped]) -> list[Marker]:
        """The markers up to the last of `stamps`, counted from the first. `now` is on LSL's clock."""
        times = self._without_jumps(stamps / self._unit, now)
        self._waiting.extend(
            (self._time_of(marker, float(times[-1])), marker.text, now) for marker in arrived
        )
        markers, half = [], 0.5 / self._rate
        while self._waiting and self._waiting[0][0] <= times[-1] + half:
            time, text, came = self._waiting.popleft()
            if (off := max(times[0] - time, now - came)) > _TIMELY:
                self._doubt = (
                    f"A marker's timestamp was {off:.1f} s from the signal that came with it. It is placed by "
                    "that stamp: check that both streams use one clock."
                )
            late = round((time - times[0]) * self._rate)
            markers.append(Marker(late if late < 0 else int(np.searchsorted(times, time - half)), text))
        return markers

    def _without_jumps(self, seconds: Floats, now: float) -> Floats:
        times = seconds - self._signal_set_by
        if self._first is None:
            far_off = self._is_local and abs(seconds[0] - now) > -_SAME_CLOCK[0]
            self._on_lsl_clock = self._keeps_time and not far_off
            self._first, self._last = (times[-1], now), (times[0], now)
        if not steps_evenly(float(self._last[0]), times, 1 / self._rate, _LEAST_STEP):
            steps = np.diff(times, prepend=self._last[0]) - 1 / self._rate
            jumps = np.cumsum(steps * ((steps < -_LEAST_STEP) | (steps > self._longest_loss(now))))
            times -= jumps
            self._signal_set_by += float(jumps[-1])
        self._last = times[-1], now
        return times

    def _longest_loss(self, now: float) -> float:
        """A step forward is a clock being set only if the time for it has not passed."""
        assert self._first
        (first, began), (last, arrived) = self._first, self._last
        keeps_real_time = arrived - began > _TIMELY and last - first < 1.1 * (arrived - began) + _LEAST_STEP
        if not keeps_real_time:
            return np.inf
        return _LEAST_STEP + max(now - arrived, (now - began) - (last - first))

    def _time_of(self, marker: Stamped, present: float) -> float:
        self._doubt = None
        seconds = marker.stamp / self._unit
        set_by = min((self._markers_set_by, self._signal_set_by), key=lambda by: abs(seconds - by - present))
        ahead = seconds - set_by - present
        if abs(marker.age) < _TIMELY and not self._on_lsl_clock and (self._unit != 1 or abs(ahead) > _TIMELY):
            self._doubt = _ON_ARRIVAL
            return present - marker.age
        if abs(ahead) < _TIMELY:
            self._markers_set_by = set_by
        time = seconds - self._markers_set_by
        if _SAME_CLOCK[0] < time - present < _SAME_CLOCK[1]:
            return time
        self._doubt = _ON_ARRIVAL
        return present


class MarkerStream:
    """The stream may come and go."""

    def __init__(self, name: str, signal: Any, streams: Sequence[Any]) -> None:
        self._name, self._signal = name, signal
        self._host = signal.info(PATIENCE).hostname()
        self._inlet: Any = None
        self._twins: list[Any] = []  # inlets of the same name, until one of them sends
        self._resolver: Any = None
        self._other_host = self._remote = False
        self._to_local = self._to_signal = 0.0  # seconds to add to a marker's stamp
        self._attach(streams)
        for inlet in filter(None, [self._inlet, *self._twins]):
            with suppress(RuntimeError):
                inlet.open_stream(PATIENCE)

    @property
    def warnings(self) -> tuple[str, ...]:
        return () if self._inlet else (f'The marker stream "{self._name}" is not there.',)

    def pull(self, now: float) -> list[Stamped]:
        if self._inlet is None:
            with suppress(UnicodeDecodeError):
                self._attach(self._resolver.results())
            return []
        rows, stamps = self._pull_from_the_one_that_sends()
        if self._remote or self._other_host:
            with suppress(RuntimeError):  # each is measured in the background, and not known at first
                self._to_local = self._inlet.time_correction(0.0) if self._inlet else 0.0
                self._to_signal = (
                    self._to_local - self._signal.time_correction(0.0) if self._other_host else 0.0
                )
        markers = []
        for row, stamp in zip(rows, stamps, strict=True):
            text = decode(row[0]) if isinstance(row[0], bytes) else code_text(row[0])
            if text := clean_marker(text, self._name):
                markers.append(Stamped(text, stamp + self._to_signal, now - stamp - self._to_local))
        return markers

    def _pull_from_the_one_that_sends(self) -> tuple[Any, Any]:
        for inlet in [self._inlet, *self._twins]:
            try:
                rows, stamps = inlet.pull_chunk(0.0, 64)
            except RuntimeError:
                self._attach([])
                break
            if len(stamps):
                self._inlet, self._twins = inlet, []
                return rows, stamps
        return (), ()

    def _attach(self, streams: Sequence[Any]) -> None:
        named = [stream for stream in streams if stream.name() == self._name]
        host = min((stream.hostname() for stream in named), key=lambda host: host != self._host, default=None)
        inlets = [
            library().StreamInlet(s, recover=False, as_numpy=True) for s in named if s.hostname() == host
        ]
        self._inlet, *self._twins = inlets or [None]
        self._other_host, self._remote = host != self._host, host != socket.gethostname()
        self._to_local = self._to_signal = 0.0
        self._resolver = None if named else self._resolver or library().ContinuousResolver()
