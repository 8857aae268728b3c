"""What an actuator driver provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from types import EllipsisType
from typing import Any, ClassVar

from bcid import settings
from bcid.actuation.lookout import View
from bcid.errors import InputError, RunError, listed
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST, Task

TURN = 1 / TICKS_PER_SECOND  # seconds between calls to a driver


class ActuatorError(RunError):
    """The device is absent, lost or talking nonsense. The bridge stops everything and opens it again."""


class NotStopped(ActuatorError):
    """From `close`: the device has not taken its last stop."""


@dataclass(frozen=True, init=False)
class Situation:
    """What the bridge may act on. The defaults, disarmed and empty, are what silence means.

    - `armed`: whether devices may move.
    - `command`: what the device is to do, or "rest" while the person rests. None unless armed.
      `label` is another name for it, though it is not always the decision's label.
    - `values`: the decoder's readings, such as `force` from 0 to 1.
    - `cue`: from a calibration's first cue, the class on show, or "" between cues.
    - `offered`: the option on offer under `scan` or `guide`, while armed and awake.
    """

    armed: bool = False
    label: str | None = None
    values: Mapping[str, float] = field(default_factory=dict)
    cue: str | None = None
    offered: str | None = None

    def __init__(
        self,
        armed: bool = False,
        label: str | None = None,
        values: Mapping[str, float] | None = None,
        cue: str | None = None,
        offered: str | None = None,
        *,
        command: str | EllipsisType | None = ...,
    ) -> None:
        label = label if command is ... else command
        vars(self).update(
            armed=armed, label=label, values={} if values is None else values, cue=cue, offered=offered
        )

    @property
    def command(self) -> str | None:
        """What the device is to do, "rest", or None."""
        return self.label

    @property
    def motion(self) -> str | None:
        """The command to carry out, or None for rest, a hold or silence."""
        return None if self.command == REST else self.command


class Actuator(ABC):
    """A driver registered under the entry point `bcid.actuators`.

    It has a thread to itself, which calls `open`, `stop`, and then `move` or `stop` 32 times a second.
    The bridge keeps the dead-man timer and opens again after a failure, so a driver does neither.

    `Settings` is the model of its table, by default with no keys. `settings` and `task` are what it was made with.
    `moves_body` (True): False lets a model that is unfit drive it, for practice.
    `settles` (False): True if `open` waits for the device to start, so the bridge reports without waiting for it.
    """

    Settings: ClassVar[type[settings.Settings]] = settings.Settings
    moves_body: ClassVar[bool] = True
    settles = False

    def __init__(self, settings: Any, task: Task) -> None:
        """Touch no device here. Raise `InputError` for what no retry can mend."""
        self.settings = settings
        self.task = task

    @abstractmethod
    def open(self) -> None:
        """Connect within a few seconds, or raise `ActuatorError`."""

    @abstractmethod
    def move(self, command: str, values: Mapping[str, float]) -> None:
        """Carry out this class, or option of `scan`, for one more turn; stop if it has no command.

        `command` is never "rest". It is passed by position, so a driver may name it as it likes.
        """

    @abstractmethod
    def stop(self) -> None:
        """Halt at once. Also called after `move` has failed, and last of all before `close`."""

    @abstractmethod
    def close(self) -> None:
        """Let go of the device. Also called after `open` has failed."""

    def observe(self, situation: Situation) -> None:  # noqa: B027
        """Called before each `move` or `stop`, for a driver that tells rest from a hold or follows cues."""

    def use_sensors(self) -> bool:
        """Called before `open` if the config has sensors. True if it keeps clear of what they see; by default not."""
        return False

    def see(self, view: View) -> None:  # noqa: B027
        """Called before each `observe`, if the config has sensors."""

    def state(self) -> dict[str, Any]:
        """A few JSON values for `status` and the console."""
        return {}


def check_commands(names: Iterable[str], task: Task) -> None:
    """Raise `InputError` if any of `names` is rest, or is not among the task's classes or options.

    >>> check_commands(["foot"], Task(classes={"rest": ("T0",), "feet": ("T2",)}))
    Traceback (most recent call last):
    bcid.errors.InputError: commands: "foot" is not in [classes], which has rest, feet.
    """
    for name in names:
        if name == REST:
            raise InputError(f'commands: "{REST}" never moves anything. Remove its command.')
        if task.options and name not in task.options:
            raise InputError(
                f'commands: "{name}" is not in control.options, which has {listed(task.options)}.'
            )
        if name not in task.classes:
            raise InputError(f'commands: "{name}" is not in [classes], which has {listed(task.classes)}.')
