"""A scheme, sleep and the guards on commands, put together."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from bcid.control.choosing import WAYS, GuideScheme, Offer
from bcid.control.motions import Lengths, Motions
from bcid.control.schemes import SCHEMES
from bcid.control.settings import ControlSettings
from bcid.control.sleep import Sleep
from bcid.pipeline import Tick
from bcid.signals.ticks import TICKS_PER_SECOND

# What happens outside the signal. The daemon records each as a marker if it matters, so that a replay agrees.
INTERRUPTED = "bcid: command ended"  # by arming or disarming
ARMED, DISARMED = "bcid: armed", "bcid: disarmed"
SHOWN, NOT_SHOWN = "bcid: offers shown", "bcid: offers not shown"
EVENTS = (INTERRUPTED, ARMED, DISARMED, SHOWN, NOT_SHOWN, WAYS)  # how the markers' texts begin

TOO_LONG = (
    "A command has lasted for control.longest, so it was ended. No other begins until the person has rested. "
    "If they are resting, the signal has changed, or something else oscillates at a flicker's frequency."
)


class Order(NamedTuple):
    """What the device is to do on one tick. The fields are those of a published decision."""

    command: str | None
    awake: bool
    offered: str | None
    withheld: str | None = None
    offer: Offer | None = None  # under `guide`

    @property
    def control(self) -> dict[str, Any]:
        """As a decision carries it."""
        control = {"awake": self.awake, "offered": self.offered}
        return control | self.offer._asdict() if self.offer else control


class Controller:
    """Gives each tick its command, from the labels so far, the tick's number and the `EVENTS`."""

    def __init__(self, settings: ControlSettings, time_to_detect: float, motions: Sequence[str] = ()) -> None:
        self.time_to_detect = time_to_detect  # the model's, in seconds; the config may overrule it
        self._settings = settings
        self._motions = Motions()
        self._guide = GuideScheme(settings, motions) if settings.scheme == "guide" else None
        self._scheme = self._guide or SCHEMES[settings.scheme](settings)
        self._sleep = Sleep(settings)
        self._seq = 0
        self._may_wake = True
        self._shown_from: int | None = 0  # the tick from which offers have been shown
        self._rest_needed: str | None = None  # why nothing is commanded until the person has rested
        self._lengths = Lengths()

    def follow(self, tick: Tick) -> Order:
        """Call once for every tick, in order."""
        scheme, sleep, settings = self._scheme, self._sleep, self._settings
        self._seq = tick.seq
        given = settings.time_to_detect
        delay = _ticks(self.time_to_detect if given is None else given)
        is_new = self._motions.begins(tick, delay, _ticks(settings.least_rest))
        if not tick.is_trusted:
            scheme.interrupt()
            sleep.forget_pattern()
        if tick.change:
            self._rest_needed = "not-rested"
        elif self._motions.has_rested and tick.motion is None:
            self._rest_needed = None
        if is_new and not self._rest_needed:
            self._begin(tick, max(tick.seq - delay, 1))
        command = (
            scheme.command(tick, self._motions.under_way) if sleep.awake and not self._rest_needed else None
        )
        length = self._lengths.count(tick, command, _ticks(settings.least_rest))
        if settings.longest is not None and not self._guide and length > _ticks(settings.longest):
            scheme.interrupt()
            command, self._rest_needed = None, "too-long"
        if sleep.awake:
            sleep.count(tick.seq, command)
        if not sleep.awake:
            scheme.interrupt()
        withheld = "changed-signal" if tick.change else self._rest_needed
        if self._shown_from is None and command is None:
            withheld = withheld or "not-shown"
        if self._motions.in_an_effort and (scheme.waits_for_a_new_motion or not sleep.awake):
            withheld = withheld or "not-rested"  # so that the person can see when another try will count
        if self._guide:
            self._guide.advance(delay, sleep.awake and tick.is_trusted and withheld in (None, "not-shown"))
        offered = scheme.offered(tick.seq) if sleep.awake else None
        return Order(command, sleep.awake, offered, withheld, self._guide.offer if self._guide else None)

    def note(self, event: str) -> bool:
        """Take one of the `EVENTS`, between two ticks. False if it can change nothing."""
        if event == INTERRUPTED:
            return self.interrupt()
        if event.startswith(WAYS):
            return self._guide is not None and self._guide.note_ways(event)
        if event in (ARMED, DISARMED):
            self._may_wake, self._sleep = event == ARMED, Sleep(self._settings)
            if self._guide:
                self._guide.go_idle()
            return bool(self._settings.wake or self._guide)
        if event not in (SHOWN, NOT_SHOWN) or (self._shown_from is not None) == (event == SHOWN):
            return False
        self._shown_from = self._seq + 1 if event == SHOWN else None
        return True

    def interrupt(self) -> bool:
        """End the command, and begin none until the person has rested. False if they are at rest already."""
        must_rest = not self._motions.has_rested
        if must_rest:
            self._rest_needed = self._rest_needed or "not-rested"
        return self._scheme.interrupt() or must_rest

    def _begin(self, tick: Tick, began: int) -> None:
        if self._sleep.awake:
            if self._shown_from is not None and self._shown_from <= began:
                self._scheme.begin(tick, began)
        elif self._may_wake and self._sleep.wakes_on(tick):
            self._rest_needed = "not-rested"  # so the motion that wakes it commands nothing


def _ticks(seconds: float) -> int:
    return round(TICKS_PER_SECOND * seconds)
