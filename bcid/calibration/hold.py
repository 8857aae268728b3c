"""Keeping the daemon disarmed from before a calibration's first cue until its model is loaded."""

import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from bcid.bus.client import Control, Refused
from bcid.calibration.config import CalibrationConfig
from bcid.errors import RunError

RENEW_EVERY = 1.0  # seconds; the daemon lets go by itself when the renewals cease


@contextmanager
def held_disarmed(config: CalibrationConfig) -> Iterator[None]:
    """The daemon latches as on `stop`, and refuses `arm` inside the block. So does one that starts meanwhile."""
    holder, done = uuid.uuid4().hex, threading.Event()

    def ask(active: bool) -> None:
        with Control(config.bus) as control:
            control.request("training", RENEW_EVERY, holder=holder, active=active, config=config.devices)

    def renew() -> None:
        while not done.wait(RENEW_EVERY):
            with suppress(RunError):
                ask(True)

    try:
        ask(True)
    except Refused:
        raise
    except RunError:  # training needs no daemon, and the steps that do will say so
        pass
    thread = threading.Thread(target=renew, name="hold", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        with suppress(RunError):
            ask(False)
