"""Turning recordings into labelled windows, through the same code that runs live."""

from collections.abc import Iterator, Sequence
from typing import Any

from bcid.arrays import Floats
from bcid.decoders.base import Decoder
from bcid.decoders.model_file import Levels
from bcid.pipeline.extraction import Extraction
from bcid.pipeline.quality import QualitySettings
from bcid.recordings.recording import Recording
from bcid.signals.ticks import TICKS_PER_SECOND, Ticker
from bcid.training.cues import Cue

_CLOSEST = 4  # ticks between windows; closer ones are near-copies
_MOST_WINDOWS = 4000


def choose_stride(cues: Sequence[Sequence[Cue]], rate: float) -> int:
    ticks = sum(cue.stop - cue.start for own in cues for cue in own) / rate * TICKS_PER_SECOND
    return max(_CLOSEST, round(ticks / _MOST_WINDOWS))


def first_whole_window(cue: Cue, window: float, reaction: float, rate: float) -> int:
    """The sample from which a window lies inside the cue, past the time that the person takes to react."""
    spare = max(cue.stop - cue.start - window * rate, 0)
    return cue.start + round(window * rate + min(reaction * rate, spare / 2))


def cue_windows(
    recording: Recording,
    cues: Sequence[Cue],
    decoder: Decoder[Any],
    levels: dict[str, Levels],
    quality: QualitySettings,
    reaction: float,
    stride: int,
) -> Iterator[tuple[int, Floats]]:
    """The index of a cue and the features of a clean window inside it, every `stride` ticks."""
    rate = recording.stream.rate
    ticker, extraction = Ticker(rate), Extraction(recording.stream, decoder, levels, quality)
    starts = [first_whole_window(cue, decoder.window, reaction, rate) for cue in cues]
    current = due = 0
    for samples, gap in recording.chunks():
        if gap:
            ticker.forget()
            extraction.restart()
        for tick in ticker.cut(samples):
            while current < len(cues) and ticker.sample > cues[current].stop:
                current += 1
            if current == len(cues):
                return
            extraction.push(tick)
            if (
                ticker.sample >= starts[current]
                and ticker.seq >= due
                and (x := extraction.read()) is not None
            ):
                due = ticker.seq + stride
                yield current, x
