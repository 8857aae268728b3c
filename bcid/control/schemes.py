"""What a motion commands under each scheme."""

from abc import ABC, abstractmethod
from collections.abc import Collection

from bcid.control.settings import ControlSettings
from bcid.pipeline import Tick
from bcid.signals.ticks import TICKS_PER_SECOND


class Scheme(ABC):
    """A new motion may set `taken`, which is the command for as long as the scheme says."""

    def __init__(self, settings: ControlSettings) -> None:
        self._settings = settings
        self.taken: str | None = None

    @abstractmethod
    def begin(self, tick: Tick, began: int) -> None:
        """A new motion is detected on `tick`. The person began it at about tick number `began`."""

    @abstractmethod
    def command(self, tick: Tick, under_way: Collection[str]) -> str | None:
        """`under_way` are the classes of the motions that have not ended, though their label may waver."""

    @property
    def waits_for_a_new_motion(self) -> bool:
        """Whether only a new motion can give a command."""
        return self.taken is None

    def offered(self, seq: int) -> str | None:
        """The option on offer at tick `seq`, or None for a scheme without options."""
        return None

    def interrupt(self) -> bool:
        """End the command until another motion begins. False if there was none to end."""
        taken, self.taken = self.taken, None
        return taken is not None


class HoldScheme(Scheme):
    """The label is the command."""

    waits_for_a_new_motion = False

    def begin(self, tick: Tick, began: int) -> None:
        pass

    def command(self, tick: Tick, under_way: Collection[str]) -> str | None:
        return tick.motion


class StepScheme(Scheme):
    """Each new motion commands for a fixed time."""

    _last_tick = 0

    def begin(self, tick: Tick, began: int) -> None:
        if tick.label != self.taken:  # or a string of false starts would make one long move
            self.taken = tick.label
            self._last_tick = tick.seq + round(self._settings.seconds * TICKS_PER_SECOND) - 1

    def command(self, tick: Tick, under_way: Collection[str]) -> str | None:
        if tick.seq > self._last_tick:
            self.taken = None
        return self.taken


class ScanScheme(Scheme):
    """The offers keep their rhythm whatever is taken, so that the person can get ready for the next."""

    _taken_by: str | None = None  # the switch's class

    def begin(self, tick: Tick, began: int) -> None:
        if self._settings.switch in (None, tick.label):
            self.taken, self._taken_by = self.offered(began), tick.label

    def command(self, tick: Tick, under_way: Collection[str]) -> str | None:
        if self._taken_by not in under_way:
            self.taken = None
        return self.taken if tick.label == self._taken_by else None

    def offered(self, seq: int) -> str:
        options, period = self._settings.options, self._settings.period * TICKS_PER_SECOND
        return options[int((seq - 1) // period) % len(options)]


SCHEMES: dict[str, type[Scheme]] = {"hold": HoldScheme, "step": StepScheme, "scan": ScanScheme}
