"""What every wheeled actuator shares: a velocity for each class, limits and the ramp."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from bcid.actuation.actuator import TURN, Actuator, check_commands
from bcid.errors import InputError
from bcid.settings import Settings
from bcid.task import REST, Task


class SpeedRamp:
    """Speed rises gradually and falls at once. It counts turns, so a late turn cannot make it jump."""

    def __init__(self, seconds: float) -> None:
        self._step = TURN / seconds if seconds else 1.0
        self.value = 0.0

    def towards(self, target: float) -> float:
        """One turn nearer to `target`, from -1 to 1."""
        self.value = min(max(target, min(self.value, 0) - self._step), max(self.value, 0) + self._step)
        return self.value


class Velocity(Settings):
    """What one command asks of the wheels."""

    linear: float = Field(0, ge=-1, le=1, description="Forward, from -1 to 1 of the speed limit.")
    angular: float = Field(0, ge=-1, le=1, description="To the left, from -1 to 1 of the turning limit.")


class DriveSettings(Settings):
    """The keys of every wheeled actuator. By default it reaches 0.5 m/s and 0.5 rad/s after one second."""

    commands: dict[str, Velocity] = Field(
        {}, description="Each class's `linear` and `angular`, from -1 to 1 of the limits; others stop."
    )
    max_linear: float = Field(0.5, gt=0, le=3, description="The speed limit in metres a second.")
    max_angular: float = Field(0.5, gt=0, le=3, description="The turning limit in radians a second.")
    ramp: float = Field(1.0, ge=0, le=30, description="Seconds from standstill to the limit.")


class Drive(Actuator):
    """A wheeled actuator, with a velocity for each command, limits and a ramp. It needs `open`, `drive` and `close`."""

    Settings: ClassVar[type[DriveSettings]] = DriveSettings
    settings: DriveSettings

    def __init__(self, settings: DriveSettings, task: Task) -> None:
        super().__init__(settings, task)
        self._commands = dict(settings.commands or self.default_commands())
        if self._commands.get(REST) == Velocity():
            del self._commands[REST]
        check_commands(self._commands, task)
        self._linear, self._angular = SpeedRamp(settings.ramp), SpeedRamp(settings.ramp)

    def default_commands(self) -> Mapping[str, Velocity]:
        """Each command's velocity where the config gives none. By default that is an `InputError`."""
        raise InputError("commands is missing. Add it, like commands = { feet = { linear = 0.3 } }.")

    @abstractmethod
    def drive(self, linear: float, angular: float) -> None:
        """Send this velocity, in metres and radians a second. Forward and left are positive."""

    def move(self, command: str = "", values: Mapping[str, float] | None = None, *, label: str = "") -> None:
        """Go one turn nearer to the command's velocity, or stop if it has none. `label` is another name for `command`."""
        self._approach(self._commands.get(command or label, Velocity()))

    def stop(self) -> None:
        """Send a velocity of zero, with no ramp."""
        self._approach(Velocity())

    def state(self) -> dict[str, Any]:
        """`linear` and `angular` as last sent, in the units of the limits."""
        return {
            "linear": self._linear.value * self.settings.max_linear,
            "angular": self._angular.value * self.settings.max_angular,
        }

    def _approach(self, target: Velocity) -> None:
        self.drive(
            self._linear.towards(target.linear) * self.settings.max_linear,
            self._angular.towards(target.angular) * self.settings.max_angular,
        )
