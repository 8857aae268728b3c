"""Evaluating many people and methods side by side, over cores or over machines."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

import joblib

from bcid.decoders.model_file import Model
from bcid.errors import InputError, RunError
from bcid.evaluation.evaluate import Evaluation, evaluate
from bcid.recordings.reading import is_bci2000, read_recording
from bcid.recordings.recording import Recording
from bcid.training.config import TrainingConfig
from bcid.training.train import Progress

People: TypeAlias = dict[str, list[Path | Recording]]  # each person's files, or recordings already open

_RECORDINGS = (".edf", ".bdf", ".vhdr", ".gdf", ".fif", ".fif.gz", ".xdf", ".csv", ".set")


def find_people(given: Sequence[Path | Recording]) -> People:
    """Each folder is one person. Files named outright are one person together."""
    folders = [one for one in given if isinstance(one, Path) and one.is_dir()]
    files = [one for one in given if one not in folders]
    people: People = {"the recordings": files} if files else {}
    for folder in folders:
        people[str(folder)] = [
            path
            for path in sorted(folder.iterdir())
            if path.name.lower().endswith(_RECORDINGS) or (path.suffix == ".dat" and is_bci2000(path))
        ]
        if not people[str(folder)]:
            raise InputError(f"{folder} holds no recording ({', '.join(_RECORDINGS)}).")
    return people


def run_study(
    configs: Sequence[TrainingConfig],
    people: People,
    model: Model | None,
    settle: float | None,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress,
) -> list[Evaluation]:
    """Evaluate each person by each config, on `jobs` processes or on the Dask cluster at `scheduler`."""
    tasks = [
        joblib.delayed(_evaluate_person)(
            config, person, [_for_any_worker(one) for one in recorded], model, settle
        )
        for person, recorded in people.items()
        for config in configs
    ]
    results: list[Evaluation] = []
    progress(0, len(tasks))
    with _workers(min(jobs or joblib.cpu_count(), len(tasks)), scheduler):
        for result in joblib.Parallel(return_as="generator")(tasks):
            results.append(result)
            progress(len(results), len(tasks))
    return results


def open_all(
    config: TrainingConfig, recorded: Sequence[Path | Recording], model: Model | None
) -> list[Recording]:
    """One person's recordings, with the files among them opened."""
    return [read_recording(one, config.reading, model) if isinstance(one, Path) else one for one in recorded]


def _for_any_worker(recording: Path | Recording) -> Path | Recording:
    """A worker's current folder may be another."""
    return recording.absolute() if isinstance(recording, Path) else recording


def _evaluate_person(
    config: TrainingConfig,
    person: str,
    recorded: list[Path | Recording],
    model: Model | None,
    settle: float | None,
) -> Evaluation:
    recordings = open_all(config, recorded, model)
    try:
        return evaluate(config, person, recordings, model, settle)
    except InputError as error:
        raise InputError(f"{(model or config.decoder).method} on {person}: {error}") from None


@contextmanager
def _workers(jobs: int, scheduler: str | None) -> Iterator[None]:
    if scheduler is None:
        with joblib.parallel_config(n_jobs=jobs):
            yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. In bcid\'s folder, run: pip install ".[cluster]"') from None
    try:
        client = Client(scheduler, timeout=10)
    except ValueError as error:
        raise InputError(
            f'--scheduler: "{scheduler}" is no address ({error}). Write tcp://HOST:PORT.'
        ) from None
    except OSError:
        raise RunError(f"No Dask scheduler answers at {scheduler}.") from None
    with client, joblib.parallel_config(backend="dask", n_jobs=-1):
        yield
