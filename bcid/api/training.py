"""Recordings in, a model out."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from bcid.api.inputs import ConfigLike, FileName, RecordingLike, as_config, as_list, as_recording
from bcid.config import Config
from bcid.decoders.model_file import MODEL_MARK, Model
from bcid.errors import InputError
from bcid.files import check_replaceable, check_report_output, check_writable, keep_a_copy
from bcid.printing import printable
from bcid.recordings.recording import Recording
from bcid.training.train import Training
from bcid.training.train import train as train_on_recordings

log = logging.getLogger(__name__)


class TrainedModel:
    """What `train` returns. It serves as the `model` of `replay`, `evaluate` and `Decider`.

    It holds its recordings open for the report, so it cannot be pickled: keep it with `save`.
    """

    def __init__(self, config: Config, training: Training, recordings: Sequence[Recording]) -> None:
        self._config, self._training, self._recordings = config, training, recordings

    @property
    def summary(self) -> dict[str, Any]:
        """What `bcid train --json` prints. Its `accuracy`, from 0 to 1, is balanced and cross-validated."""
        return self._training.summary()

    @property
    def verdict(self) -> str:
        """A paragraph on how well the model will work."""
        return self._training.verdict

    @property
    def unfit(self) -> str | None:
        """Why the model must not move a body, such as "is no better than chance". None if it may."""
        return self._training.model.unfit

    def save(self, path: FileName) -> Path | None:
        """Write the model file for `bcid run`.

        A model that is already there is copied to a name with its date, which is returned.
        Any other kind of file is left as it is, with an `InputError`.
        """
        path = Path(path)
        check_model_output(path, [])
        kept = keep_a_copy(path) if path.exists() and path.stat().st_size else None
        self._training.model.save(path)
        return kept

    def write_report(self, path: FileName) -> None:
        """Write the self-contained HTML page of `bcid train --report`. It reads the recordings again."""
        from bcid.evaluation.report import write_training_report  # matplotlib is slow to import

        check_report_output(Path(path), [])
        write_training_report(Path(path), self._config, self._training, self._recordings)

    def __repr__(self) -> str:
        model = self._training.model
        return f"<TrainedModel: {model.method} for {', '.join(model.classes)}; accuracy {model.accuracy:.0%}>"


def train(
    config: ConfigLike,
    recordings: "RecordingLike | Iterable[RecordingLike]",
    *,
    without: Sequence[str] = (),
    progress: Callable[[int, int], object] | None = None,
    person: str | None = None,
) -> TrainedModel:
    """Train a model as `bcid train` does. Nothing is written until it is saved.

    `config` is a TOML file's path, its tables as a dict, or what `load_config` gives.
    `recordings` are paths or MNE `Raw` objects with cues, oldest first.
    `without` names electrodes to leave out; by default none is.
    `progress`, if given, is called with the steps done and the steps in all.
    `person` is whose model it is; by default `calibration.person` of the config.
    """
    config = as_config(config)
    person = " ".join((person or config.calibration.person or "").split()) or None
    opened = [as_recording(config, one, number) for number, one in enumerate(as_list(recordings), 1)]
    left_out = [without] if isinstance(without, str) else without
    training = train_on_recordings(config, opened, progress, left_out)
    for warning in training.warnings:
        log.warning("%s", printable(warning))
    return TrainedModel(config, replace(training, model=replace(training.model, person=person)), opened)


ModelLike: TypeAlias = FileName | TrainedModel


def as_model(config: Config, model: ModelLike) -> Model:
    """A model file or a `TrainedModel`, provided that its labels mean what the config takes them to mean."""
    if isinstance(model, TrainedModel):
        config.check_model(model._training.model, "the model")
        return model._training.model
    if isinstance(model, str | PathLike):
        return config.load_model(Path(model))
    raise InputError(
        f"model is a {type(model).__name__}. Give a model file's path, or what `train` returned."
    )


def check_model_output(path: Path, inputs: list[Path]) -> None:
    """Refuse a path that cannot be written, is among `inputs`, or holds something other than a model."""
    check_writable(path, inputs)
    check_replaceable(path, "a model", MODEL_MARK)
