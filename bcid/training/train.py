"""Training a model, with an estimate of how it will do on signal that it has not seen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np

from bcid.decoders.examples import balanced_accuracy
from bcid.decoders.model import Model
from bcid.decoders.validation import out_of_fold
from bcid.recordings.recording import Recording
from bcid.training.dataset import Dataset, gather
from bcid.training.tuning import Outcome, tune
from bcid.training.verdict import SIGNIFICANT, chance_of_luck, verdict

if TYPE_CHECKING:
    from bcid.config import Config

Progress = Callable[[int, int], object]  # steps done, steps in all


@dataclass(frozen=True)
class Training:
    model: Model
    dataset: Dataset
    held_out: Outcome

    @cached_property
    def luck(self) -> float:
        return chance_of_luck(self.held_out.y, self.held_out.cue, self.held_out.evidence)

    @property
    def verdict(self) -> str:
        model, held_out = self.model, self.held_out
        signal, classes = model.settings.signal, len(model.classes)
        return verdict(signal, classes, model.accuracy, self.luck, held_out.right, held_out.wrong)

    def summary(self) -> dict[str, Any]:
        model, held_out, examples = self.model, self.held_out, self.dataset.examples
        cues = np.bincount(examples.cue_classes()[1])
        recall = [np.mean(held_out.evidence[held_out.y == c].argmax(axis=1) == c) for c in range(len(cues))]
        return {
            "method": model.method,
            "accuracy": model.accuracy,
            "chance": 1 / len(model.classes),
            "above_chance": self.luck <= SIGNIFICANT,
            "right": held_out.right,
            "wrong": held_out.wrong,
            "held_out": "recordings" if examples.recording_folds() else "cues",
            "classes": {
                name: {"cues": int(cues[c]), "accuracy": float(recall[c])}
                for c, name in enumerate(model.classes)
            },
            "channels": list(model.channels),
            "rate": model.rate,
            "max_entropy": model.tuning.max_entropy,
            "dwell": model.tuning.dwell,
            "verdict": self.verdict,
        }


def train(config: "Config", recordings: Sequence[Recording], progress: Progress | None = None) -> Training:
    return train_on(gather(config, recordings), config, progress)


def train_on(dataset: Dataset, config: "Config", progress: Progress | None = None) -> Training:
    """Every choice that a decoder makes is inside its `fit`, so the folds cover the search too."""
    decoder, examples = dataset.decoder, dataset.examples
    folds = examples.folds()
    done = count(1)

    def advance() -> None:
        if progress:
            progress(next(done), len(folds) + 2)

    advance()
    held_out = tune(dataset, out_of_fold(decoder, examples, folds, advance), config.decision)
    model = Model(
        settings=decoder.settings,
        rate=decoder.rate,
        classes=decoder.classes,
        weights=decoder.fit(examples),
        levels=dataset.levels,
        tuning=held_out.tuning,
        accuracy=balanced_accuracy(held_out.y, held_out.evidence),
    )
    advance()
    return Training(model, dataset, held_out)
