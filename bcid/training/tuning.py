"""Setting the decision rule to a budget for wrong motion."""

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.model_file import Tuning
from bcid.models.sharpness import fit_sharpness
from bcid.pipeline.decision import DecisionRule, DecisionSettings
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.training.dataset import Dataset
from bcid.training.scores import Trace

_ENTROPIES = np.linspace(0, 1, 101).round(2).tolist()
_DWELLS = (1, 2, 4)  # times the signal's default
_REACTION = 0.5  # seconds; with the window, the longest that a class can have led before it is scored
_COST_OF_WAITING = 0.2  # right motion lost for a second of dwell, in a command of five seconds


def tune(dataset: Dataset, held_out: Floats, settings: DecisionSettings) -> tuple[Tuning, Trace]:
    """The most right motion within the budget, and the decisions that it gives on the held-out windows.

    What the user has set is left as it is.
    """
    start = settings.tuning(dataset.decoder.settings.signal)
    start = start.model_copy(update={"sharpness": fit_sharpness(held_out, dataset.examples.y)})
    entropies = _ENTROPIES if settings.max_entropy is None else [start.max_entropy]
    dwells = [start.dwell * times for times in _DWELLS] if settings.dwell is None else [start.dwell]
    found = []
    for dwell in dwells:
        tunings = [start.model_copy(update={"max_entropy": entropy, "dwell": dwell}) for entropy in entropies]
        # Wrong motion only grows with the threshold, so the last one within the budget is bisected for.
        low, high = 0, len(tunings) - 1
        while low < high:
            middle = (low + high + 1) // 2
            within = _rehearse(dataset, held_out, tunings[middle]).wrong <= settings.wrong_motion
            low, high = (middle, high) if within else (low, middle - 1)
        found.append((tunings[low], _rehearse(dataset, held_out, tunings[low])))
    return max(
        found,
        key=lambda pair: (
            -max(pair[1].wrong, settings.wrong_motion),
            pair[1].right - _COST_OF_WAITING * pair[0].dwell,
        ),
    )


def _rehearse(dataset: Dataset, held_out: Floats, tuning: Tuning) -> Trace:
    examples, classes, stride = dataset.examples, dataset.decoder.classes, dataset.stride
    rule = DecisionRule(tuning, classes)
    # Live, the rule has been running before a cue's first whole window; let it settle on that window.
    lead_in = round(min(tuning.dwell, dataset.decoder.window + _REACTION) * TICKS_PER_SECOND)
    best, labels = [], []
    for windows in np.split(held_out, np.flatnonzero(np.diff(examples.cue)) + 1):
        rule.restart()
        rule.decide(np.repeat(windows[:1], lead_in, axis=0))
        evidence, decided = rule.decide(np.repeat(windows, stride, axis=0))
        best.append(evidence.argmax(axis=1))
        labels.append(decided)
    cue, cued = np.repeat(examples.cue, stride), np.repeat(examples.y, stride)
    scored = np.ones(len(cue), dtype=bool)
    return Trace("Held-out cues, end to end", classes, cue, cued, scored, np.hstack(best), np.hstack(labels))
