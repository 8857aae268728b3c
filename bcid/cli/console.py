from pathlib import Path
from typing import Annotated

import typer

from bcid.cli._arguments import ConfigArgument


def command(
    config_path: ConfigArgument,
    model: Annotated[
        Path | None,
        typer.Option("--model", help="The model file that calibrating writes; else daemon.model."),
    ] = None,
) -> None:
    """Serve the web page: state, STOP, signals, calibration and a chair to practise with."""
    from bcid.calibration.saving import model_path
    from bcid.config import load_config
    from bcid.console.server import Console
    from bcid.service import Service

    config = load_config(config_path)
    model = model.absolute() if model else model_path(config)
    with Service() as service, Console(config, model, config.console.port) as console:
        print(console.link, flush=True)
        console.serve(service)
