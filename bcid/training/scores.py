"""Decisions set against cues, and the figures that come of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bcid.arrays import Bools, Floats, Ints
from bcid.decoders.base import Decoder
from bcid.pipeline.decision import HELD
from bcid.recordings.recording import Recording
from bcid.signals.ticks import TICKS_PER_SECOND, tick_ends
from bcid.task import REST
from bcid.training.config import TrainingConfig
from bcid.training.cues import find_cues
from bcid.training.windows import first_whole_window

NONE = -1


@dataclass(frozen=True)
class Trace:
    """One entry a tick. Classes are indices into `classes`."""

    name: str
    classes: tuple[str, ...]
    cue: Ints  # which cue is on, or NONE
    cued: Ints  # its class, or NONE
    scored: Bools  # far enough into the cue for the decoder to have seen nothing else
    best: Ints  # the most probable class, or NONE
    label: Ints  # or HELD
    idle: Bools  # under a long rest

    @property
    def rest(self) -> int:
        """The index of rest, or `HELD` if it is no class."""
        return self.classes.index(REST) if REST in self.classes else HELD

    @property
    def moving(self) -> Bools:
        """The ticks whose label is a motion."""
        moving: Bools = (self.label != HELD) & (self.label != self.rest)
        return moving

    @property
    def right(self) -> float:
        """The share of time under a motion's cue with that motion as the label."""
        wanted = self.scored & (self.cued != self.rest)
        return float(np.sum(wanted & (self.label == self.cued)) / max(wanted.sum(), 1))

    @property
    def wrong(self) -> float:
        """The share of time under any cue with a motion that was not cued as the label."""
        return float(
            np.sum(self.scored & self.moving & (self.label != self.cued)) / max(self.scored.sum(), 1)
        )

    @property
    def confusion(self) -> Floats:
        """For each cued class, the share of ticks on which each class was the most probable."""
        counts = np.zeros((len(self.classes), len(self.classes) + 1))  # NONE lands in the last column
        np.add.at(counts, (self.cued[self.scored], self.best[self.scored]), 1)
        shares: Floats = (counts / np.maximum(counts.sum(axis=1, keepdims=True), 1))[:, :-1]
        return shares

    @property
    def accuracy(self) -> float:
        """Balanced over the classes that were cued."""
        return float(np.diag(self.confusion)[np.unique(self.cued[self.scored])].mean())


def cue_trace(
    config: TrainingConfig, recording: Recording, decoder: Decoder[Any], settle: float | None = None
) -> Trace:
    """A recording's cues with no decisions yet, scored from `settle` seconds or else from a whole window."""
    rate = recording.stream.rate
    sample = tick_ends(recording.length, rate)
    cue, cued, best, label = np.full((4, len(sample)), NONE)
    scored, idle = np.zeros((2, len(sample)), dtype=bool)
    for index, found in enumerate(find_cues(recording, config.classes, config.cues)):
        if found.name in decoder.classes:
            during = (sample >= found.start) & (sample < found.stop)
            cue[during], cued[during], idle[during] = (
                index,
                decoder.classes.index(found.name),
                found.is_long_rest(rate),
            )
            whole = first_whole_window(found, decoder.window, config.cues.reaction, rate)
            scored |= during & (sample >= (whole if settle is None else found.start + settle * rate))
    return Trace(recording.stream.name, decoder.classes, cue, cued, scored, best, label, idle)


def joined(traces: Sequence[Trace]) -> Trace:
    """End to end, with the cues numbered anew so that they stay apart."""
    cues, earlier = [], 0
    for trace in traces:
        cues.append(np.where(trace.cue == NONE, NONE, trace.cue + earlier))
        earlier += trace.cue.max(initial=NONE) + 1
    keys = ("cued", "scored", "best", "label", "idle")
    arrays = {key: np.concatenate([getattr(trace, key) for trace in traces]) for key in keys}
    return Trace("", traces[0].classes, np.concatenate(cues), **arrays)


def cut_like(whole: Trace, traces: Sequence[Trace]) -> list[Trace]:
    """The inverse of `joined`: each of `traces` with its stretch of the whole's decisions."""
    ends = np.cumsum([len(trace.cue) for trace in traces])[:-1]
    pieces = zip(traces, np.split(whole.best, ends), np.split(whole.label, ends), strict=True)
    return [replace(trace, best=best, label=label) for trace, best, label in pieces]


def live_figures(trace: Trace, seconds_per_choice: float) -> dict[str, Any]:
    """What a user would feel. A figure that the cues give no ground for is None."""
    resting = trace.scored & (trace.cued == trace.rest)
    starts = trace.moving & (np.diff(trace.label, prepend=HELD) != 0)
    wanted = np.unique(trace.cue[trace.scored & (trace.cued != trace.rest)])
    found, releases = [], []
    for during in (np.flatnonzero(trace.cue == cue) for cue in wanted):
        hits = trace.label[during[0] :] == trace.cued[during[0]]
        if hits[: len(during)].any():
            found.append(hits.argmax() / TICKS_PER_SECOND)
        after = during[-1] + 1
        if (
            hits[len(during) - 1]
            and not hits[len(during) :].all()
            and trace.cued[after] != trace.cued[during[0]]
        ):
            releases.append(hits[len(during) :].argmin() / TICKS_PER_SECOND)
    minutes_of_rest = resting.sum() / TICKS_PER_SECOND / 60
    bits = bits_per_choice(len(trace.classes), trace.accuracy)
    return {
        "accuracy": trace.accuracy,
        "right": trace.right,
        "wrong": trace.wrong,
        "held": float(np.mean(trace.label[trace.scored] == HELD)),
        "false_starts_per_minute": float(np.sum(starts & resting) / minutes_of_rest)
        if resting.any()
        else None,
        "seconds_to_detect": float(np.median(found)) if found else None,
        "detected": len(found) / len(wanted) if len(wanted) else None,
        "seconds_to_release": float(np.median(releases)) if releases else None,
        "bits_per_minute": bits * 60 / seconds_per_choice if np.ptp(trace.cued[trace.scored]) else None,
        "confusion": {
            cued: dict(zip(trace.classes, row.tolist(), strict=True))
            for cued, row in zip(trace.classes, trace.confusion, strict=True)
        },
    }


def bits_per_choice(classes: int, accuracy: float) -> float:
    """Wolpaw's formula, and nothing at or under chance."""
    if accuracy <= 1 / classes:
        return 0.0
    missed = (1 - accuracy) * math.log2((1 - accuracy) / (classes - 1)) if accuracy < 1 else 0.0
    return math.log2(classes) + accuracy * math.log2(accuracy) + missed
