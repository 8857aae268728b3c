"""`bcid run`"""

import logging
import os
import signal
from typing import Annotated

import typer

from bcid.cli._arguments import ConfigArgument, ModelOption
from bcid.errors import InputError


def command(
    config: ConfigArgument,
    model: ModelOption = None,
    untrained: Annotated[
        bool, typer.Option("--untrained", help="Load no model, never arm unasked, and wait for calibration.")
    ] = False,
    for_calibration: Annotated[
        bool,
        typer.Option(
            "--for-calibration", help="As --untrained, and record only calibrations until it is first armed."
        ),
    ] = False,
) -> None:
    """Decode the source and publish decisions. It starts disarmed."""
    # Until the loop takes the signals over there is nothing to close, and nothing to reload.
    signal.signal(signal.SIGTERM, lambda *_: os._exit(0))
    signal.signal(signal.SIGHUP, signal.SIG_IGN)

    from bcid.config import load_config
    from bcid.daemon.loop import serve
    from bcid.daemon.model_in_use import load_model_if_any
    from bcid.daemon.state import State

    settings = load_config(config)
    untrained = untrained or for_calibration
    path = model or settings.daemon.model
    if path is None and settings.decoder.needs_model and not untrained:
        raise InputError(
            f'{config}: the method "{settings.decoder.method}" needs a model. '
            "Train one with `bcid train`, then give --model or set daemon.model."
        )
    state = State(settings, path, None if untrained else load_model_if_any(settings, model))
    if untrained:  # somebody who sits still for a calibration has not asked to drive
        state.arming.only_on_request()
    if for_calibration and settings.recording:
        state.runs.record_only_calibrations()
        logging.getLogger(__name__).info("Only calibrations are recorded until it is first armed.")
    serve(state)
