"""Setting the decision rule to a budget for wrong motion."""

from dataclasses import dataclass

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.decoders.base import TICKS_PER_SECOND
from bcid.decoders.model import Tuning
from bcid.models.calibration import fit_sharpness
from bcid.pipeline.decision import HELD, DecisionRule, DecisionSettings
from bcid.plugins import REST
from bcid.training.dataset import Dataset

# With few cues no wrong motion may have been seen at all, which is no reason never to hold.
_ENTROPIES = np.linspace(0, 0.9, 46)
_DWELLS = (1, 2, 4)  # times the signal's default


@dataclass(frozen=True)
class Outcome:
    """The rule's decisions, tick by tick, on probabilities for windows that were held out."""

    tuning: Tuning
    classes: tuple[str, ...]
    y: Ints
    cue: Ints
    evidence: Floats
    labels: Ints

    @property
    def right(self) -> float:
        """The share of time under a motion's cue with that motion as the label."""
        return float(np.mean((self.labels == self.y)[self.y != self._rest]))

    @property
    def wrong(self) -> float:
        """The share of all time with a motion that was not cued as the label."""
        return float(np.mean((self.labels != self.y) & (self.labels != HELD) & (self.labels != self._rest)))

    @property
    def _rest(self) -> int:
        return self.classes.index(REST) if REST in self.classes else HELD


def tune(dataset: Dataset, held_out: Floats, settings: DecisionSettings) -> Outcome:
    """The most right motion within the budget. What the user has set is left as it is."""
    start = settings.tuning(dataset.decoder.settings.signal)
    start = start.model_copy(update={"sharpness": fit_sharpness(held_out, dataset.examples.y)})
    entropies = _ENTROPIES if settings.max_entropy is None else np.array([start.max_entropy])
    dwells = [start.dwell * times for times in _DWELLS] if settings.dwell is None else [start.dwell]
    outcomes = []
    for dwell in dwells:
        # Wrong motion only grows with the threshold, so the last one within the budget is bisected for.
        low, high = 0, len(entropies) - 1
        while low < high:
            middle = (low + high + 1) // 2
            tried = _rehearse(dataset, held_out, start, float(entropies[middle]), dwell)
            low, high = (middle, high) if tried.wrong <= settings.wrong_motion else (low, middle - 1)
        outcomes.append(_rehearse(dataset, held_out, start, float(entropies[low]), dwell))
    return max(outcomes, key=lambda o: (-max(o.wrong, settings.wrong_motion), round(o.right, 2)))


def _rehearse(dataset: Dataset, held_out: Floats, start: Tuning, max_entropy: float, dwell: float) -> Outcome:
    examples, classes, stride = dataset.examples, dataset.decoder.classes, dataset.stride
    tuning = start.model_copy(update={"max_entropy": max_entropy, "dwell": dwell})
    rule = DecisionRule(tuning, classes)
    # Live, the rule has been running before a cue's first whole window; let it settle on that window.
    lead_in = round(dwell * TICKS_PER_SECOND)
    evidence, labels = [], []
    for windows in np.split(held_out, np.flatnonzero(np.diff(examples.cue)) + 1):
        rule.restart()
        rule.decide(np.repeat(windows[:1], lead_in, axis=0))
        decided = rule.decide(np.repeat(windows, stride, axis=0))
        evidence.append(decided[0])
        labels.append(decided[1])
    y, cue = np.repeat(examples.y, stride), np.repeat(examples.cue, stride)
    return Outcome(tuning, classes, y, cue, np.concatenate(evidence), np.concatenate(labels))
