"""A simulated driver. It knows only what a person would see, and sees that late."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from bcid.actuation.course import Pose
from bcid.actuation.drive import DriveSettings
from bcid.control.settings import ControlSettings
from bcid.evaluation.rehearsal.route import LEFT, MANOEUVRES, RIGHT, Route
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST

# In seconds.
_FIRST_GUESS = 1.0  # of how long the chair goes on after letting go
_RELAX = 0.5  # without a motion, before the next try, unless the scheme needs a longer rest
_WAIT_FOR_OFFER = 0.3  # before taking it, so as not to get the one before
_WAVERING = 0.5  # without the command, after which a try under `scan` has failed
_PATIENCE = 10.0  # with no answer, after which it lets go and tries afresh
_LOOKS_EVERY = 4  # ticks
_LEARNING = 0.3  # the weight of the newest experience


@dataclass(frozen=True)
class Setup:
    """How a person would drive."""

    control: ControlSettings
    # Manoeuvre: the class that asks for it, which under `scan` is the switch.
    # Under `guide`, each class that takes ways is its own key.
    classes: Mapping[str, str]
    linear: float  # metres a second
    angular: float  # radians a second

    @property
    def is_guided(self) -> bool:
        """Whether it is driven in the flat with a sensor, and not on the course without one."""
        return self.control.scheme == "guide"

    @property
    def ramp(self) -> float:
        """Seconds to reach the speed, for a chair that accelerates as one with the default limit and ramp."""
        usual = DriveSettings()
        return usual.ramp * self.linear / usual.max_linear

    def manoeuvre_of(self, command: str | None) -> str | None:
        """What this command makes the chair do, or None if it does not move it."""
        if self.control.scheme == "scan":
            return command if command in MANOEUVRES else None
        return next((manoeuvre for manoeuvre, name in self.classes.items() if name == command), None)


class View(NamedTuple):
    """What the console shows."""

    pose: Pose
    label: str | None
    command: str | None
    offered: str | None
    withheld: str | None = None


class Pilot:
    """Tries one manoeuvre at a time, and relaxes between them. `reaction` is in seconds."""

    def __init__(self, setup: Setup, reaction: float) -> None:
        self.route = Route({LEFT, RIGHT} & set(setup.classes))
        self.asking: str | None = None  # a manoeuvre
        self._setup = setup
        self._views: deque[View] = deque(maxlen=1 + round(reaction * TICKS_PER_SECOND))
        self._now = 0.0
        self._asked_at = 0.0  # when this try began
        self._obeyed_at: float | None = None  # when this try's command was last seen
        self._let_go_at: float | None = None  # until the chair is seen to stop
        self._moved_at = 0.0  # when it last let go, or saw a motion's label or a command
        self._offer: tuple[str | None, float] = None, 0.0  # and since when
        self._coasting = _FIRST_GUESS

    def intent(self, view: View) -> str:
        """The class that the pilot intends on the tick after `view`."""
        self._views.append(view)
        self._now += 1 / TICKS_PER_SECOND
        seen = self._views[0]
        self._watch(seen)
        if round(self._now * TICKS_PER_SECOND) % _LOOKS_EVERY == 0:
            if self.asking is None:
                self.asking, self._asked_at, self._obeyed_at = self._choose(seen), self._now, None
            elif self._has_ended(self.asking, seen):
                self._let_go_at = self._now if self._obeyed_at == self._now else None
                self.asking, self._moved_at = None, self._now
        return self._setup.classes[self.asking] if self.asking else REST

    def _watch(self, seen: View) -> None:
        if seen.command or seen.label not in (None, REST):
            self._moved_at = self._now
        if self.asking and self._setup.manoeuvre_of(seen.command) == self.asking:
            self._obeyed_at = self._now
        if seen.offered != self._offer[0]:
            self._offer = seen.offered, self._now
        if self._let_go_at is not None and seen.command is None:
            self._coasting += _LEARNING * (self._now - self._let_go_at - self._coasting)
            self._let_go_at = None

    def _choose(self, seen: View) -> str | None:
        control, (offered, since) = self._setup.control, self._offer
        # Under `hold` a motion need not be a new one.
        relax = _RELAX if control.scheme == "hold" else max(_RELAX, control.least_rest)
        if seen.withheld or self._now - self._moved_at < relax:
            return None
        if control.scheme == "scan" and not _WAIT_FOR_OFFER <= self._now - since <= control.period / 2:
            return None
        wanted = self.route.next_manoeuvre(seen.pose)
        return wanted if offered in (None, wanted) else None

    def _has_ended(self, trying: str, seen: View) -> bool:
        """Whether this try has done its work, or has gone wrong."""
        setup, scheme = self._setup, self._setup.control.scheme
        if self._obeyed_at == self._now:
            metres, radians = self._coasting * setup.linear, self._coasting * setup.angular
            return scheme == "step" or self.route.is_done(trying, seen.pose, metres, radians)
        has_waited = self._now - (self._obeyed_at or self._asked_at) > _PATIENCE
        if seen.command is not None or seen.withheld or has_waited:
            return True
        if scheme == "scan" and seen.offered != trying:
            return self._obeyed_at is None or self._now - self._obeyed_at > _WAVERING
        return self._obeyed_at is not None and self.route.next_manoeuvre(seen.pose) != trying
