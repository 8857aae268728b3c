"""Training a model, with an estimate of how it will do on signal that it has not seen."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from bcid.decoders.flickers import flicker_warnings
from bcid.decoders.model_file import Model, Origin, Verdict
from bcid.kinds import KINDS
from bcid.pipeline.pipeline import plausible_time_to_detect
from bcid.recordings.overlap import sketch_of
from bcid.recordings.recording import Recording
from bcid.task import REST
from bcid.training.config import TrainingConfig
from bcid.training.control import control_figures, time_to_detect
from bcid.training.dataset import Dataset, gather
from bcid.training.fitting import fit
from bcid.training.omitting import as_spelled
from bcid.training.refresh import Refresh, is_refresh, judge_refresh
from bcid.training.scores import Trace, cue_trace, cut_like
from bcid.training.signature import Looks, at_gain
from bcid.training.tuning import estimate, tune
from bcid.training.verdict import above_chance, verdict

log = logging.getLogger(__name__)

Progress = Callable[[int, int], object]  # steps done, steps in all


@dataclass(frozen=True)
class Training:
    """A new model, and the evidence for its verdict."""

    model: Model
    dataset: Dataset
    held_out: Trace  # the decisions on signal that neither the decoder nor the rule was set on
    traces: list[Trace]  # the same, one for each recording
    judged_on: str  # what was held out: "recordings" or "cues"
    refresh: Refresh | None  # where the newest recording was one
    warnings: tuple[str, ...] = ()  # of flickers that something else could imitate

    @property
    def verdict(self) -> str:
        """A paragraph on how well the model will work."""
        assert self.model.verdict
        return self.model.verdict.text

    def summary(self) -> dict[str, Any]:
        """What `bcid train --json` prints."""
        model, held_out, windows = self.model, self.held_out, self.dataset.windows
        assert model.verdict
        control = control_figures(held_out)
        cues = np.bincount(windows.labels_only().cue_classes()[1])
        by_class = zip(model.classes, cues.tolist(), np.diag(held_out.confusion).tolist(), strict=True)
        return {
            "method": model.method,
            "false_starts_per_minute": control.false_starts_per_minute,
            "control": asdict(control),
            "accuracy": model.accuracy,
            "chance": 1 / len(model.classes),
            "above_chance": model.verdict.above_chance,
            "right": held_out.right,
            "wrong": held_out.wrong,
            "held_out": self.judged_on,
            "classes": {name: {"cues": count, "accuracy": accuracy} for name, count, accuracy in by_class},
            "channels": list(model.channels),
            "rate": model.rate,
            "max_entropy": model.tuning.max_entropy,
            "dwell": model.tuning.dwell,
            "refresh": self.refresh and asdict(self.refresh),
            "verdict": self.verdict,
            "warnings": list(self.warnings),
        }


def train(
    config: TrainingConfig,
    recordings: Sequence[Recording],
    progress: Progress | None = None,
    without: Sequence[str] = (),
) -> Training:
    """A model for `recordings`, oldest first. Every choice that is made is repeated inside each fold."""
    without = as_spelled(without, recordings[0].stream)
    dataset, levelled = _gather_at_one_gain(config, recordings, without)
    refresh = judge_refresh(dataset) if is_refresh(dataset) else None
    if refresh and not refresh.helps:
        return replace(train(config, recordings[:-1], progress, without), refresh=refresh)
    cues = [cue_trace(config, recording, dataset.decoder) for recording in recordings]
    done = 0.0

    def advance(share: float) -> None:
        nonlocal done
        done += share
        if progress:
            progress(round(80 * done), 100)  # the rest is the last fit and the rule

    fitted, signal = fit(dataset, cues, bool(refresh), advance), config.decoder.signal
    decoder, unseen = fitted.decoder, fitted.for_judging
    held_out = estimate(unseen, signal, config.decision)
    as_one_switch = None
    if KINDS[signal].suggests_one_switch and REST in decoder.classes and len(decoder.classes) > 2:
        as_one_switch = estimate(unseen.as_one_switch(), signal, config.decision)
    text = verdict(held_out, signal, as_one_switch)
    rest = Looks(dataset, levelled, decoder.settings.inputs, only_rest=True)
    at_rest = rest.spectra() if decoder.settings.frequencies and rest.are_possible else None
    warnings = tuple(flicker_warnings(decoder.settings, decoder.rate, at_rest))
    if refresh:
        text += " These figures are for the earlier cues: a refresh has too few of its own to judge by."
    looks = Looks(dataset, levelled, decoder.settings.inputs)
    measured = time_to_detect(held_out)
    model = Model(
        settings=decoder.settings,
        rate=decoder.rate,
        classes=decoder.classes,
        weights=fitted.weights,
        levels={name: dataset.levels[name] for name in decoder.settings.inputs},
        gestures=fitted.gestures,
        tuning=tune(fitted.for_tuning, signal, config.decision),
        accuracy=held_out.accuracy,
        without=without,
        time_to_detect=None if measured is None else plausible_time_to_detect(measured, decoder.window),
        signature=looks.signature() if looks.are_possible else None,
        verdict=Verdict(
            text=text, above_chance=above_chance(held_out), caught=control_figures(held_out).caught or 0
        ),
        recordings=tuple(
            Origin(
                path=str(recording.path) if recording.path else None,
                fingerprint=recording.fingerprint,
                sketch=sketch_of(recording),
            )
            for recording in recordings
        ),
    )
    return Training(model, dataset, held_out, cut_like(held_out, cues), fitted.judged_on, refresh, warnings)


def _gather_at_one_gain(
    config: TrainingConfig, recordings: Sequence[Recording], without: Sequence[str]
) -> tuple[Dataset, Sequence[Recording]]:
    """The dataset, and the recordings as it has them. A decoder would take a change of gain for part of the task."""
    dataset = gather(config, recordings, without)
    looks = Looks(dataset, recordings, dataset.decoder.settings.inputs)
    if len(recordings) == 1 or not looks.are_possible or set(gains := looks.gains()) == {1}:
        return dataset, recordings
    log.warning("The recordings differ in gain, so the earlier ones were scaled to the newest.")
    del dataset
    levelled = list(map(at_gain, recordings, gains))
    return gather(config, levelled, without), levelled
