"""Replaying recordings as if live, against their cues."""

import logging
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from bcid.decoders.model_file import Model, Origin
from bcid.errors import InputError, listed
from bcid.evaluation.folds import split, train_on_part
from bcid.pipeline.decision import HELD
from bcid.printing import printable
from bcid.recordings.overlap import find_overlap
from bcid.recordings.reading import read_recording
from bcid.recordings.recording import Recording
from bcid.recordings.replay import replay
from bcid.training.config import TrainingConfig
from bcid.training.control import control_figures
from bcid.training.cues import require_markers
from bcid.training.dataset import require_distinct
from bcid.training.scores import NONE, Trace, cue_trace, joined, live_figures
from bcid.training.verdict import verdict

log = logging.getLogger(__name__)

_LASTING = 0.1  # of the ticks: trouble that would otherwise pass for a poor model


@dataclass(frozen=True)
class Evaluation:
    """One method on one person's recordings."""

    person: str
    model: Model  # the last one, where each fold had its own
    traces: list[Trace]
    figures: dict[str, Any]
    verdict: str

    def summary(self) -> dict[str, Any]:
        """One of the `results` of `bcid evaluate --json`."""
        return {"person": self.person, "method": self.model.method, **self.figures, "verdict": self.verdict}


def evaluate(
    config: TrainingConfig,
    person: str,
    recordings: Sequence[Recording],
    model: Model | None,
    settle: float | None,
) -> Evaluation:
    """With no model, each part of the recordings is judged by one trained on the other parts.

    Ticks are scored from `settle` seconds into a cue, or else from its first whole window.
    """
    traces, caveat = [], ""
    if model:
        caveat = _warn_of_training_data(config, model, recordings)
        traces = [trace_of(config, model, recording, settle) for recording in recordings]
    else:
        require_distinct(recordings)
        for learned, unseen in split(config, recordings):
            model = train_on_part(config, learned, recordings)
            traces += [trace_of(config, model, recording, settle) for recording in unseen]
    if model is None or not (whole := joined(traces)).scored.any():
        require_markers(recordings, config.classes)
        raise InputError(f"{config.path}: no cue of [classes] is there and long enough to be scored.")
    decoder = model.decoder()
    figures = {
        "control": asdict(control_figures(whole)),
        **live_figures(whole, settle or decoder.window + config.cues.reaction),
    }
    return Evaluation(person, model, traces, figures, caveat + verdict(whole, model.settings.signal))


def trained_on(config: TrainingConfig, model: Model, recordings: Sequence[Recording]) -> list[str]:
    """Those recordings that hold some of the model's training data, each by name and with what it shares."""
    learned = [(origin, _content_of(config, origin)) for origin in model.recordings]

    def shared(recording: Recording) -> str | None:
        name, fingerprint = recording.stream.name, recording.fingerprint
        for origin, content in learned:
            if origin.fingerprint == fingerprint:
                return name
            if content and (overlap := find_overlap(content, recording)):
                source = Path(origin.path).name if origin.path else "its training data"
                return f"signal that is in {name} ({overlap.in_words(source, name)})"
        return None

    return [text for recording in recordings if (text := shared(recording))]


def _content_of(config: TrainingConfig, origin: Origin) -> Recording | str | None:
    """Its sketch. For an older model, the recording itself, if that is still where and as it was."""
    if origin.sketch is None and origin.path:
        with suppress(InputError):
            recording = read_recording(Path(origin.path), config.reading)
            if recording.fingerprint == origin.fingerprint:
                return recording
    return origin.sketch


def _warn_of_training_data(config: TrainingConfig, model: Model, recordings: Sequence[Recording]) -> str:
    """Logs a warning if the model was trained on any of the recordings, and gives it for the verdict."""
    seen = trained_on(config, model, recordings)
    if not seen:
        return ""
    warning = f"The model was trained on {listed(seen)}, so these figures flatter it. Evaluate it on another recording."
    log.warning("%s", printable(warning))
    return f"{warning} "


def trace_of(
    config: TrainingConfig, model: Model, recording: Recording, settle: float | None = None
) -> Trace:
    """The model's decisions on the whole recording, beside its cues."""
    number: dict[str | None, int] = {name: i for i, name in enumerate(model.classes)}
    ticks, troubles = [], Counter[str]()
    for tick in replay(config.make_pipeline(recording.stream, model), recording):
        leader = number[max(p, key=p.__getitem__)] if (p := tick.probabilities) else NONE
        ticks.append((leader, number.get(tick.label, HELD)))
        troubles.update(f"{channel} is {trouble}" for channel, trouble in tick.trouble.items())
    if lasting := [text for text, count in troubles.items() if count > _LASTING * len(ticks)]:
        log.warning(
            "%s: held for bad signal, since for much of it %s.", recording.stream.name, listed(lasting)
        )
    if not ticks:
        raise InputError(f"{recording.stream.name} is shorter than one tick.")
    best, label = np.array(ticks).T
    return replace(cue_trace(config, recording, model.decoder(), settle), best=best, label=label)
