"""Evaluating many people and methods side by side, over cores or over machines."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import joblib

from bcid.decoders.model_file import Model
from bcid.errors import InputError, RunError
from bcid.evaluation.evaluate import Evaluation, evaluate
from bcid.recordings.reading import read_recording
from bcid.training.config import TrainingConfig
from bcid.training.train import Progress

_RECORDINGS = (".edf", ".bdf", ".vhdr", ".gdf", ".fif", ".fif.gz", ".xdf", ".csv")


def find_people(paths: Sequence[Path]) -> dict[str, list[Path]]:
    """Each folder is one person. Files named outright are one person together."""
    files = [path for path in paths if not path.is_dir()]
    people = {"the recordings": files} if files else {}
    for folder in (path for path in paths if path.is_dir()):
        people[str(folder)] = sorted(
            path for path in folder.iterdir() if path.name.lower().endswith(_RECORDINGS)
        )
        if not people[str(folder)]:
            raise InputError(f"{folder} holds no recording ({', '.join(_RECORDINGS)}).")
    return people


def run_study(
    configs: Sequence[TrainingConfig],
    people: dict[str, list[Path]],
    model: Model | None,
    settle: float | None,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress,
) -> list[Evaluation]:
    tasks = [
        joblib.delayed(_evaluate_files)(config, person, [path.absolute() for path in paths], model, settle)
        for person, paths in people.items()
        for config in configs
    ]
    results: list[Evaluation] = []
    progress(0, len(tasks))
    with _workers(min(jobs or joblib.cpu_count(), len(tasks)), scheduler):
        for result in joblib.Parallel(return_as="generator")(tasks):
            results.append(result)
            progress(len(results), len(tasks))
    return results


def _evaluate_files(
    config: TrainingConfig, person: str, paths: list[Path], model: Model | None, settle: float | None
) -> Evaluation:
    recordings = [read_recording(path, config.reading) for path in paths]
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
