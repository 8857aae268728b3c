"""Which decisions may be acted on: their sender, freshness, the dead-man timer and its latch. It reads no clock."""

import math
import sys
from collections import deque
from collections.abc import Collection
from dataclasses import dataclass

from bcid.actuation.actuator import Situation
from bcid.bus.messages import Decision
from bcid.bus.seal import is_sealed
from bcid.pipeline.pipeline import DOUBTS
from bcid.task import REST

LATE_FOR_LONG = 1.0  # seconds


@dataclass(frozen=True)
class Confirmation:
    """What this config's daemon answered to a report."""

    secret: str  # with which it seals its decisions
    arming: tuple[str, int] | None  # the run and the count, while it is armed
    trips: int  # the gate's, when the report was made


class Gate:
    """Decisions go in, and `situation` says what may be done. All times are in seconds."""

    def __init__(
        self, timeout: float, classes: Collection[str] | None, *, needs_confirmation: bool = False
    ) -> None:
        """`classes` are the commands that may pass, or None for any, as the names of ways are not known ahead."""
        self.situation = Situation()
        self.expires = 0.0  # when `situation` ceases to hold
        self.fault: str | None = None  # why nothing may move
        self.trips = 0
        self.awaits_confirmation = False  # of the arming in the newest decision
        self.hears_a_stranger = False
        self._timeout = timeout
        self._classes = None if classes is None else {REST, *classes}
        self._needs_confirmation = needs_confirmation
        self._secret: str | None = None
        self._confirmed: tuple[str, int] | None = None
        self._first_due = math.inf  # when the confirmed arming's first decision must have come
        self._newest: Decision | None = None
        self._past_runs: deque[str] = deque(maxlen=64)
        self._engaged = False  # the newest fresh decision was acted on
        self._latched = False
        self._late_since: float | None = None
        self._stranger_since: float | None = None

    def confirm(self, confirmation: Confirmation, now: float) -> None:
        """Take the daemon's newest answer."""
        self.expire(now)
        if confirmation.trips != self.trips:  # the daemon had not heard of the last trip
            return
        if self._latched:  # it has disarmed on hearing of it, so any arming from here on is a new one
            self._latched, self.fault = False, None
        if confirmation.arming != self._confirmed:
            self._engaged, self.situation = False, Situation(cue=self.situation.cue)
            # Time enough for the subscriber to connect.
            self._first_due = now + max(self._timeout, LATE_FOR_LONG) if confirmation.arming else math.inf
        self._secret, self._confirmed = confirmation.secret, confirmation.arming

    def offer(self, decision: Decision, now: float, publisher_time: float) -> None:
        """Take a message that came at `now`, when the publisher's clock read `publisher_time`."""
        self.expire(now)  # first: what queued up while this process was frozen must not revive it
        if not _is_well_formed(decision):
            return
        if self._needs_confirmation and not (self._secret and is_sealed(decision, self._secret)):
            self._note_a_stranger(now)
            return
        self._stranger_since, self.hears_a_stranger = None, False
        age = publisher_time - decision.time
        if abs(age) <= self._timeout and self._is_next(decision):
            self._accept(decision, now)
        elif not decision.armed:  # a reason to stop need not be fresh
            self.situation = Situation(cue=self.situation.cue)
        elif abs(age) > self._timeout:
            self._note_lateness(age, now)

    def expire(self, now: float) -> None:
        """The dead-man timer: stop, and trip if armed, once the last fresh decision has run out."""
        if now >= self.expires:
            if self._first_due == math.inf or now >= self._first_due:
                self.trip(f"No fresh decision reached the bridge for {self._timeout:g} s (bridge.timeout).")
            self.situation, self.awaits_confirmation = Situation(), False

    def trip(self, reason: str) -> None:
        """If armed, stop until armed anew."""
        if self._engaged or self._confirmed:
            self._engaged, self._latched = False, True
            self._confirmed, self._first_due = None, math.inf
            self.situation, self.fault = Situation(), reason
            self.trips += 1

    def lose_the_publisher(self) -> None:
        """Stop at once, since the daemon's socket has closed."""
        self.trip("The link that brings decisions to the bridge has closed.")
        self.situation = Situation()
        self.trips += 1  # even if disarmed: an answer on its way may be the last of a daemon that has died
        self._stranger_since, self.hears_a_stranger = None, False

    def _is_next(self, decision: Decision) -> bool:
        if self._newest is not None and decision.run == self._newest.run:
            return decision.seq > self._newest.seq
        return decision.run not in self._past_runs

    def _accept(self, decision: Decision, now: float) -> None:
        if (before := self._newest) is not None:
            if decision.run != before.run:
                self._past_runs.append(before.run)
            if not self._needs_confirmation and _is_armed_anew(before, decision):
                self._latched = False
        if not self._latched:
            self.fault = None
        self._newest, self._late_since, self.expires = decision, None, now + self._timeout
        if is_confirmed := (decision.run, decision.arming) == self._confirmed:
            self._first_due = math.inf
        self.awaits_confirmation = decision.armed and self._needs_confirmation and not is_confirmed
        self._engaged = decision.armed and not (self._latched or self.awaits_confirmation)
        label = _to_act_on(decision)
        self.situation = Situation(
            self._engaged,
            label if self._engaged and (self._classes is None or label in self._classes) else None,
            {name: value for name, value in decision.values.items() if _is_number(value)},
            decision.cue,
            (decision.control or {}).get("offered") if self._engaged else None,
        )

    def _note_a_stranger(self, now: float) -> None:
        """Not at once, since a daemon that has just started publishes before it has answered."""
        if self._stranger_since is None:
            self._stranger_since = now
        self.hears_a_stranger = now - self._stranger_since > LATE_FOR_LONG

    def _note_lateness(self, age: float, now: float) -> None:
        if self._late_since is None:
            self._late_since = now
        elif now - self._late_since > LATE_FOR_LONG and self.fault is None:
            self.fault = (
                f"Decisions reach the bridge {abs(age):.2f} s {'after' if age > 0 else 'before'} their time, "
                "so none is fresh. Check the network and that the clocks agree."
            )


def _to_act_on(decision: Decision) -> str | None:
    """The command, or rest, or None. A publisher that knows no schemes sends only its label."""
    if decision.control is None and decision.command is None:
        return decision.label if decision.hold is None else None
    if decision.hold not in (None, *DOUBTS):  # a step goes on through doubt, but through no other hold
        return None
    if decision.command is not None and (decision.control or {}).get("awake", True) is True:
        return decision.command
    return REST if decision.label == REST else None


def _is_armed_anew(before: Decision, decision: Decision) -> bool:
    if decision.run != before.run:
        return True
    if decision.arming or before.arming:  # `armed` alone will not do: a late tick goes out unarmed
        return decision.arming > before.arming
    return decision.armed and not before.armed


def _is_well_formed(decision: Decision) -> bool:
    return (
        type(decision.run) is str
        and type(decision.seq) is type(decision.arming) is int
        and _is_number(decision.time)
        and type(decision.armed) is bool
        and type(decision.values) is dict
        and isinstance(decision.control, dict | None)
        and isinstance((decision.control or {}).get("offered"), str | None)
        and all(
            isinstance(text, str | None)
            for text in (decision.label, decision.hold, decision.cue, decision.command)
        )
    )


def _is_number(value: float) -> bool:
    return type(value) in (int, float) and abs(value) <= sys.float_info.max
