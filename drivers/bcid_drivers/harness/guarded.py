"""A rig with the default guards on commands, and what must make them stop its chair though it stays armed."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any, ClassVar

import numpy as np

from bcid.arrays import Samples
from bcid.bus.client import Control
from bcid.bus.messages import Decision
from bcid.cli._ctl import read_bus
from bcid.errors import RunError
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid_drivers.harness.daemon import receive_until
from bcid_drivers.harness.processes import wait_until
from bcid_drivers.harness.rig import Rig, StoppedUnasked
from bcid_drivers.stand_ins.background import Background

_RESTED = 2 * TICKS_PER_SECOND


class GuardedRig(Rig):
    """Its user rests before each drive, as these guards demand."""

    CONTROL: ClassVar[dict[str, Any]] = {}

    def drive(self) -> None:
        """Arm, rest and look, until the chair moves: on a busy machine it may trip again before that."""
        wait_until(self._try_to_drive, 300)

    def rest(self) -> None:
        self.amplifier.target = "rest"
        with self.daemon.subscribe() as decisions:
            for _ in range(_RESTED):
                receive_until(
                    decisions, lambda each: each.label == "rest" and each.withheld != "changed-signal"
                )

    def look(self) -> Decision:
        """Look at "forward", and give the decision from a quarter of a second after that is seen."""
        self.amplifier.target = "forward"
        with self.daemon.subscribe() as decisions:
            seen = [receive_until(decisions, lambda each: each.label == "forward")[-1] for _ in range(8)]
        last: Decision = seen[-1]
        return last

    def wait_until_withheld(self, reason: str, warning: str) -> None:
        """With `reason` in the decisions, and these words in a warning."""
        with self.daemon.subscribe() as decisions:
            receive_until(decisions, lambda each: each.withheld == reason)
        self.daemon.status_when(lambda status: warning in " ".join(status["warnings"]))

    def _try_to_drive(self) -> bool:
        self.rest()
        self.daemon.arm()
        start, decision = time.monotonic(), self.look()
        return decision.command is not None and not self.motors.stays_still(start)

    def _check_what_is_left(self) -> None:
        """A daemon that an overloaded machine has disarmed shows nothing of these guards."""
        if not self.daemon.ask("status")["armed"]:
            raise StoppedUnasked


class Display(Background):
    """Confirms the only offer, as a page does, while it `is_open`."""

    def __init__(self, rig: Rig) -> None:
        self.is_open = True
        self._control = Control(read_bus(rig.config))

    def _run(self) -> None:
        while not self._ending.wait(0.05):
            if self.is_open:
                with suppress(RunError):
                    self._control.request("shown", timeout=0.4, offered="forward")

    def _close(self) -> None:
        self._control.close()


class ScanningRig(GuardedRig):
    """One option is always on offer, on a display that can be closed."""

    CONTROL: ClassVar[dict[str, Any]] = {"scheme": "scan", "switch": "forward", "options": ["forward"]}

    def start_daemon(self) -> None:
        super().start_daemon()
        self.display = self._stack.enter_context(Display(self))


@contextmanager
def _upset(rig: GuardedRig, upset: Callable[[Samples], Samples], cause: str) -> Iterator[None]:
    as_it_was, rig.amplifier.upset = rig.amplifier.upset, upset
    rig.wait_until_withheld("changed-signal", cause)
    yield
    rig.amplifier.upset = as_it_was
    rig.wait_until_withheld("not-rested", "")


def lower_the_gain(rig: GuardedRig) -> AbstractContextManager[None]:
    return _upset(rig, lambda samples: samples / np.float32(3), "gain")


def short_the_electrodes(rig: GuardedRig) -> AbstractContextManager[None]:
    return _upset(rig, lambda samples: samples / 30 + samples.mean(axis=1, keepdims=True), "short")


@contextmanager
def never_let_go(rig: GuardedRig) -> Iterator[None]:
    rig.wait_until_withheld("too-long", "control.longest")
    yield


@contextmanager
def arm_during_a_motion(rig: GuardedRig) -> Iterator[None]:
    rig.daemon.ask("stop")
    yield
    rig.daemon.arm()
    rig.look()


@contextmanager
def close_the_display(rig: ScanningRig) -> Iterator[None]:
    """An option that was taken is kept, so the user lets go. Their next try must take none."""
    rig.display.is_open = False
    rig.rest()
    yield
    rig.wait_until_withheld("not-shown", "")
    rig.look()
    rig.display.is_open = True
