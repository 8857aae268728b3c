"""A wheelchair and a hand that exist only as numbers, for practice. The console draws their `state`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, field_validator

from bcid import settings
from bcid.actuation.actuator import TURN, Actuator, Situation, check_commands
from bcid.actuation.course import COURSE, Lap, Pose
from bcid.actuation.drive import Drive, DriveSettings, Velocity
from bcid.actuation.flat import FLAT
from bcid.arrays import Floats
from bcid.errors import InputError
from bcid.guidance.body import Body
from bcid.plugins import Task
from bcid.task import REST

_STEERING = {"left": Velocity(angular=1), "right": Velocity(angular=-1), "back": Velocity(linear=-0.5)}
_LATE_TURNS = 8  # a late decision comes unarmed too, and must not end a lap


class ChairSettings(DriveSettings):
    """The keys of `driver = "virtual-chair"`, besides those of all wheels."""

    course: bool | Literal["flat"] = Field(
        False,
        description='Drive among walls, with a clock: `true` for the practice course, `"flat"` for a furnished '
        "flat. Each arming starts it anew.",
    )

    @field_validator("course", mode="wrap")
    @classmethod
    def _is_known(cls, value: object, validate: ValidatorFunctionWrapHandler) -> object:
        try:
            return validate(value)
        except ValidationError:  # which would name only one side of the union
            raise ValueError(f'there is no course "{value}". Choose from true, "flat" and false.') from None


class VirtualChair(Drive):
    """A pose that follows the velocities, on an open floor, round the practice course or through the flat."""

    Settings = ChairSettings
    settings: ChairSettings
    moves_body = False

    def __init__(self, settings: ChairSettings, task: Task) -> None:
        super().__init__(settings, task)
        self._body, place = Body(settings), FLAT if settings.course == "flat" else COURSE
        self._lap = Lap(place, self._body) if settings.course else None
        self._pose = self._lap.pose if self._lap else Pose()
        if self._lap and place.walls.room(self._pose, self._body) < 0:
            raise InputError(
                "this chair is too large for the start of its course. Remove course, or shrink it."
            )
        self._turns_disarmed = 0

    def default_commands(self) -> Mapping[str, Velocity]:
        """A name that contains "left", "right" or "back" does that, and any other goes forward."""
        return _by_name(self.task, _STEERING, [Velocity(linear=1)])

    def open(self) -> None:
        """There is no device."""

    def observe(self, situation: Situation) -> None:
        """On the course, begin a new lap at each arming."""
        if self._lap and situation.armed and self._turns_disarmed > _LATE_TURNS:
            self._lap = Lap(self._lap.place, self._body)
        self._turns_disarmed = 0 if situation.armed else self._turns_disarmed + 1

    def drive(self, linear: float, angular: float) -> None:
        """Go on for one turn, 1/32 s, at these m/s and rad/s."""
        if self._lap is None:
            self._pose = self._pose.after_a_turn(linear, angular)
        elif self._turns_disarmed <= _LATE_TURNS:  # STOP stops the clock too
            self._lap.drive(linear, angular)
            self._pose = self._lap.pose

    def close(self) -> None:
        """There is no device."""

    def ranges_from(self, mounting: Pose) -> Floats:
        """The 360 true ranges from this place on the chair, for a simulated sensor."""
        return self._lap.place.walls.ranges(self._pose.then(mounting)) if self._lap else np.full(360, np.inf)

    def state(self) -> dict[str, Any]:
        """The pose in metres and radians, the velocity, and on the course the `lap` so far."""
        state = self._pose._asdict() | super().state()
        if lap := self._lap:
            state["lap"] = {"seconds": lap.seconds, "contacts": lap.contacts, "finished": lap.finished}
            state["course"] = self.settings.course
        return state


Share = Annotated[float, Field(ge=-1, le=1)]


class HandMotion(settings.Settings):
    """What one class does to the hand, in shares of full speed."""

    close: Share = Field(0, description="Closing speed from -1 to 1; below 0 opens.")
    wrist: Share = Field(0, description="Wrist speed from -1 to 1.")


class HandSettings(settings.Settings):
    """The keys of `driver = "virtual-hand"`."""

    commands: dict[str, HandMotion] = Field(
        {}, description="Each class's `close` and `wrist` speed, from -1 to 1; by default guessed from names."
    )
    travel: float = Field(1.0, ge=0.1, le=30, description="Seconds from open to closed at full force.")


_CLOSE, _OPEN = HandMotion(close=1), HandMotion(close=-1)
_FLEX, _EXTEND = HandMotion(wrist=-1), HandMotion(wrist=1)
_GESTURES = {
    **dict.fromkeys(("clos", "grip", "grasp", "fist", "pinch"), _CLOSE),
    **dict.fromkeys(("open", "release"), _OPEN),
    **dict.fromkeys(("flex", "pron", "left"), _FLEX),
    **dict.fromkeys(("exten", "supin", "right"), _EXTEND),
}


class VirtualHand(Actuator):
    """A grip and a wrist, which move in proportion to the muscle force where there is one."""

    Settings = HandSettings
    settings: HandSettings
    moves_body = False

    def __init__(self, settings: HandSettings, task: Task) -> None:
        super().__init__(settings, task)
        self._commands = settings.commands or _by_name(task, _GESTURES, [_CLOSE, _OPEN, _FLEX, _EXTEND])
        check_commands(self._commands, task)
        self._closed = self._wrist = 0.0
        self._command: str | None = None

    def open(self) -> None:
        """There is no device."""

    def move(self, command: str, values: Mapping[str, float]) -> None:
        """Go on for one turn, 1/32 s, as far as the joints allow."""
        motion = self._commands.get(command, HandMotion())
        step = min(max(values.get("force", 1), 0), 1) * TURN / self.settings.travel
        self._closed = min(max(self._closed + motion.close * step, 0), 1)
        self._wrist = min(max(self._wrist + 2 * motion.wrist * step, -1), 1)
        self._command = command if command in self._commands else None

    def stop(self) -> None:
        """Stay in the present posture."""
        self._command = None

    def close(self) -> None:
        """There is no device."""

    def state(self) -> dict[str, Any]:
        """`closed` from 0 to 1, `wrist` from -1 to 1, and the `label` being carried out."""
        return {"closed": self._closed, "wrist": self._wrist, "label": self._command}


def _by_name(task: Task, words: Mapping[str, settings.S], others: list[settings.S]) -> dict[str, settings.S]:
    """For each class the command of a word in its name, or else the least used of `others`."""
    names = [name for name in task.classes if name != REST]
    commands = {name: words[word] for name in names for word in reversed(list(words)) if word in name.lower()}
    for name in names:
        commands.setdefault(name, min(others, key=list(commands.values()).count))
    return commands
