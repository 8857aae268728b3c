"""The daemon that a calibration needs: the one that is running, or else one of its own."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from bcid.bus.client import Control
from bcid.calibration.config import CalibrationConfig
from bcid.calibration.procedure import PATIENCE, Stopped
from bcid.children import Child
from bcid.errors import RunError

log = logging.getLogger(__name__)

START_UP = 180.0  # seconds; the first start on a slow machine compiles the kernels


@contextmanager
def daemon_for(config: CalibrationConfig, stop: threading.Event) -> Iterator[bool]:
    """Yields, once samples flow, whether the daemon was running already."""
    with ExitStack() as stack:
        status, children = current_status(config), []
        if status is None:
            log.info("No daemon is running with this config; starting one.")
            children.append(stack.enter_context(Child("run", config.path.absolute(), "--for-calibration")))
        if config.task.frequencies and not (status and status["actuators"]):
            if status is None and config.actuators:
                children.append(stack.enter_context(Child("actuate", config.path.absolute())))
                await_status(config, children, stop, lambda status: status["actuators"])
            else:
                log.warning("No `bcid actuate` is lighting the LEDs, so they must flicker by themselves.")
        await_status(config, children, stop, lambda status: status["seq"] and status["stream"])
        yield status is not None


def await_status(
    config: CalibrationConfig,
    children: Sequence[Child],
    stop: threading.Event,
    wanted: Callable[[dict[str, Any]], object],
) -> dict[str, Any]:
    """The first status that is `wanted`. A child that ends meanwhile is an error, in its own words."""
    deadline, trouble = time.monotonic() + START_UP, "The daemon does not answer."
    while time.monotonic() < deadline:
        for child in children:
            child.check()
        if status := current_status(config):
            if wanted(status):
                return status
            deadline = min(deadline, time.monotonic() + PATIENCE)
            trouble = " ".join(status["faults"]) or "The daemon or the bridge did not get ready."
        if stop.wait(0.05):
            raise Stopped("Stopped before it began.")
    raise RunError(trouble)


def current_status(config: CalibrationConfig) -> dict[str, Any] | None:
    """The daemon's status, or None if none answers."""
    with Control(config.bus) as control, suppress(RunError):
        return control.request("status", 1.0)
    return None
