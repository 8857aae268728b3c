"""Swapping the model between two ticks. The slow part runs beside the loop."""

import logging
import threading
from concurrent.futures import Future
from pathlib import Path
from typing import NamedTuple

from bcid.compiled import compile_declared
from bcid.daemon.run import LoadedModel
from bcid.daemon.state import State
from bcid.errors import InputError
from bcid.pipeline import Pipeline
from bcid.signals import StreamInfo

log = logging.getLogger(__name__)


class Prepared(NamedTuple):
    """A model, with a pipeline for the stream that there was when it was loaded, if any."""

    loaded: LoadedModel
    stream: StreamInfo | None
    pipeline: Pipeline | None


def prepare(state: State, path: Path) -> Future[Prepared]:
    """Load the model on a thread. The future raises `InputError` if it cannot be used."""
    future: Future[Prepared] = Future()
    stream = state.health.stream

    def load() -> None:
        try:
            loaded = LoadedModel(path, state.config.load_model(path))
            compile_declared()  # its method may be new to this process
            future.set_result(
                Prepared(loaded, stream, state.config.make_pipeline(stream, loaded.model) if stream else None)
            )
        except Exception as error:  # whatever is wrong with the file, the old model runs on
            reason = error if isinstance(error, InputError) else f"{path} cannot be used: {error!r}."
            future.set_exception(InputError(f"{reason} Nothing was changed."))

    threading.Thread(target=load, name="reload", daemon=True).start()
    return future


def install(state: State, prepared: Prepared) -> None:
    """Put the model to use, between two ticks."""
    if prepared.stream != state.health.stream:
        raise InputError("The stream changed while the model was loading. Reload again.")
    state.use(prepared.loaded, prepared.pipeline)
    log.info("Loaded %s (SHA-256 %.12s).", prepared.loaded.path, prepared.loaded.model.sha256)
