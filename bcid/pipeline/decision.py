"""The rule that every decoder shares: gather the evidence, start only when it is strong, let go when it fades."""

import math

import numpy as np
from pydantic import Field

from bcid.arrays import Floats, Ints
from bcid.compiled import kernel
from bcid.decoders.model_file import Tuning
from bcid.settings import Settings
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST

HELD, UNFAMILIAR = -1, -2  # in place of a class: in doubt, and like none that was taught

_UNTRAINED = Tuning(smoothing=0.1, max_entropy=0.5, min_probability=0.55, dwell=0.125)
# Neighbouring ticks see nearly the same window, so the forward filter counts this many as one look.
_TICKS_PER_LOOK = 4
_STRANGER_TO_KEEP = 2.0  # times the limit to start: a grip must not drop at the first odd window

# The rule's constants as the kernels take them: in Python's types, and in numba's.
_Weighing = tuple[float, float, float]
_Limits = tuple[float, float, float, float, float, int, int]
_WEIGHING, _LIMITS = "UniTuple(f8, 3)", "Tuple((f8, f8, f8, f8, f8, i8, i8))"


class DecisionSettings(Settings):
    """The `[decision]` table."""

    false_starts: float | None = Field(
        None,
        gt=0,
        le=60,
        description="The motions a minute that may start unasked, which training tunes the rule to; "
        "1 unless `wrong_motion` is set.",
    )
    wrong_motion: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="The share of time in a wrong motion that training tunes the rule to, counted from a whole "
        "window into each cue. Where `false_starts` is set too, both are kept.",
    )
    smoothing: float | None = Field(
        None, ge=0, le=10, description="The evidence's time constant in seconds; else set by training."
    )
    max_entropy: float | None = Field(
        None,
        gt=0,
        le=1,
        description="Hold at or over this entropy, from 0 (sure) to 1. It replaces the thresholds that training sets.",
    )
    min_probability: float | None = Field(
        None,
        ge=0,
        lt=1,
        description="Hold a motion that is less probable than this, however low the entropy; else 0.55.",
    )
    dwell: float | None = Field(
        None,
        ge=0,
        le=10,
        description="Seconds that a motion must lead before it starts; else set by training.",
    )
    max_strangeness: float | None = Field(
        None,
        gt=0,
        description="For EMG, hold a gesture as `unfamiliar` over this `values.strangeness`; else 1. Raise it to "
        "hold less often.",
    )

    def tuning(self, trained: Tuning | None = None) -> Tuning:
        """What the user set, over what training found or else the defaults for a decoder without a model."""
        given = self.model_dump(exclude={"false_starts", "wrong_motion"}, exclude_none=True)
        if self.max_entropy is not None:
            given |= {"start": None, "keep": None}
        return (trained or _UNTRAINED).model_copy(update=given)


class DecisionRule:
    """Probabilities in, labels out, tick after tick."""

    def __init__(self, tuning: Tuning, classes: tuple[str, ...]) -> None:
        self._weighing = (
            float(tuning.sharpness),
            _left_after_a_tick(tuning.memory),
            _left_after_a_tick(tuning.smoothing),
        )
        self._limits = (
            float(tuning.max_strangeness or math.inf),
            float(tuning.max_entropy),
            float(tuning.min_probability),
            -math.inf if tuning.start is None else float(tuning.start),
            -math.inf if tuning.keep is None else float(tuning.keep),
            round(tuning.dwell * TICKS_PER_SECOND),
            classes.index(REST) if REST in classes else HELD,
        )
        self._beliefs = np.zeros((2, len(classes)))  # of the forward filter, and after smoothing
        self._evidence = self._beliefs[1]
        self._streak = np.zeros(2, dtype=np.int64)  # the class that leads, and for how many ticks it has
        self.restart()

    def restart(self) -> None:
        """Forget the evidence, and end any motion."""
        self._beliefs[:] = np.nan
        self._streak[:] = HELD, 0

    def decide(self, probabilities: Floats, strangeness: Floats | None = None) -> tuple[Floats, Ints]:
        """For each tick of (ticks, classes): the evidence, and the class to act on, `HELD` or `UNFAMILIAR`."""
        calibrated, evidence = self.weigh(probabilities)
        return evidence, self.choose(
            calibrated, evidence, np.zeros(len(evidence)) if strangeness is None else strangeness
        )

    def step(self, probabilities: Floats, strangeness: float) -> tuple[Floats, int]:
        """`decide` for one tick of (classes,), in a single call. The evidence is valid until the next."""
        probabilities = np.ascontiguousarray(probabilities, np.float64)  # another kind would be compiled for
        label = _step(probabilities, strangeness, self._beliefs, self._streak, self._weighing, self._limits)
        return self._evidence, label

    def weigh(self, probabilities: Floats) -> tuple[Floats, Floats]:
        """The first half of `decide`: each tick's calibrated probabilities, and the evidence so far."""
        return _weigh(probabilities, self._beliefs, self._weighing)

    def choose(self, calibrated: Floats, evidence: Floats, strangeness: Floats) -> Ints:
        """The second half of `decide`: the labels."""
        return _choose(calibrated, evidence, strangeness, self._streak, self._limits)


def log_odds(probabilities: Floats) -> Floats:
    """log(p / (1 - p)) of each, kept finite at 0 and 1."""
    return np.log((probabilities + 1e-15) / (1 - probabilities + 1e-15))


def _left_after_a_tick(time_constant: float) -> float:
    return math.exp(-1 / (time_constant * TICKS_PER_SECOND)) if time_constant else 0.0


@kernel(f"f8[:, ::1], f8[:, ::1], {_WEIGHING}")
def _weigh(probabilities: Floats, beliefs: Floats, weighing: _Weighing) -> tuple[Floats, Floats]:
    sharpness, unchanged, kept = weighing
    ticks, classes = probabilities.shape
    calibrated, evidence = np.empty((ticks, classes)), np.empty((ticks, classes))
    filtered, smoothed = beliefs[0], beliefs[1]
    for t in range(ticks):
        total, no_evidence = 0.0, True
        for c in range(classes):
            calibrated[t, c] = (probabilities[t, c] + 1e-12) ** sharpness
            total += calibrated[t, c]
            no_evidence &= probabilities[t, c] == probabilities[t, 0]
        afresh = no_evidence or math.isnan(smoothed[0])
        filtered_total = 0.0
        for c in range(classes):
            calibrated[t, c] /= total
            if afresh or not unchanged:
                filtered[c] = calibrated[t, c]
            else:  # a hidden Markov model's forward step: the intent stays, or becomes any other
                expected = unchanged * filtered[c] + (1 - unchanged) / classes
                filtered[c] = expected * calibrated[t, c] ** (1 / _TICKS_PER_LOOK)
            filtered_total += filtered[c]
        for c in range(classes):
            filtered[c] /= filtered_total
            smoothed[c] = filtered[c] if afresh else kept * smoothed[c] + (1 - kept) * filtered[c]
            evidence[t, c] = smoothed[c]
    return calibrated, evidence


@kernel(f"f8[:, ::1], f8[:, ::1], f8[::1], i8[::1], {_LIMITS}")
def _choose(calibrated: Floats, evidence: Floats, strangeness: Floats, streak: Ints, limits: _Limits) -> Ints:
    max_strangeness, max_entropy, min_probability, start, keep, dwell, rest = limits
    ticks, classes = evidence.shape
    to_start, to_keep = 1 / (1 + math.exp(-start)), 1 / (1 + math.exp(-keep))
    labels = np.empty(ticks, dtype=np.int64)
    for t in range(ticks):
        entropy, leader, no_evidence = 0.0, 0, True
        for c in range(classes):
            no_evidence &= calibrated[t, c] == calibrated[t, 0]
            if evidence[t, c] > evidence[t, leader]:
                leader = c
        # Its logarithms are most of the cost of tuning, and with a clear leader it is under 1 in any case.
        if max_entropy < 1 or not evidence[t, leader] > 1.1 / classes:
            for c in range(classes):
                entropy -= evidence[t, c] * math.log(evidence[t, c] + 1e-300) / math.log(classes)
        under_way = leader == streak[0] and streak[1] >= dwell
        strangest = max_strangeness * (_STRANGER_TO_KEEP if under_way else 1)
        if no_evidence:
            leader = HELD
        elif leader != rest and strangeness[t] > strangest:
            leader = UNFAMILIAR
        elif not entropy < max_entropy:
            leader = HELD
        elif leader != rest:
            likely = evidence[t, leader] >= min_probability and calibrated[t, leader] >= to_keep
            if not (likely and (under_way or evidence[t, leader] > to_start)):
                leader = HELD
        streak[1] = streak[1] + 1 if leader == streak[0] else 0
        streak[0] = leader
        # Only starting a motion waits. It ends on the first tick that doubts it.
        labels[t] = leader if leader in (rest, UNFAMILIAR) or streak[1] >= dwell else HELD
    return labels


@kernel(f"f8[::1], f8, f8[:, ::1], i8[::1], {_WEIGHING}, {_LIMITS}")
def _step(
    probabilities: Floats,
    strangeness: float,
    beliefs: Floats,
    streak: Ints,
    weighing: _Weighing,
    limits: _Limits,
) -> int:
    if len(probabilities) != beliefs.shape[1]:
        raise ValueError("the decoder's probabilities do not fit its classes")
    one_tick = np.empty((1, len(probabilities)))
    for c in range(len(probabilities)):
        one_tick[0, c] = probabilities[c]
    calibrated, evidence = _weigh(one_tick, beliefs, weighing)
    return int(_choose(calibrated, evidence, np.full(1, strangeness), streak, limits)[0])
