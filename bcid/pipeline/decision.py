"""The rule that every decoder shares: smooth the evidence, hold in doubt, dwell before moving."""

import math

import numpy as np
from pydantic import Field

from bcid.arrays import Floats, Ints
from bcid.compiled import kernel
from bcid.decoders.model_file import Tuning
from bcid.settings import Settings
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST

HELD = -1

# Muscles answer at once and a hand must too; EEG is noisier and a chair can wait a moment.
_EEG = Tuning(smoothing=0.1, max_entropy=0.5, min_probability=0.55, dwell=0.125)
_EMG = Tuning(smoothing=0.05, max_entropy=0.5, min_probability=0.55, dwell=0.0625)


class DecisionSettings(Settings):
    wrong_motion: float = Field(
        0.03, gt=0, lt=1, description="The share of time in a wrong motion that training tunes the rule to."
    )
    smoothing: float | None = Field(
        None, ge=0, le=10, description="The evidence's time constant in seconds; else 0.1, or 0.05 for EMG."
    )
    max_entropy: float | None = Field(
        None,
        gt=0,
        le=1,
        description="Hold at or over this entropy, from 0 (sure) to 1; else set by training.",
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

    def tuning(self, signal: str, trained: Tuning | None = None) -> Tuning:
        """What the user set, over what training found, over the signal's defaults."""
        given = self.model_dump(exclude={"wrong_motion"}, exclude_none=True)
        return (trained or (_EMG if signal == "emg" else _EEG)).model_copy(update=given)


class DecisionRule:
    def __init__(self, tuning: Tuning, classes: tuple[str, ...]) -> None:
        self._sharpness = float(tuning.sharpness)
        self._kept = math.exp(-1 / (tuning.smoothing * TICKS_PER_SECOND)) if tuning.smoothing else 0.0
        self._max_entropy = float(tuning.max_entropy)
        self._min_probability = float(tuning.min_probability)
        self._dwell = round(tuning.dwell * TICKS_PER_SECOND)
        self._rest = classes.index(REST) if REST in classes else HELD
        self._evidence = np.zeros(len(classes))
        self._streak = np.zeros(2, dtype=np.int64)
        self.restart()

    def restart(self) -> None:
        self._evidence[:] = np.nan
        self._streak[:] = HELD, 0

    def decide(self, probabilities: Floats) -> tuple[Floats, Ints]:
        """For each tick of (ticks, classes): the evidence, and the class to act on or `HELD`."""
        return _decide(
            probabilities,
            self._evidence,
            self._streak,
            self._sharpness,
            self._kept,
            self._max_entropy,
            self._min_probability,
            self._dwell,
            self._rest,
        )


@kernel("f8[:, ::1], f8[::1], i8[::1], f8, f8, f8, f8, i8, i8")
def _decide(
    probabilities: Floats,
    evidence: Floats,
    streak: Ints,
    sharpness: float,
    kept: float,
    max_entropy: float,
    min_probability: float,
    dwell: int,
    rest: int,
) -> tuple[Floats, Ints]:
    ticks, classes = probabilities.shape
    published, labels = np.empty((ticks, classes)), np.empty(ticks, dtype=np.int64)
    for t in range(ticks):
        now = published[t]
        total, no_evidence = 0.0, True
        for c in range(classes):
            now[c] = (probabilities[t, c] + 1e-12) ** sharpness
            total += now[c]
            no_evidence &= probabilities[t, c] == probabilities[t, 0]
        afresh = no_evidence or math.isnan(evidence[0])
        entropy, leader = 0.0, 0
        for c in range(classes):
            now[c] /= total
            evidence[c] = now[c] = now[c] if afresh else kept * evidence[c] + (1 - kept) * now[c]
            entropy -= now[c] * math.log(now[c] + 1e-300) / math.log(classes)
            if now[c] > now[leader]:
                leader = c
        if no_evidence or not entropy < max_entropy or (leader != rest and now[leader] < min_probability):
            leader = HELD
        streak[1] = streak[1] + 1 if leader == streak[0] else 0
        streak[0] = leader
        # Only starting a motion waits. It ends on the first tick that doubts it.
        labels[t] = leader if leader == rest or streak[1] >= dwell else HELD
    return published, labels
