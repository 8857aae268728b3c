"""From a command to the velocity that the wheels get: the way's follower, the ramp, and last the guard."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from pydantic import Field

from bcid.actuation.actuator import TURN
from bcid.actuation.lookout import Lookout, View
from bcid.guidance.body import BodySettings
from bcid.settings import Settings

if TYPE_CHECKING:
    from bcid.guidance.guide import Guide

_NUDGES = (0.1, -0.1, 0.2, -0.2, 0.35, -0.35)  # radians for each metre ahead, by which the guard may steer
_MOST_BENT = 0.35  # radians in one command; where to go is for the rider to say


class SpeedRamp:
    """Speed rises gradually and falls at once. It counts turns, so a late turn cannot make it jump."""

    def __init__(self, seconds: float) -> None:
        self._step = TURN / seconds if seconds else 1.0
        self.value = 0.0

    def towards(self, target: float, pace: float = 1.0) -> float:
        """One turn nearer to `target`, from -1 to 1. `pace` is the share of the usual rise."""
        step = pace * self._step
        self.value = min(max(target, min(self.value, 0) - step), max(self.value, 0) + step)
        return self.value

    def rise_to(self, target: float) -> float:
        """How much speed it has still to gain."""
        return max(abs(target) - max(math.copysign(1, target) * self.value, 0), 0)


class Velocity(Settings):
    """What one command asks of the wheels."""

    linear: float = Field(0, ge=-1, le=1, description="Forward, from -1 to 1 of the speed limit.")
    angular: float = Field(0, ge=-1, le=1, description="To the left, from -1 to 1 of the turning limit.")


class Wheels:
    """It reads no clock. `linear` and `angular` are in shares of the limits."""

    def __init__(self, commands: Mapping[str, Velocity], ramp: float) -> None:
        self.lookout: Lookout | None = None
        self.guide: Guide | None = None
        self._commands = commands
        self._linear, self._angular = SpeedRamp(ramp), SpeedRamp(ramp)
        self._limits, self._steers = (0.0, 0.0), False
        self._nudge = 0, 0.0, 0.0  # for this scan and this speed: the turn
        self._bent = 0.0  # radians, since the command to go straight ahead began

    @property
    def linear(self) -> float:
        """As of the last turn."""
        return self._linear.value

    @property
    def angular(self) -> float:
        """As of the last turn."""
        return self._angular.value

    def use_sensors(self, body: BodySettings, limits: tuple[float, float], scheme: str) -> None:
        """From here on nothing moves without a fresh scan. `limits` are in m/s and rad/s."""
        self.lookout, self._limits, self._steers = Lookout(body), limits, scheme in ("hold", "step")
        if scheme == "guide":
            from bcid.guidance.guide import Guide  # SciPy takes half a second, which other bridges are spared

            self.guide = Guide(limits)

    def see(self, view: View) -> None:
        """Call before each turn."""
        if self.lookout:
            self.lookout.take(view)

    def turn(self, command: str | None) -> None:
        """Go on for one turn. With no command, or one that it does not know, it stops at once."""
        wish, lookout = self._commands.get(command or "", _STILL), self.lookout
        linear, angular = wish.linear, wish.angular
        if lookout is None:
            self._linear.towards(linear)
            self._angular.towards(angular)
            return
        if self.guide:
            linear, angular = self.guide.velocity(command, lookout.sight, lookout.view.is_suspended)
        elif self._steers and linear > 0 and not angular:
            if self._nudge[:2] != (lookout.sight.scans, linear):
                self._nudge = lookout.sight.scans, linear, self._way_past(lookout, linear)
            bent = self._bent + self._nudge[2] * self._limits[1] * TURN
            if abs(bent) < _MOST_BENT:
                angular, self._bent = self._nudge[2], bent
        else:
            self._bent = 0.0
        # Both parts arrive together, or the chair would set out on another arc than the one that is asked for.
        rises = self._linear.rise_to(linear), self._angular.rise_to(angular)
        self._linear.towards(linear, rises[0] / (max(rises) or 1))
        self._angular.towards(angular, rises[1] / (max(rises) or 1))
        share = lookout.share(*self._in_metres(self.linear, self.angular))
        self._linear.value *= share
        self._angular.value *= share
        lookout.note_sent(*self._in_metres(self.linear, self.angular), share)

    def state(self) -> dict[str, Any]:
        """With a sensor, what it sees. Under `guide` also the `ways` and how many have `ended`."""
        state = self.lookout.state() if self.lookout else {}
        return state | self.guide.state() if self.guide else state

    def _way_past(self, lookout: Lookout, linear: float) -> float:
        """A gentle turn, if that gets past a door's post or along a wall where going straight on would not."""
        speed, most_angular = linear * self._limits[0], self._limits[1]
        ahead = 1.5 * speed  # it looks further than the guard must, so as to steer before it has to slow
        best, most = 0.0, lookout.share(ahead, 0) + 0.1
        for nudge in _NUDGES if most < 1 else ():
            if (share := lookout.share(ahead, nudge * ahead)) > most:
                best, most = nudge, share + 0.05
        return max(min(best * speed / most_angular, 1), -1)

    def _in_metres(self, linear: float, angular: float) -> tuple[float, float]:
        return linear * self._limits[0], angular * self._limits[1]


_STILL = Velocity()
