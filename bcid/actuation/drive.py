"""What every wheeled actuator shares: a velocity for each class, limits and the ramp."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from bcid.actuation.actuator import Actuator, check_commands
from bcid.actuation.lookout import View
from bcid.actuation.wheels import Velocity as Velocity  # drivers import it from here
from bcid.actuation.wheels import Wheels
from bcid.errors import InputError
from bcid.guidance.body import BodySettings
from bcid.task import REST, Task


class DriveSettings(BodySettings):
    """The keys of every wheeled actuator. By default it reaches 0.5 m/s and 0.5 rad/s after one second."""

    commands: dict[str, Velocity] = Field(
        {}, description="Each class's `linear` and `angular`, from -1 to 1 of the limits; others stop."
    )
    max_linear: float = Field(0.5, gt=0, le=3, description="The speed limit in metres a second.")
    max_angular: float = Field(0.5, gt=0, le=3, description="The turning limit in radians a second.")
    ramp: float = Field(1.0, ge=0, le=30, description="Seconds from standstill to the limit.")


class Drive(Actuator):
    """A wheeled actuator, with a velocity for each command, limits and a ramp. It needs `open`, `drive` and `close`.

    Its `wheels` turn each command into a velocity, and with a sensor put that to the guard. A driver leaves them alone.
    """

    Settings: ClassVar[type[DriveSettings]] = DriveSettings
    settings: DriveSettings

    def __init__(self, settings: DriveSettings, task: Task) -> None:
        super().__init__(settings, task)
        if task.scheme == "guide" and settings.commands:
            raise InputError(
                'commands has no effect under scheme = "guide", where the chair steers. Remove it.'
            )
        commands = {} if task.scheme == "guide" else dict(settings.commands or self.default_commands())
        if commands.get(REST) == Velocity():
            del commands[REST]
        check_commands(commands, task)
        self.wheels = Wheels(commands, settings.ramp)

    def default_commands(self) -> Mapping[str, Velocity]:
        """Each command's velocity where the config gives none. By default that is an `InputError`."""
        raise InputError("commands is missing. Add it, like commands = { feet = { linear = 0.3 } }.")

    @abstractmethod
    def drive(self, linear: float, angular: float) -> None:
        """Send this velocity, in metres and radians a second. Forward and left are positive."""

    def top_speeds(self) -> tuple[float, float]:
        """The m/s and rad/s at the limits, for the guard. Override it if the limits are in other units."""
        return self.settings.max_linear, self.settings.max_angular

    def use_sensors(self) -> bool:
        """Every velocity passes the guard from here on."""
        self.wheels.use_sensors(self.settings, self.top_speeds(), self.task.scheme)
        return True

    def see(self, view: View) -> None:
        """Keep the scan for the guard."""
        self.wheels.see(view)

    def move(self, command: str = "", values: Mapping[str, float] | None = None, *, label: str = "") -> None:
        """Go one turn nearer to the command's velocity, or stop if it has none. `label` is another name for `command`."""
        self.wheels.turn(command or label)
        self.drive(*self._velocity)

    def stop(self) -> None:
        """Send a velocity of zero, with no ramp."""
        try:
            self.drive(0.0, 0.0)  # first, so that nothing in the guidance can delay or prevent it
        finally:
            self.wheels.turn(None)

    def state(self) -> dict[str, Any]:
        """`linear` and `angular` as last sent, in the units of the limits, and what it sees."""
        linear, angular = self._velocity
        return {"linear": linear, "angular": angular, **self.wheels.state()}

    @property
    def _velocity(self) -> tuple[float, float]:
        return self.wheels.linear * self.settings.max_linear, self.wheels.angular * self.settings.max_angular
