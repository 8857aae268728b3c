"""From a calibration's recording to the model in use, without losing the one before."""

import json
import tempfile
import threading
from pathlib import Path
from typing import Any

from bcid.bus.client import Control
from bcid.calibration.config import CalibrationConfig
from bcid.calibration.procedure import Stopped
from bcid.children import Child
from bcid.errors import InputError, RunError
from bcid.files import keep_a_copy, write_atomically

LOAD_TIMEOUT = 60.0


def model_path(config: CalibrationConfig) -> Path:
    return (config.daemon.model or config.path.with_suffix(".bcid")).absolute()


def train_apart(
    config: CalibrationConfig, recording: Path, output: Path, stop: threading.Event
) -> dict[str, Any]:
    """`bcid train`'s summary, with `saved`: where the new model and the earlier one are, in words.

    A model that is no better than chance is an error, and replaces nothing.
    """
    kept = f"The recording is kept in {recording}."
    with tempfile.TemporaryDirectory(prefix="bcid-") as folder:
        draft = Path(folder, output.name)
        with Child("train", config.path.absolute(), recording, "--output", draft, "--json") as child:
            try:
                printed = child.result(stop)
            except (InputError, RunError) as error:
                raise type(error)(f"{error} {kept}") from None
        if printed is None:
            raise Stopped(f"Training was stopped. {kept}")
        summary: dict[str, Any] = json.loads(printed)
        if not summary["above_chance"]:
            raise RunError(f"{summary['verdict']} It was not saved. {kept}")
        earlier = f", and the one before it in {keep_a_copy(output).name}" if output.exists() else ""
        write_atomically(output, draft.read_bytes())
    return {**summary, "saved": f"The model is in {output}{earlier}."}


def load(config: CalibrationConfig, model: Path) -> str:
    """Have the daemon load it. Gives why it cannot be armed with it, after a space, or else nothing."""
    with Control(config.bus) as control:
        fault = control.request("reload", LOAD_TIMEOUT, model=str(model), config=config.devices)["fault"]
    return f" {fault}" if fault else ""
