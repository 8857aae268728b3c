import math
import sys
import time
from typing import Annotated, Any

import typer

from bcid.cli._arguments import ConfigArgument
from bcid.errors import InputError, listed

_OFFER_SECONDS = 1.0  # for which each option is lit in turn


def command(
    config_path: ConfigArgument,
    targets: Annotated[
        list[str] | None,
        typer.Argument(metavar="[TARGET]...", help="Classes or options to light; by default all."),
    ] = None,
    seconds: Annotated[float, typer.Option(help="How long; Ctrl-C ends it sooner.")] = 10,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask before lighting.")] = False,
) -> None:
    """Flicker the stimulator's LEDs, with no daemon. Beware of photosensitive epilepsy."""
    from contextlib import ExitStack

    from bcid.config import load_config
    from bcid.plugins import ACTUATORS, make_driver

    if not 0 < seconds < math.inf:
        raise InputError(f"--seconds must be over 0, not {seconds:g}.")
    config = load_config(config_path)
    boards: list[Any] = [
        make_driver(ACTUATORS, table, config.actuators_task, config.path, f"actuators.{name}")
        for name, table in config.actuators.items()
        if table.driver == "flicker"
    ]
    if not boards:
        raise InputError(f'{config_path}: no actuator has driver = "flicker". Add one, with its port.')
    flickering = [name for board in boards for name in board.leds]
    offer_leds = {name: led for board in boards for name, led in board.offer_leds.items()}
    known = list(dict.fromkeys([*flickering, *offer_leds]))
    targets = targets or known
    if unknown := [name for name in targets if name not in known]:
        raise InputError(f'"{unknown[0]}" has no LED in {config_path}. Choose from {listed(known)}.')
    options = [name for name in targets if name in offer_leds]
    targets = [name for name in targets if name in flickering]
    with ExitStack() as opened:
        for board in boards:
            opened.callback(board.close)
            board.open()  # warns of epilepsy
        if targets and not yes and sys.stdin.isatty():
            typer.confirm("Light the LEDs?", abort=True, err=True)
        for board in boards:
            opened.callback(board.light, [])
        if targets:
            print(listed(f"{name} at {config.task.frequencies[name]:g} Hz" for name in targets), flush=True)
        if options:
            print("In turn:", listed(f"{name} on LED {offer_leds[name]}" for name in options), flush=True)
        _keep_lit(boards, targets, options, seconds)


def _keep_lit(boards: list[Any], targets: list[str], options: list[str], seconds: float) -> None:
    from bcid.actuation.actuator import TURN
    from bcid.service import Service

    with Service() as service:
        start = time.monotonic()
        while (elapsed := time.monotonic() - start) < seconds and not service.stopping:
            offered = options[int(elapsed / _OFFER_SECONDS) % len(options)] if options else None
            for board in boards:
                board.light(targets, offered)
            time.sleep(TURN)
