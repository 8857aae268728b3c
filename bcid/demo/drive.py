"""Driving: the simulated user goes through its intents while a subscriber counts what is decided."""

import math
import threading
import time
from collections import Counter
from collections.abc import Callable
from typing import Self

from bcid.bus.client import Control, Refused, Subscriber
from bcid.bus.messages import Decision, Message, Status
from bcid.calibration.procedure import TIMEOUT
from bcid.config import Config
from bcid.demo.driver import Driver, chair_in
from bcid.demo.rig import Rig
from bcid.errors import RunError
from bcid.kinds import KINDS
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST


class Drive:
    """Tells the daemon what `driver` intends, until a visitor takes over, and keeps the figures."""

    def __init__(self, config: Config, rig: Rig, driver: Driver, stop: threading.Event) -> None:
        self.decision: Decision | None = None
        self.status: Status | None = None
        self.intent = REST
        self.decisions = self.missed = 0
        self.seconds = self.metres = 0.0
        self.outcomes: Counter[str] = Counter()  # right, idle or wrong, once an intent has settled
        self.settling = KINDS[config.task.signal].demo.settling
        self._rig, self._stop = rig, stop
        self._classes = config.task.classes
        self._driver = driver
        self._scripted: str | None = None
        self._taken_over = False
        self._ticks_of_intent = 0
        self._control = Control(config.bus)
        self._subscriber: Subscriber[Message] = Subscriber(config.bus, (Decision, Status))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._control.close()
        self._subscriber.close()

    def run(self, seconds: float, show: Callable[["Drive"], None]) -> None:
        """Arm, and follow for `seconds` of decisions, or until told to stop."""
        self._arm()
        began = None
        while not self._stop.is_set() and self.decisions < seconds * TICKS_PER_SECOND:
            match self._receive():
                case Decision() as decision:
                    began = began or time.monotonic()
                    self.seconds = time.monotonic() - began
                    self._count(decision)
                    show(self)
                case Status() as status:
                    self._note(status)

    def pull_electrode(self) -> tuple[str, float, float]:
        """Its name, and the seconds until the decision held and until the daemon disarmed."""
        channel = self._control.request("status", TIMEOUT)["stream"]["used"][0]
        self._arm()
        while self._subscriber.receive(0):
            pass
        pulled, held = time.monotonic(), None
        self._control.request("simulate", TIMEOUT, pulled=[channel])
        while (waited := time.monotonic() - pulled) < TIMEOUT:
            if isinstance(decision := self._receive(), Decision):
                waited = time.monotonic() - pulled
                held = held or (waited if decision.hold == "signal" else None)
                if held and not decision.armed:
                    return channel, held, waited
        raise RunError(f"{channel} was pulled off, but the daemon did not stop within {TIMEOUT:g} s.")

    def _arm(self) -> None:
        """A blink, or a moment's overload, is reason enough for the daemon to refuse."""
        deadline = time.monotonic() + TIMEOUT
        while not self._stop.is_set():
            try:
                self._control.request("arm", TIMEOUT)
                return
            except Refused:
                if time.monotonic() > deadline:
                    raise
                self._stop.wait(0.2)

    def _receive(self) -> Message | None:
        for child in self._rig.children:
            child.check()
        return self._subscriber.receive(0.2)

    def _count(self, decision: Decision) -> None:
        if self.decision and self.decision.run == decision.run:
            self.missed += decision.seq - self.decision.seq - 1
        self.decision = decision
        self.decisions += 1
        self._ticks_of_intent += 1
        if self._ticks_of_intent > self.settling * TICKS_PER_SECOND:
            idle = decision.label in (None, REST)
            # Talking or an untaught gesture is no class, and should move nothing.
            right = decision.label == self.intent or (idle and self.intent not in self._classes)
            self.outcomes["right" if right else "idle" if idle else "wrong"] += 1
        if (
            self.status
            and not self._taken_over
            and (intent := self._driver(decision, self.status)) != self._scripted
        ):
            self._intend(intent)

    def _intend(self, intent: str) -> None:
        # A visitor who has picked an intent, or begun a calibration, keeps the wheel.
        status = self._control.request("status", TIMEOUT)
        if status["state"] == "calibrating" or self._scripted not in (None, status["simulation"]["intent"]):
            self._taken_over = True
        else:
            self._scripted = intent
            self._control.request("simulate", TIMEOUT, intent=self._scripted)

    def _note(self, status: Status) -> None:
        if status.simulation and status.simulation["intent"] != self.intent:
            self.intent, self._ticks_of_intent = status.simulation["intent"], 0
            if self._scripted not in (None, self.intent) and not self._taken_over:
                self._intend(self._scripted)  # or a visitor who is soon back at rest would go unnoticed
        before, after = self.status and chair_in(self.status), chair_in(status)
        if before and after and after["lap"]["seconds"]:  # not the way back to the start
            self.metres += math.hypot(after["x"] - before["x"], after["y"] - before["y"])
        self.status = status
