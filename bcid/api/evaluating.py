"""Measuring decisions against cues, for one person or a study."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

from bcid.api.inputs import ConfigLike, FileName, RecordingLike, as_config, as_list, as_recording
from bcid.api.training import ModelLike, as_model
from bcid.config import Config
from bcid.errors import InputError
from bcid.evaluation.study import People, find_people, run_study
from bcid.files import check_report_output
from bcid.recordings.recording import Recording


def evaluate(
    config: ConfigLike,
    recordings: "RecordingLike | Iterable[RecordingLike] | Mapping[str, Iterable[RecordingLike]]",
    model: ModelLike | None = None,
    *,
    compare: Sequence[str] = (),
    settle: float | None = None,
    report: FileName | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> list[dict[str, Any]]:
    """The `results` of `bcid evaluate --json`: a dict of figures for each person and method.

    `config` is a TOML file's path, its tables as a dict, or what `load_config` gives.
    `recordings` are one person's paths or MNE `Raw` objects, a folder for each person, or a dict of each
    person's name and recordings or folder.
    `model` is the path or `TrainedModel` to judge; by default each part is judged by a model of the other parts.
    `compare` names methods to train side by side; by default the config's is used.
    `settle` is the seconds into a cue from which it is scored; by default from its first whole window.
    `report` is an HTML page to write; by default none is.
    `jobs` is the number of processes, by default one a core. `scheduler` is a Dask address to use instead.
    `progress`, if given, is called with the results done and the results in all.
    """
    if model is not None and compare:
        raise InputError("--compare trains each method itself, so it does not go with --model. Drop one.")
    if settle is not None and not settle >= 0.1:
        raise InputError(f"settle must be at least 0.1 s, but it is {settle}.")
    config = as_config(config)
    methods = dict.fromkeys([compare] if compare and isinstance(compare, str) else compare)
    configs = [config.with_method(method) for method in methods] or [config]
    judged = None if model is None else as_model(config, model)
    people = _people(config, recordings)
    if report is not None:
        inputs = [config.path, model, *(one for recorded in people.values() for one in recorded)]
        check_report_output(Path(report), [Path(one) for one in inputs if isinstance(one, str | PathLike)])
    results = run_study(
        configs, people, judged, settle, jobs, scheduler, progress or (lambda done, total: None)
    )
    if report is not None:
        from bcid.evaluation.report import write_evaluation_report  # matplotlib is slow to import

        write_evaluation_report(Path(report), config, results, people)
    return [result.summary() for result in results]


def _people(config: Config, recordings: Any) -> People:
    def paths_and_opened(given: Any) -> list[Path | Recording]:
        """A file is left for the process that evaluates it to open."""
        return [
            Path(one) if isinstance(one, str | PathLike) else as_recording(config, one, number)
            for number, one in enumerate(as_list(given), 1)
        ]

    if isinstance(recordings, Mapping) and recordings:
        return {
            str(person): list(chain(*find_people(paths_and_opened(given)).values()))
            for person, given in recordings.items()
        }
    return find_people(paths_and_opened(recordings))
