"""Setting the decision rule to the user's budget for false starts."""

import math
from dataclasses import replace

import numpy as np

from bcid.arrays import Bools, Floats
from bcid.cores import on_every_core
from bcid.decoders.model_file import Tuning
from bcid.kinds import KINDS
from bcid.pipeline.decision import HELD, UNFAMILIAR, DecisionRule, DecisionSettings, log_odds
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.training.control import TICKS_PER_MINUTE, FalseStarts, share
from bcid.training.held_out import HeldOut
from bcid.training.scores import NONE, Trace

_USUAL_FALSE_STARTS = 1.0  # a minute
_IDLE_PER_FALSE_START = 0.01  # one a minute allows motion for 1 % of a long rest
_MIN_PROBABILITY = 0.55
_THRESHOLDS = 80
_ENOUGH_TO_COUNT = 12  # false starts
_AIM = 0.9  # of the budget: the estimate is uncertain, and too many false starts are worse than too few


def tune(held_out: HeldOut, signal: str, settings: DecisionSettings) -> Tuning:
    """The rule that obeys soonest within the budget. What the user has set is left as it is."""
    return _Search(held_out, signal, settings).best(on=held_out.fold != NONE)


def estimate(held_out: HeldOut, signal: str, settings: DecisionSettings) -> Trace:
    """What such a rule will decide: each fold's decisions by a rule that was tuned on the other folds alone."""
    search = _Search(held_out, signal, settings)
    labels = np.full(len(held_out.fold), HELD)
    folds = [held_out.fold == fold for fold in range(held_out.fold.max() + 1)]
    for held, rule in zip(folds, on_every_core(search.best, [~held for held in folds]), strict=True):
        labels[held] = search.decided_by(rule).label[held]
    best = np.where(held_out.fold == NONE, NONE, search.evidence.argmax(axis=1))
    return replace(held_out.cues, best=best, label=labels)


class _Search:
    """Tries rules on held-out probabilities."""

    def __init__(self, held_out: HeldOut, signal: str, settings: DecisionSettings) -> None:
        self._cues, self._manner, self._settings = held_out.cues, KINDS[signal].rule, settings
        self._base = settings.tuning(
            Tuning(
                sharpness=held_out.sharpness,
                smoothing=self._manner.smoothing,
                memory=self._manner.memory,
                max_entropy=1,
                min_probability=_MIN_PROBABILITY,
                dwell=0,
                max_strangeness=1 if held_out.strangeness.any() else None,
            )
        )
        self._calibrated, self.evidence = DecisionRule(self._base, self._cues.classes).weigh(
            held_out.probabilities
        )
        self._strangeness = held_out.strangeness
        self._motions = [number for number in range(len(self._cues.classes)) if number != self._cues.rest]
        self._false_starts = settings.false_starts or (
            math.inf if settings.wrong_motion else _USUAL_FALSE_STARTS
        )
        self._unasked = FalseStarts(self._cues)
        self._judged = (held_out.fold != NONE) & (self._cues.cued != NONE)

    def decided_by(self, tuning: Tuning) -> Trace:
        rule = DecisionRule(tuning, self._cues.classes)
        labels = rule.choose(self._calibrated, self.evidence, self._strangeness)
        return replace(self._cues, label=np.where(labels == UNFAMILIAR, HELD, labels))

    def best(self, on: Bools) -> Tuning:
        """The rule with the most commanded motion among those that keep to the budget `on` these ticks."""
        counted = on & self._judged
        dwells = [ticks / TICKS_PER_SECOND for ticks in self._manner.dwells]
        rules = []
        for dwell in dwells if self._settings.dwell is None else [self._settings.dwell]:
            rule = self._base.model_copy(update={"dwell": dwell})
            rules.append(self._with_thresholds(rule, counted) if self._settings.max_entropy is None else rule)

        def merit(rule: Tuning) -> tuple[bool, float]:
            trace = self.decided_by(rule)
            kept_to = rule.start is not None or self._is_within_budget(trace, counted)
            obeyed = share(trace.moving & (trace.label == trace.cued), on) or 0.0
            return kept_to, obeyed if kept_to else rule.dwell

        return max(rules, key=merit)

    def _with_thresholds(self, rule: Tuning, counted: Bools) -> Tuning:
        """Lower the threshold to start, step by step, for as long as the budget is kept."""
        keep = max(self._threshold_to_keep(counted), self._manner.least_keep)
        strongest = log_odds(self.evidence[:, self._motions][counted].max(axis=1, initial=0))
        least = self._manner.least_start
        thresholds = np.linspace(max(strongest.max(initial=least), least), least, _THRESHOLDS)

        def starting_at(start: float) -> Tuning:
            return rule.model_copy(update={"start": float(start), "keep": float(min(keep, start))})

        minutes = max((counted & ~self._cues.idle).sum(), 1) / TICKS_PER_MINUTE
        budget = _AIM * self._false_starts
        if self._manner.slack:
            budget += self._manner.slack * math.sqrt(self._false_starts / minutes)
        enough = max(_ENOUGH_TO_COUNT / minutes, 2 * budget)
        rates = [0.0]
        for start in thresholds[1:]:
            trace = self.decided_by(starting_at(start))
            if not self._moves_little_enough(trace, counted):
                break
            # Motions run together at a low threshold and so start less often, which is no gain.
            rates.append(max(rates[-1], self._unasked.per_minute(trace, counted)))
            if rates[-1] >= enough:
                break
        return starting_at(_threshold_for(budget, thresholds[: len(rates)], np.array(rates)))

    def _threshold_to_keep(self, counted: Bools) -> float:
        """A motion ends once a tick looks no more like it than the times when it was not wanted."""
        odds = log_odds(self._calibrated[:, self._motions][counted])
        unwanted = self._cues.cued[counted, None] != np.array(self._motions)
        strongest = np.where(unwanted, odds, -np.inf).max(axis=1)[
            unwanted.any(axis=1) & ~self._cues.idle[counted]
        ]
        return float(np.quantile(strongest, 1 - self._manner.lingers)) if len(strongest) else 0.0

    def _moves_little_enough(self, trace: Trace, counted: Bools) -> bool:
        idle = share(trace.moving, trace.idle & counted) or 0.0
        if idle > _IDLE_PER_FALSE_START * self._false_starts:
            return False
        most_wrong = self._settings.wrong_motion
        return most_wrong is None or replace(trace, scored=trace.scored & counted).wrong <= most_wrong

    def _is_within_budget(self, trace: Trace, counted: Bools) -> bool:
        return (
            self._moves_little_enough(trace, counted)
            and self._unasked.per_minute(trace, counted) <= self._false_starts
        )


def _threshold_for(budget: float, thresholds: Floats, rates: Floats) -> float:
    """The threshold at which false starts come at the budget's rate. `thresholds` fall and `rates` rise.

    A few minutes hold only a few false starts, so the threshold at which exactly those occur is mostly luck.
    Instead, the rate is taken to fall exponentially with the threshold, at the pace that all of them show.
    """
    if rates[-1] <= budget:
        return float(thresholds[-1])
    mean_excess = (
        np.average(thresholds[1:] - thresholds[-1], weights=np.diff(rates))
        + (thresholds[0] - thresholds[1]) / 2
    )
    return float(thresholds[-1] + mean_excess * math.log(rates[-1] / budget))
