"""One thread for each actuator, so that a stuck one delays no other."""

import contextlib
import json
import threading
from dataclasses import replace
from typing import Any

from bcid.actuation.actuator import TURN, Actuator, ActuatorError, NotStopped, Situation
from bcid.actuation.clock import now
from bcid.actuation.lookout import View

REOPEN_AFTER = 1.0  # seconds


class Worker:
    """Opens one actuator, calls it every turn, and opens it again after a failure."""

    def __init__(self, name: str, actuator: Actuator, patience: float) -> None:
        """A call to the driver that takes over `patience` seconds counts as stuck."""
        self.name = name
        self.moves_body = actuator.moves_body is not False
        self.settles = actuator.settles
        self.state: dict[str, Any] = {}
        self.view: View | None = None  # set by the bridge, if it has sensors
        self.tried = threading.Event()  # the first `open` has ended, well or badly
        self._actuator = actuator
        self._patience = patience
        self._failure: str | None = "It is not ready yet."
        self._busy_since: float | None = None
        self._may_be_moving = False
        self._order = Situation(), 0.0
        self._halt = threading.Event()
        self._wake = threading.Event()
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"actuator {name}", daemon=True)

    @property
    def error(self) -> str | None:
        """Why the actuator cannot be trusted now, or None if it is well."""
        since = self._busy_since
        if since is not None and now() - since > self._patience:
            return f"It has been stuck for over {self._patience:g} s."
        return self._failure

    def start(self) -> None:
        """Start the thread. It does not wait for the device."""
        self._thread.start()

    def follow(self, situation: Situation, expires: float) -> None:
        """Never blocks. The thread drops `situation` at `expires` by itself, should the caller hang."""
        before, _ = self._order
        self._order = situation, expires
        if before.motion is not None and situation.motion is None:
            self._halt.set()
        if (before.motion is None) != (situation.motion is None):  # starts and stops do not wait for a turn
            self._wake.set()

    def end(self) -> None:
        """Ask the thread to stop the device and close it. `has_stopped` waits for that."""
        self._order = Situation(), 0.0
        self._ending.set()
        self._wake.set()

    def has_stopped(self, deadline: float) -> bool:
        """After `end`: whether the device was told to stop after it was last told to move."""
        self._thread.join(max(0, deadline - now()))
        return not self._may_be_moving

    def _run(self) -> None:
        while not self._ending.is_set():
            try:
                self._actuator.open()
                self._serve()
            except Exception as error:  # a stranger's driver can fail in any way
                self._failed(error)
            self._close()
            self._ending.wait(REOPEN_AFTER)

    def _close(self) -> None:
        try:
            self._actuator.close()
        except NotStopped:
            self._may_be_moving = True
        except Exception:  # the first failure is the one to tell of
            pass

    def _serve(self) -> None:
        try:
            self._turn(Situation())
            self._failure = None
            self.tried.set()
            self._follow_orders()
        except Exception as error:
            self._failed(error)  # before the stop, which may take long
        with contextlib.suppress(Exception):  # the first failure is the one to tell of
            self._turn(Situation())

    def _follow_orders(self) -> None:
        due = now() + TURN
        while True:
            self._wake.wait(max(0, due - now()))
            self._wake.clear()
            if self._ending.is_set():
                return
            situation, expires = self._order
            if halted := self._halt.is_set():  # carried out even if motion was ordered again since
                self._halt.clear()
            if now() >= expires:
                situation = Situation()
            elif halted and situation.motion is not None:
                situation = replace(situation, label=None)
            due = now() + TURN
            self._turn(situation)

    def _turn(self, situation: Situation) -> None:
        self._busy_since = now()
        try:
            try:
                if self.view:
                    self._actuator.see(self.view)
                self._actuator.observe(situation)
            except Exception:
                self._actuator.stop()
                raise
            if situation.motion is None:
                self._actuator.stop()
                self._may_be_moving = False
            else:
                self._may_be_moving = True
                self._actuator.move(situation.motion, situation.values)
            # Through JSON here, where a value that cannot be reported counts against its own driver.
            self.state = json.loads(json.dumps(self._actuator.state(), allow_nan=False))
        finally:
            self._busy_since = None

    def _failed(self, error: Exception) -> None:
        text = str(error) if isinstance(error, ActuatorError) else ""
        self._failure = (text or repr(error))[:500]
        self.tried.set()
