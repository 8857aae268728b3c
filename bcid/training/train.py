"""Training a model, with an estimate of how it will do on signal that it has not seen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from bcid.decoders.model_file import Model, Origin, Verdict
from bcid.decoders.validation import out_of_fold
from bcid.recordings.recording import Recording
from bcid.training.config import TrainingConfig
from bcid.training.dataset import Dataset, gather
from bcid.training.scores import Trace
from bcid.training.tuning import tune
from bcid.training.verdict import above_chance, verdict

Progress = Callable[[int, int], object]  # steps done, steps in all


@dataclass(frozen=True)
class Training:
    model: Model
    dataset: Dataset
    held_out: Trace

    @property
    def verdict(self) -> str:
        return verdict(self.held_out, self.model.settings.signal)

    def summary(self) -> dict[str, Any]:
        model, held_out, examples = self.model, self.held_out, self.dataset.examples
        by_class = zip(
            model.classes, np.bincount(examples.cue_classes()[1]), np.diag(held_out.confusion), strict=True
        )
        return {
            "method": model.method,
            "accuracy": model.accuracy,
            "chance": 1 / len(model.classes),
            "above_chance": above_chance(held_out),
            "right": held_out.right,
            "wrong": held_out.wrong,
            "held_out": "recordings" if examples.recording_folds() else "cues",
            "classes": {name: {"cues": int(cues), "accuracy": float(own)} for name, cues, own in by_class},
            "channels": list(model.channels),
            "rate": model.rate,
            "max_entropy": model.tuning.max_entropy,
            "dwell": model.tuning.dwell,
            "verdict": self.verdict,
        }


def train(
    config: TrainingConfig, recordings: Sequence[Recording], progress: Progress | None = None
) -> Training:
    """Every choice that a decoder makes is inside its `fit`, so the folds cover the search too."""
    dataset = gather(config, recordings)
    decoder, examples = dataset.decoder, dataset.examples
    folds = examples.folds()
    done = count(1)

    def advance() -> None:
        if progress:
            progress(next(done), len(folds) + 2)

    advance()
    tuning, held_out = tune(dataset, out_of_fold(decoder, examples, folds, advance), config.decision)
    model = Model(
        settings=decoder.settings,
        rate=decoder.rate,
        classes=decoder.classes,
        weights=decoder.fit(examples),
        levels=dataset.levels,
        tuning=tuning,
        accuracy=held_out.accuracy,
        verdict=Verdict(text=verdict(held_out, decoder.settings.signal), above_chance=above_chance(held_out)),
        recordings=tuple(
            Origin(path=str(recording.path) if recording.path else None, fingerprint=recording.fingerprint)
            for recording in recordings
        ),
    )
    advance()
    return Training(model, dataset, held_out)
