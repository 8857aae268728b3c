"""What the person in the chair meets: every tick counts, and so does doing nothing.

A motion is an unbroken run of one label other than rest. A command is a cue for a motion.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bcid.arrays import Array, Bools, Ints
from bcid.pipeline.decision import HELD
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.training.scores import NONE, Trace

TICKS_PER_MINUTE = 60 * TICKS_PER_SECOND
_GRACE = TICKS_PER_SECOND // 2  # after its cue, a motion that begins is late rather than unasked
_LINGERING = 3 * _GRACE  # the same after uncued time: to see the new cue, and for the window to pass
_QUICK = 0.15  # of the commands


@dataclass(frozen=True)
class ControlFigures:
    """Shares are from 0 to 1 and times in seconds. A figure that the cues give no ground for is None."""

    caught: float | None  # of the commands, those during which their motion begins
    caught_by_class: dict[str, float]
    seconds_to_start: float | None  # the median, from a caught command's start
    overrun: float | None  # by which its motion outlasts a caught command, at the 90th percentile
    false_starts_per_minute: float
    idle: float | None  # of the long rests' time, that with a motion on
    idle_seconds: float  # how much long rest there was
    on: float | None  # of all the time under commands, that with their motion on
    stray: float  # of all the cued time, that with another motion on, overruns included


class _Commands(NamedTuple):
    caught: dict[str, list[bool]]  # by class, for each of its commands
    delays: list[float]  # seconds, for each that was caught
    overruns: list[float]


def _commands(trace: Trace) -> _Commands:
    starts, stops = motions(trace)
    caught: dict[str, list[bool]] = {}
    delays, overruns = [], []
    cues = [(start, stop) for start, stop in zip(*_runs(trace.cue), strict=True) if trace.cue[start] != NONE]
    for number, (start, stop) in enumerate(cues):
        if (wanted := trace.cued[start]) == trace.rest:
            continue
        hits = np.flatnonzero((starts >= start) & (starts < stop) & (trace.label[starts] == wanted))
        caught.setdefault(trace.classes[wanted], []).append(bool(len(hits)))
        if len(hits):
            delays.append((starts[hits[0]] - start) / TICKS_PER_SECOND)
            if number + 1 < len(cues) and trace.cued[cues[number + 1][0]] != wanted:
                overruns.append(max(0, stops[hits[-1]] - stop) / TICKS_PER_SECOND)
    return _Commands(caught, delays, overruns)


def time_to_detect(trace: Trace) -> float | None:
    """Seconds from a cue until its motion, for the quicker commands.

    Scanning looks back by this. With the median, every other prompt start would get the option before.
    """
    delays = _commands(trace).delays
    return float(np.quantile(delays, _QUICK)) if delays else None


def control_figures(trace: Trace) -> ControlFigures:
    """The figures of these decisions, over every cued tick."""
    caught, delays, overruns = _commands(trace)
    cued = trace.cued != NONE
    return ControlFigures(
        caught=float(np.concatenate(list(caught.values())).mean()) if caught else None,
        caught_by_class={name: float(np.mean(caught[name])) for name in trace.classes if name in caught},
        seconds_to_start=float(np.median(delays)) if delays else None,
        overrun=float(np.percentile(overruns, 90)) if overruns else None,
        false_starts_per_minute=FalseStarts(trace).per_minute(trace, cued),
        idle=share(trace.moving, trace.idle),
        idle_seconds=float(trace.idle.sum() / TICKS_PER_SECOND),
        on=share(trace.label == trace.cued, cued & (trace.cued != trace.rest)),
        stray=share(trace.moving & (trace.label != trace.cued), cued) or 0.0,
    )


def motions(trace: Trace) -> tuple[Ints, Ints]:
    """The first tick of each motion, and the first after it."""
    starts, stops = _runs(trace.label)
    is_motion = (trace.label[starts] != HELD) & (trace.label[starts] != trace.rest)
    return starts[is_motion], stops[is_motion]


class FalseStarts:
    """Counts the motions that begin unasked, in any decisions for one set of cues."""

    def __init__(self, cues: Trace) -> None:
        self._idle = cues.idle
        self._is_excused = _excused(cues)

    def per_minute(self, trace: Trace, counted: Bools) -> float:
        """Over the `counted` ticks.

        Long rests can raise it but never lower it: minutes of sitting still must not hide what happens between
        commands.
        """
        starts, _ = motions(trace)
        unasked = starts[~self._is_excused[starts, trace.label[starts]]]
        parts = (counted, counted & ~self._idle)
        return max(float(part[unasked].sum() / max(part.sum(), 1) * TICKS_PER_MINUTE) for part in parts)


def _excused(cues: Trace) -> Bools:
    """(ticks, classes): whether a motion that begins then is cued, was just now, or may linger."""
    excused: Bools = _lingering(cues)[:, None] == np.arange(len(cues.classes))
    for start, stop in zip(*_runs(cues.cued), strict=True):
        if cues.cued[start] != NONE:
            excused[start : stop + _GRACE, cues.cued[start]] = True
    return excused


def _lingering(trace: Trace) -> Ints:
    """The class that the person may still intend on each tick, because nothing has told them to stop; or NONE.

    Where uncued time follows a cue, people go on until the next cue, and then a decoder's window still holds it.
    """
    lingering = np.full(len(trace.cued), NONE)
    starts, stops = _runs(trace.cued)
    after_a_cue = (trace.cued[starts] == NONE) & (starts > 0) & (stops - starts > _GRACE)
    for start, stop in zip(starts[after_a_cue], stops[after_a_cue], strict=True):
        lingering[start : stop + _LINGERING] = trace.cued[start - 1]
    return lingering


def share(happens: Bools, during: Bools) -> float | None:
    """The share of the ticks of `during` on which it `happens`, or None if there are none."""
    ticks = np.count_nonzero(during)
    return float(np.count_nonzero(happens & during) / ticks) if ticks else None


def _runs(values: Array) -> tuple[Ints, Ints]:
    """Where each run of equal values starts and stops."""
    edges = np.flatnonzero(values[1:] != values[:-1]) + 1
    return np.concatenate(([0], edges)), np.concatenate((edges, [len(values)]))
