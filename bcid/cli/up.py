import os
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bcid.cli._arguments import ConfigArgument

if TYPE_CHECKING:
    from bcid.config import Config


def command(
    config_path: ConfigArgument,
    model: Annotated[
        Path | None,
        typer.Option(
            "--model",
            help="The model to run, which calibrating replaces; else daemon.model, or CONFIG's name with .bcid.",
        ),
    ] = None,
) -> None:
    """Start the daemon, the bridge and the console, and print the page's link. They end together."""
    from bcid.service import Service

    with Service() as service, ExitStack() as stack:
        from bcid.calibration.saving import model_path
        from bcid.children import Child
        from bcid.cli._together import await_ready, supervise
        from bcid.config import load_config

        config = load_config(config_path)
        config.make_sensors(config.make_actuators())  # to refuse a wrong one before anything has started
        model_file = model or model_path(config)
        commands: dict[str, list[object]] = {
            "console": ["console", config_path, f"--model={model_file}"],
            "daemon": ["run", config_path, *_daemon_options(config, model_file, is_named=model is not None)],
        }
        if config.actuators:
            commands["bridge"] = ["actuate", config_path]

        if sys.stderr.isatty():
            print("Starting. The first start compiles for a while.", file=sys.stderr)
        # One by one: if another daemon has the port, a bridge of ours must not take over its actuators.
        parts: dict[str, Child] = {}
        for name, arguments in commands.items():
            parts[name] = stack.enter_context(Child(*arguments))
            if not await_ready(parts, service):
                return
        print(parts["console"].output.take_lines()[-1], flush=True)
        print("Open this link in a browser. Ctrl-C ends everything.", file=sys.stderr)
        supervise(parts, service)


def _daemon_options(config: "Config", model_file: Path, is_named: bool) -> list[str]:
    if is_named or os.path.lexists(model_file):
        return [f"--model={model_file}"]
    return ["--for-calibration"] if config.decoder.needs_model else []
