"""A scheme and sleep, put together."""

from typing import Any, NamedTuple

from bcid.control.motions import Motions
from bcid.control.schemes import SCHEMES
from bcid.control.settings import ControlSettings
from bcid.control.sleep import Sleep
from bcid.pipeline import Tick
from bcid.signals.ticks import TICKS_PER_SECOND

# The marker that the daemon records where arming or disarming ended a command, so that a replay ends it too.
INTERRUPTED = "bcid: command ended"


class Order(NamedTuple):
    """What the device is to do on one tick."""

    command: str | None
    awake: bool
    offered: str | None

    @property
    def control(self) -> dict[str, Any]:
        """As a decision carries it."""
        return {"awake": self.awake, "offered": self.offered}


class Controller:
    """Gives each tick its command, from the labels so far and the tick's number."""

    def __init__(self, settings: ControlSettings, time_to_detect: float) -> None:
        self.time_to_detect = time_to_detect  # the model's, in seconds; the config may overrule it
        self._settings = settings
        self._motions = Motions()
        self._scheme = SCHEMES[settings.scheme](settings)
        self._sleep = Sleep(settings)

    def follow(self, tick: Tick) -> Order:
        """Call once for every tick, in order."""
        scheme, sleep, delay = self._scheme, self._sleep, self._ticks_to_detect()
        if not tick.has_evidence:
            scheme.interrupt()
            sleep.forget_pattern()
        if self._motions.begins(tick, delay):
            if sleep.awake:
                scheme.begin(tick, tick.seq - delay)
            else:  # the scheme never hears of it, so the motion that wakes commands nothing
                sleep.hear(tick)
        command = scheme.command(tick, self._motions.under_way) if sleep.awake else None
        if sleep.awake:
            sleep.count(tick.seq, command)
        if not sleep.awake:
            scheme.forget()
        return Order(command, sleep.awake, scheme.offered(tick.seq) if sleep.awake else None)

    def interrupt(self) -> bool:
        """End a step or a taken option for good. False if there was none."""
        return self._scheme.interrupt()

    def _ticks_to_detect(self) -> int:
        given = self._settings.time_to_detect
        return round(TICKS_PER_SECOND * (self.time_to_detect if given is None else given))
