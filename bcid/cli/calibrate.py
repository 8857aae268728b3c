import sys
import threading
from pathlib import Path
from typing import Annotated

import typer

from bcid.cli._arguments import ConfigArgument


def command(
    config_path: ConfigArgument,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="MODEL", help="The model file to write; else daemon.model."),
    ] = None,
    browser: Annotated[bool, typer.Option("--browser", help="Show the cues in the console's page.")] = False,
) -> None:
    """Check the signal, show cues, record, and train a model. Nothing moves until you arm again."""
    from bcid.calibration.daemon_link import daemon_for
    from bcid.calibration.hold import held_disarmed
    from bcid.calibration.procedure import Calibration
    from bcid.calibration.protocol import describe, plan
    from bcid.calibration.saving import load, model_path, train_apart
    from bcid.calibration.terminal import cue_screen
    from bcid.cli._progress import progress_bar
    from bcid.config import load_config
    from bcid.errors import InputError
    from bcid.files import check_writable
    from bcid.service import Service

    config = load_config(config_path)
    try:
        steps = plan(config.calibration, config.task)
    except InputError as error:
        raise InputError(f"{config_path}: {error}") from None
    model = output.absolute() if output else model_path(config)
    check_writable(model, [config_path])
    stop = threading.Event()

    with Service(on_stop=stop.set) as service, daemon_for(config, stop) as was_running:
        if browser:
            from bcid.console.server import Console

            with Console(config, model, port=0) as console:
                print(console.link, flush=True)
                print("Open this link and press Calibrate. Ctrl-C ends.", file=sys.stderr)
                console.serve(service)
            return
        print(f"Calibrating: {describe(steps)}.", file=sys.stderr)
        with held_disarmed(config):
            with cue_screen() as show:
                recording = Calibration(config, show, stop).record()
            with progress_bar("Training"):
                summary = train_apart(config, recording, model, stop)
            print(
                summary["verdict"],
                summary["saved"],
                f"The recording is in {recording}.",
                sep="\n",
                flush=True,
            )
            if was_running:
                obstacle = load(config, model)
                print(f"The daemon has loaded it, and stays disarmed until you arm it.{obstacle}")
        if model != config.daemon.model:
            print("Give the model as daemon.model, or with --model, when you next start `bcid run`.")
