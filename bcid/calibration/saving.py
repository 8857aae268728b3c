"""From a calibration's recording to the model in use, without losing the one before."""

import json
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bcid.bus.client import Control
from bcid.calibration.config import CalibrationConfig
from bcid.calibration.history import replace_model
from bcid.calibration.procedure import Stopped
from bcid.children import Child
from bcid.errors import InputError, RunError

LOAD_TIMEOUT = 60.0


def model_path(config: CalibrationConfig) -> Path:
    """Where a calibration's model goes: `daemon.model`, or the config's name with .bcid."""
    return (config.daemon.model or config.path.with_suffix(".bcid")).absolute()


def train_apart(
    config: CalibrationConfig, recording: Path, output: Path, stop: threading.Event
) -> dict[str, Any]:
    """`bcid train`'s summary, with `saved`: where the new model and the earlier one are, in words.

    A model that is no better than chance is an error, and replaces nothing.
    """
    summary, content = draft_model(config, [recording], stop, f"The recording is kept in {recording}.")
    return {**summary, "saved": replace_model(output, content)}


def draft_model(
    config: CalibrationConfig, arguments: Sequence[object], stop: threading.Event, on_failure: str
) -> tuple[dict[str, Any], bytes]:
    """The summary and the model that `bcid train` makes of `arguments`. Any error ends with `on_failure`."""
    with tempfile.TemporaryDirectory(prefix="bcid-") as folder:
        draft = Path(folder, "draft.bcid")
        with Child("train", config.path.absolute(), *arguments, "--output", draft, "--json") as child:
            try:
                printed = child.result(stop)
            except (InputError, RunError) as error:
                raise type(error)(f"{error} {on_failure}") from None
        if printed is None:
            raise Stopped(f"Training was stopped. {on_failure}")
        summary: dict[str, Any] = json.loads(printed)
        if not summary["above_chance"]:
            raise RunError(f"{summary['verdict']} It was not saved. {on_failure}")
        summary["verdict"] = " ".join(
            [summary["verdict"], *summary["warnings"]]
        )  # the child's log is not shown
        return summary, draft.read_bytes()


def load(config: CalibrationConfig, model: Path) -> str:
    """Have the daemon load it. Gives why it cannot be armed with it, after a space, or else nothing."""
    with Control(config.bus) as control:
        fault = control.request("reload", LOAD_TIMEOUT, model=str(model), config=config.devices)["fault"]
    return f" {fault}" if fault else ""
