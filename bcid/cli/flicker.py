import math
import sys
import time
from typing import Annotated, Any

import typer

from bcid.cli._arguments import ConfigArgument
from bcid.errors import InputError, listed


def command(
    config_path: ConfigArgument,
    targets: Annotated[
        list[str] | None, typer.Argument(metavar="[TARGET]...", help="Classes to light; by default all.")
    ] = None,
    seconds: Annotated[float, typer.Option(help="How long; Ctrl-C ends it sooner.")] = 10,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask before lighting.")] = False,
) -> None:
    """Flicker the stimulator's LEDs, with no daemon. Beware of photosensitive epilepsy."""
    from contextlib import ExitStack

    from bcid.actuation.actuator import TURN
    from bcid.config import load_config
    from bcid.plugins import ACTUATORS, make_driver
    from bcid.service import Service

    if not 0 < seconds < math.inf:
        raise InputError(f"--seconds must be over 0, not {seconds:g}.")
    config = load_config(config_path)
    boards: list[Any] = [
        make_driver(ACTUATORS, table, config.task, config.path, f"actuators.{name}")
        for name, table in config.actuators.items()
        if table.driver == "flicker"
    ]
    if not boards:
        raise InputError(f'{config_path}: no actuator has driver = "flicker". Add one, with its port.')
    known = [name for board in boards for name in board.leds]
    targets = targets or known
    if unknown := [name for name in targets if name not in known]:
        raise InputError(f'"{unknown[0]}" has no LED in {config_path}. Choose from {listed(known)}.')
    with ExitStack() as opened:
        for board in boards:
            opened.callback(board.close)
            board.open()  # warns of epilepsy
        if not yes and sys.stdin.isatty():
            typer.confirm("Light the LEDs?", abort=True, err=True)
        for board in boards:
            opened.callback(board.light, [])
        print(listed(f"{name} at {config.task.frequencies[name]:g} Hz" for name in targets), flush=True)
        with Service() as service:
            end = time.monotonic() + seconds
            while time.monotonic() < end and not service.stopping:
                for board in boards:
                    board.light(targets)
                time.sleep(TURN)
