"""Dropping classes and electrodes by partial Kullback-Leibler information (Shibanoki et al.)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bcid.arrays import Bools, Floats, Ints
from bcid.decoders.examples import Examples, balanced_accuracy
from bcid.models.sharpness import log_loss

Kept = tuple[int, ...]

_NO_DIVERGENCE = 1e-12
_MOST_VARIATION = 0.05


@dataclass(frozen=True)
class Stage:
    """One step of a search: the numbers of the classes or channels still kept, and how well they do."""

    kept: Kept
    dropped: int | None  # to get here
    ratio: float | None  # the divergence here over that of the stage before: the partial KL information
    divergence: float  # in nats
    accuracy: float  # balanced, from 0 to 1
    variation: float  # of the classes' accuracies: their standard deviation over their mean


@dataclass(frozen=True)
class Fit:
    """A model's probabilities for some examples, of which `judged` are those its divergence is taken on."""

    probabilities: Floats  # (examples, classes)
    y: Ints
    judged: Bools

    def stage(self, kept: Kept, dropped: int | None = None, before: Stage | None = None) -> Stage:
        """This fit's scores, as the stage that is reached from `before` by dropping `dropped`."""
        # Against a teacher that is certain, the KL divergence is the log loss.
        divergence = max(log_loss(self.probabilities[self.judged], self.y[self.judged]), _NO_DIVERGENCE)
        ratio = divergence / before.divergence if before else None
        accuracy = balanced_accuracy(self.y, self.probabilities)
        right = self.probabilities.argmax(axis=1) == self.y
        class_accuracies = [right[self.y == label].mean() for label in np.unique(self.y)]
        variation = float(np.std(class_accuracies)) / max(accuracy, 1e-9)
        return Stage(kept, dropped, ratio, divergence, accuracy, variation)


def _drop_one(fit: Callable[[Kept], Fit], before: Stage, droppable: Sequence[int]) -> Stage:
    """Steps III and IV: leave each out in turn, and take the one whose absence lowers the divergence most."""
    candidates = []
    for dropped in before.kept:
        if dropped in droppable:
            kept = tuple(number for number in before.kept if number != dropped)
            candidates.append(fit(kept).stage(kept, dropped, before))
    return min(candidates, key=lambda stage: stage.divergence)


@dataclass(frozen=True)
class _ClassSearch:
    """The arguments of `select_classes`, and its search on one fold."""

    examples: Examples
    folds: Sequence[Bools]
    fit_predict: Callable[[Kept, Examples, Floats], Floats]
    droppable: Sequence[int]
    target: float

    def stages(self, held: Bools, cross_validate: bool) -> list[Stage]:
        """Drop one class after another, learning from all but the `held` examples, until the rest are good enough."""

        def fit(kept: Kept) -> Fit:
            return self._fit(kept, held)

        every_class = tuple(range(int(self.examples.y.max()) + 1))
        stage = fit(every_class).stage(every_class)
        stages = []
        while True:
            if cross_validate:
                stage = self._with_held_out_accuracy(stage)
            stages.append(stage)
            if not self._needs_fewer_classes(stage):
                return stages
            stage = _drop_one(fit, stage, self.droppable)

    def _needs_fewer_classes(self, stage: Stage) -> bool:
        falls_short = stage.accuracy < self.target or stage.variation >= _MOST_VARIATION
        return falls_short and len(stage.kept) > 2

    def _fit(self, kept: Kept, held: Bools) -> Fit:
        """Probabilities for every example of the kept classes. The divergence is taken on those learned."""
        of_kept = self.examples.of_classes(kept)
        learned = ~held[np.isin(self.examples.y, kept)]
        probabilities = self.fit_predict(kept, of_kept.where(learned), of_kept.x)
        return Fit(probabilities, of_kept.y, judged=learned)

    def _with_held_out_accuracy(self, stage: Stage) -> Stage:
        fits = [self._fit(stage.kept, held) for held in self.folds]
        held_out = np.zeros(fits[0].probabilities.shape)
        for fit in fits:
            unseen = ~fit.judged
            held_out[unseen] += fit.probabilities[unseen]
        scores = replace(fits[0], probabilities=held_out).stage(stage.kept)
        return replace(stage, accuracy=scores.accuracy, variation=scores.variation)


def _rank(stages: Sequence[Stage]) -> tuple[int, float, float]:
    """Lowest for the search that dropped the fewest; then for the most accurate, then for the least divergent."""
    last = stages[-1]
    return len(stages), -last.accuracy, last.divergence


def select_classes(
    examples: Examples,
    folds: Sequence[Bools],
    fit_predict: Callable[[Kept, Examples, Floats], Floats],
    droppable: Sequence[int],
    target: float,
    confirm: bool = True,
) -> list[Stage]:
    """Steps I to VI. `fit_predict` gets the classes kept, examples of them to learn from, and inputs to judge.

    The paper searches once on each fold and takes the best result, with an accuracy that counts the examples
    that were learned. With `confirm`, that fold's order of dropping stands, but where it stops is judged on
    held-out cues alone.
    """
    search = _ClassSearch(examples, folds, fit_predict, droppable, target)
    stages_by_fold = [search.stages(held, cross_validate=False) for held in folds]
    best_fold = min(range(len(folds)), key=lambda fold: _rank(stages_by_fold[fold]))
    if confirm:
        return search.stages(folds[best_fold], cross_validate=True)
    return stages_by_fold[best_fold]


def select_electrodes(
    examples: Examples, count: int, held_out: Callable[[Kept], Floats], keep: int | None
) -> list[Stage]:
    """The same ratio with a channel left out, down to `keep` channels or else while accuracy stays as with all.

    A fit never gains on its own examples from losing an input, so here both are taken on held-out cues.
    """

    def fit(kept: Kept) -> Fit:
        return Fit(held_out(kept), examples.y, np.ones(len(examples.y), dtype=bool))

    every = tuple(range(count))
    stages = [fit(every).stage(every)]
    while len(stages[-1].kept) > (keep or 1):
        following = _drop_one(fit, stages[-1], every)
        if keep is None and following.accuracy < stages[0].accuracy:
            break
        stages.append(following)
    return stages
