"""Dropping classes and electrodes by partial Kullback-Leibler information (Shibanoki et al.)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bcid.arrays import Bools, Floats, Ints
from bcid.decoders.examples import Examples, balanced_accuracy
from bcid.models.sharpness import log_loss

Kept = tuple[int, ...]

_NO_DIVERGENCE = 1e-12
_MOST_VARIATION = 0.05


@dataclass(frozen=True)
class Stage:
    kept: Kept
    dropped: int | None  # to get here
    ratio: float | None  # the divergence here over that of the stage before: the partial KL information
    divergence: float
    accuracy: float
    variation: float  # of the classes' accuracies: their standard deviation over their mean


@dataclass(frozen=True)
class Fit:
    """A model's probabilities for some examples, of which `judged` are those its divergence is taken on."""

    probabilities: Floats
    y: Ints
    judged: Bools

    def stage(self, kept: Kept, dropped: int | None, before: Stage | None) -> Stage:
        # Against a teacher that is certain, the KL divergence is the log loss.
        divergence = max(log_loss(self.probabilities[self.judged], self.y[self.judged]), _NO_DIVERGENCE)
        right = self.probabilities.argmax(axis=1) == self.y
        variation = np.std([right[self.y == label].mean() for label in np.unique(self.y)])
        accuracy = balanced_accuracy(self.y, self.probabilities)
        ratio = divergence / before.divergence if before else None
        return Stage(kept, dropped, ratio, divergence, accuracy, float(variation) / max(accuracy, 1e-9))


def _drop_one(fit: Callable[[Kept], Fit], before: Stage, droppable: Sequence[int]) -> Stage:
    """Steps III and IV: leave each out in turn, and take the one whose absence lowers the divergence most."""
    stages = []
    for dropped in (one for one in before.kept if one in droppable):
        kept = tuple(one for one in before.kept if one != dropped)
        stages.append(fit(kept).stage(kept, dropped, before))
    return min(stages, key=lambda stage: stage.divergence)


def select_classes(
    examples: Examples,
    folds: Sequence[Bools],
    fit_predict: Callable[[Kept, Examples, Floats], Floats],
    droppable: Sequence[int],
    target: float,
    confirm: bool = True,
) -> list[Stage]:
    """Steps I to VI. `fit_predict` gets the classes kept, examples of them to learn from, and inputs to judge.

    The paper's accuracy counts the examples that were learned, and takes the luckiest fold. With
    `confirm`, that fold's order of dropping stands, but where it stops is judged on held-out cues alone.
    """

    def fit(held: Bools, kept: Kept) -> Fit:
        own, learned = examples.of_classes(kept), ~held[np.isin(examples.y, kept)]
        return Fit(fit_predict(kept, own.where(learned), own.x), own.y, learned)

    def cross_validated(stage: Stage) -> Stage:
        fits = [fit(held, stage.kept) for held in folds]
        held_out = np.sum([own.probabilities * ~own.judged[:, None] for own in fits], axis=0)
        honest = replace(fits[0], probabilities=held_out).stage(stage.kept, None, None)
        return replace(stage, accuracy=honest.accuracy, variation=honest.variation)

    def path(held: Bools, judge: Callable[[Stage], Stage]) -> list[Stage]:
        every = tuple(range(int(examples.y.max()) + 1))
        stages = [judge(fit(held, every).stage(every, None, None))]
        while len(stages[-1].kept) > 2 and (
            stages[-1].accuracy < target or stages[-1].variation >= _MOST_VARIATION
        ):
            stages.append(judge(_drop_one(partial(fit, held), stages[-1], droppable)))
        return stages

    paths = [(path(held, lambda stage: stage), held) for held in folds]
    best, held = min(paths, key=lambda own: (len(own[0]), -own[0][-1].accuracy, own[0][-1].divergence))
    return path(held, cross_validated) if confirm else best


def select_electrodes(
    examples: Examples, count: int, held_out: Callable[[Kept], Floats], keep: int | None
) -> list[Stage]:
    """The same ratio with a channel left out, down to `keep` channels or else while accuracy stays as with all.

    A fit never gains on its own examples from losing an input, so here both are taken on held-out cues.
    """

    def fit(kept: Kept) -> Fit:
        return Fit(held_out(kept), examples.y, np.ones(len(examples.y), dtype=bool))

    every = tuple(range(count))
    stages = [fit(every).stage(every, None, None)]
    while len(stages[-1].kept) > (keep or 1):
        following = _drop_one(fit, stages[-1], every)
        if keep is None and following.accuracy < stages[0].accuracy:
            break
        stages.append(following)
    return stages
