"""The markers of an XDF file, placed among samples whose timestamps may leap or fall back."""

import logging
import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from bcid.arrays import Array, Floats
from bcid.recordings.formats.stamps import typical_step
from bcid.recordings.formats.xdf.streams import Stream
from bcid.signals import Marker
from bcid.signals.columns import Trigger, code_text
from bcid.signals.markers import clean_marker
from bcid.signals.roles import is_whole

log = logging.getLogger(__name__)

_OF_MARKERS = re.compile("marker|trigger|event|stim", re.IGNORECASE)
_JUMP = 0.25  # seconds; more than timestamps jitter
_NEAR = 1.0  # seconds by which a marker may lie outside the signal
_DENSE = 0.05  # seconds between samples; a stream this quick carries a level, not events


def holds_markers(stream: Stream) -> bool:
    """True of text, of one irregular channel, and of codes whose stream is described as markers."""
    if stream.is_text:
        return True
    if stream.rate == 0:
        return len(stream.columns) == 1 or bool(_OF_MARKERS.search(f"{stream.kind} {stream.name}"))
    # Motion capture calls its positions markers too.
    return bool(_OF_MARKERS.search(stream.kind)) and is_whole(_codes(stream))


def place_markers(path: Path, streams: list[Stream], times: Floats, rate: float) -> list[Marker]:
    """The markers of `streams`, among samples that are stamped `times` and come at `rate`."""
    clock = _SignalClock(times, rate)
    markers = []
    for stream in streams:
        stamps, texts = _events(stream)
        if not texts:
            continue
        samples = clock.place(f'{path}: "{stream.name}"', stamps)
        markers += [
            Marker(int(sample), text) for sample, text in zip(samples, texts, strict=True) if sample >= 0
        ]
    return markers


def _events(stream: Stream) -> tuple[Floats, list[str]]:
    if stream.is_text:
        texts = dict(enumerate(cells[0] for cells in stream.values))
    elif stream.rate > 0 and len(stream.times) > 1 and typical_step(stream.times) < _DENSE:
        texts = {marker.sample: marker.text for marker in Trigger().markers(_codes(stream))}
    else:
        texts = dict(enumerate(map(code_text, _codes(stream))))
    cleaned = {i: clean for i, text in texts.items() if (clean := clean_marker(text, stream.name))}
    return stream.times[list(cleaned)], list(cleaned.values())


def _codes(stream: Stream) -> Array:
    """Of several channels, such as Emotiv's time, value and time, the one that holds the code."""
    channels = stream.values.T
    named = (i for i, column in enumerate(stream.columns) if column.role in ("trigger", "label"))
    whole = (i for i, values in enumerate(channels) if is_whole(values) and not np.abs(values).min() > 1e9)
    codes: Array = channels[next(named, next(whole, 0))]
    return codes


class _SignalClock:
    """The signal's timestamps may jump with those of the markers, or alone. It takes the reading that fits."""

    def __init__(self, times: Floats, rate: float) -> None:
        self._rate = rate
        excess = np.diff(times, prepend=times[0] - 1 / rate) - 1 / rate
        jumps = np.where(np.abs(excess) > _JUMP, excess, 0)
        strays = np.zeros_like(jumps)
        for out, back in pairwise(np.flatnonzero(jumps)):
            if not strays[out] and abs(jumps[out] + jumps[back]) < _JUMP:  # a few stamps were off
                strays[[out, back]] = jumps[[out, back]]
        self._jumps = jumps - strays
        self._times = times - np.cumsum(strays)

    def place(self, source: str, stamps: Floats) -> Array:
        """The sample of each stamp, or -1 for one outside the signal. `source` names them in warnings."""
        times, falls = self._times, np.minimum(self._jumps, 0)
        if falls.any():
            alone, shared = self._among(times - np.cumsum(falls), stamps), self._sharing_falls(stamps)
            do_share = (np.diff(stamps) < -_JUMP).any() or (shared >= 0).sum() > (alone >= 0).sum()
            log.warning(
                "%s: the signal's timestamps fall back by %.3g s at sample %d, and these markers' are taken %s. "
                "Check the later markers.",
                *(source, -falls.min(), falls.argmin(), "to fall with them" if do_share else "to run on"),
            )
            samples = shared if do_share else alone
        else:
            samples = self._across_leaps(source, stamps)
        if (samples < 0).all() and min(abs(stamps[0] - times[-1]), abs(stamps[-1] - times[0])) > 60:
            log.warning(
                "%s: its markers are left out, since they are on another clock than the signal, %.6g s away. "
                "Stamp them with LSL's clock, or list them in an events file.",
                *(source, stamps[0] - times[0]),
            )
        elif outside := int((samples < 0).sum()):
            log.warning(
                "%s: markers before the first sample or after the last are left out: %d.", source, outside
            )
        return samples

    def _across_leaps(self, source: str, stamps: Floats) -> Array:
        times = self._times
        samples = self._among(times, stamps)
        at = samples.clip(0, len(times) - 1)
        in_gap = (samples >= 0) & (self._jumps[at] > _NEAR) & (times[at] - stamps > _JUMP)
        if not in_gap.any():
            return samples
        leap = int(samples[in_gap][0])
        unbroken = self._among(
            times - np.cumsum(np.where(np.arange(len(times)) == leap, self._jumps, 0)), stamps
        )
        # After a true gap the markers go on among the later samples.
        if (samples <= leap).all() and (unbroken[in_gap] >= 0).all():
            log.warning(
                "%s: the signal's timestamps leap by %.3g s at sample %d, and these markers' are taken to run on. "
                "Check the later markers.",
                *(source, self._jumps[leap], leap),
            )
            return unbroken
        log.warning(
            "%s: markers within a gap in the timestamps are put at its end: %d.", source, in_gap.sum()
        )
        return samples

    def _sharing_falls(self, stamps: Floats) -> Array:
        """Each marker goes to the first stretch that can hold it, and never to one before the last marker's."""
        edges = [0, *np.flatnonzero(self._jumps < 0), len(self._times)]
        samples = np.full(len(stamps), -1)
        stretch = 0
        for i, stamp in enumerate(stamps):
            first = stretch + int(i > 0 and stamp < stamps[i - 1] - _JUMP)
            for candidate in range(first, len(edges) - 1):
                start, end = edges[candidate : candidate + 2]
                if self._times[start] - _NEAR < stamp <= self._times[end - 1] + 1 / self._rate:
                    stretch = candidate
                    samples[i] = start + np.searchsorted(self._times[start:end], stamp - 0.5 / self._rate)
                    break
        return samples

    def _among(self, times: Floats, stamps: Floats) -> Array:
        rising = np.maximum.accumulate(times)
        inside = (stamps > times[0] - _NEAR) & (stamps < rising[-1] + _NEAR)
        return np.where(inside, np.searchsorted(rising, stamps - 0.5 / self._rate), -1)
