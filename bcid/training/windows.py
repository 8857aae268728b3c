"""Turning recordings into labelled windows, through the same code that runs live."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from bcid.arrays import Floats
from bcid.decoders.base import Decoder
from bcid.decoders.model_file import Levels
from bcid.pipeline.extraction import Extraction
from bcid.pipeline.markers import MarkerQueue
from bcid.recordings.recording import Recording
from bcid.signals.ticks import TICKS_PER_SECOND, Ticker
from bcid.training.config import TrainingConfig
from bcid.training.cues import Cue

_CLOSEST = 4  # ticks between windows; closer ones are near-copies
_MOST_WINDOWS = 6000
_SHOWS_AFTER = 0.75  # seconds that an intent takes to show in EEG, once the person has reacted
_MARGIN = 3.0  # seconds around each cue that are decoded too, to see motions come early and end late


def choose_stride(cues: Sequence[Sequence[Cue]], rate: float) -> int:
    """Ticks between windows: more for long recordings, to bound the memory and time that training takes."""
    samples = sum(cue.stop - cue.start for of_recording in cues for cue in of_recording)
    return max(_CLOSEST, round(samples / rate * TICKS_PER_SECOND / _MOST_WINDOWS))


def most_windows(recording: Recording, cues: Sequence[Cue], stride: int) -> int:
    """How many `cue_windows` can give at most."""
    near_cues = sum(cue.stop - cue.start + 2 * _MARGIN * recording.stream.rate for cue in cues)
    seconds = min(near_cues, recording.length) / recording.stream.rate
    return int(seconds * TICKS_PER_SECOND / stride) + 2 * len(cues)


def first_whole_window(cue: Cue, window: float, reaction: float, rate: float) -> int:
    """The sample from which a window lies inside the cue, past the time that the person takes to react."""
    spare = max(cue.stop - cue.start - window * rate, 0)
    return cue.start + round(window * rate + min(reaction * rate, spare / 2))


def learned_span(cue: Cue, decoder: Decoder[Any], reaction: float) -> tuple[int, int]:
    """The first and last sample at which a window teaches the cue's class."""
    first_whole = first_whole_window(cue, decoder.window, reaction, decoder.rate)
    if not decoder.learns_edges:
        return first_whole, cue.stop
    # The person starts late and stops late, by the same time.
    early = cue.start + round((reaction + _SHOWS_AFTER) * decoder.rate)
    return min(early, first_whole), cue.stop + round(min(reaction, _SHOWS_AFTER) * decoder.rate)


class Window(NamedTuple):
    """The features `x` of the signal that ends at one tick."""

    tick: int  # from 0
    cue: int  # the index of the cue that it lies in, or else follows
    learned: bool  # whether it teaches that cue's class
    x: Floats


def cue_windows(
    recording: Recording,
    cues: Sequence[Cue],
    decoder: Decoder[Any],
    levels: dict[str, Levels],
    config: TrainingConfig,
    stride: int,
) -> Iterator[Window]:
    """The features of a clean window every `stride` ticks, in and around the cues."""
    if not cues:
        return
    ticker, markers = Ticker(recording.stream.rate), MarkerQueue(recording.stream.rate, recording.markers)
    extraction = Extraction(recording.stream, decoder, levels, config.quality)
    spans = [learned_span(cue, decoder, config.cues.reaction) for cue in cues]
    # A cue's windows end where the next cue's begin: at that one's start, or at the end of its own span.
    ends = [max(last, following.start) for (_, last), following in zip(spans, cues[1:], strict=False)]
    margin, due = _MARGIN * recording.stream.rate, 0
    for samples in recording.ticks(ticker, extraction.restart):
        if ticker.sample > cues[-1].stop + margin:
            return
        extraction.push(samples, markers.due(ticker.sample))
        index = bisect_left(ends, ticker.sample)
        is_near = any(
            cue.start - margin <= ticker.sample <= cue.stop + margin for cue in cues[index : index + 2]
        )
        if is_near and ticker.seq >= due and (x := extraction.read()) is not None:
            due, (first, last) = ticker.seq + stride, spans[index]
            yield Window(ticker.seq - 1, index, first <= ticker.sample <= last, x)
