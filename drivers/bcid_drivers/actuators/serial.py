"""A line of text for each class, for prosthetic hands and stimulators with a serial port."""

import math
import time
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field

from bcid import settings
from bcid.actuation.actuator import Actuator, check_commands
from bcid.actuation.wheels import SpeedRamp
from bcid.errors import InputError
from bcid.kinds import KINDS
from bcid.plugins import Task
from bcid_drivers.actuators.port import LONGEST_BACKLOG, Port

LABEL, SPEED = "{label}", "{speed}"


class SerialSettings(settings.Settings):
    """The keys of `driver = "serial"`: the port, the lines, and how force becomes {speed}."""

    port: str = Field(min_length=1, description="The serial port, such as /dev/ttyACM0.")
    baud: int = Field(115200, ge=1200, le=4_000_000, description="The baud rate, with 8N1.")
    commands: dict[str, str] = Field(
        min_length=1,
        description="Each class's line; {label} is the class's name and {speed} follows the muscle force.",
    )
    stop: str = Field(min_length=1, description="The line that stops the device.")
    ending: Literal["\n", "\r\n", "\r"] = Field("\n", description="What ends a line.")
    repeat: float = Field(
        0.1, ge=0, le=60, description="Seconds after which the same line is sent again; 0 sends changes only."
    )
    min_speed: int = Field(0, ge=0, le=1_000_000, description="{speed} at no force, in the device's units.")
    max_speed: int = Field(100, ge=1, le=1_000_000, description="{speed} at full force, and its limit.")
    ramp: float = Field(0.2, ge=0, le=30, description="Seconds for {speed} to rise from least to most.")
    settle: float = Field(
        2.0,
        ge=0,
        le=30,
        description="Seconds of silence after opening the port, which resets an Arduino; 0 for a device that "
        "is not reset.",
    )


class SerialLines(Actuator):
    """Sends a line when it changes and again every `repeat` seconds. Answers are discarded."""

    Settings = SerialSettings
    settings: SerialSettings

    def __init__(self, settings: SerialSettings, task: Task) -> None:
        super().__init__(settings, task)
        _check(settings, task)
        self._port = Port(settings.port, settings.baud)
        longest = max(
            (_fill(line, name, settings.max_speed) for name, line in settings.commands.items()), key=len
        )
        if self._port.duration(len(longest + settings.stop + 2 * settings.ending)) > LONGEST_BACKLOG:
            raise InputError(
                f"at {settings.baud} baud a stop behind {longest!r} takes over {LONGEST_BACKLOG:g} s. "
                "Raise baud or shorten the lines."
            )
        self.settles = settings.settle > 0
        self._ramp = SpeedRamp(settings.ramp)
        self._command: str | None = None
        self._line: str | None = None
        self._sent = -math.inf
        self._torn = False

    def open(self) -> None:
        """Open the port, and stay silent for `settle` seconds."""
        self._port.open()
        time.sleep(self.settings.settle)  # a Mega stays in its bootloader for as long as bytes keep coming
        self._line = None

    def move(self, command: str, values: Mapping[str, float]) -> None:
        """Send this command's line. It stops if there is none, or if {speed} has no `force` to follow."""
        template = self.settings.commands.get(command)
        if template is None or (SPEED in template and "force" not in values):
            self.stop()
            return
        if command != self._command:
            self._ramp.towards(0)
        force = self._ramp.towards(min(max(values.get("force", 0), 0), 1))
        speed = round(self.settings.min_speed + force * (self.settings.max_speed - self.settings.min_speed))
        self._send(command, _fill(template, command, speed))

    def stop(self) -> None:
        """Send the `stop` line, at once if the last line was another."""
        self._send(None, self.settings.stop)

    def close(self) -> None:
        """Let go of the port, without a further line."""
        self._port.close()

    def state(self) -> dict[str, Any]:
        """`label`: the command being carried out, or None."""
        return {"label": self._command}

    def _send(self, command: str | None, line: str) -> None:
        repeat, ending = self.settings.repeat, self.settings.ending
        elapsed = time.monotonic() - self._sent
        # On a slow port a repeat or a new speed waits its turn, so that a stop never queues behind several.
        waits = command == self._command and elapsed < self._port.duration(
            len(f"{self._line}{ending}".encode())
        )
        if self._line is None or ((line != self._line or 0 < repeat <= elapsed) and not waits):
            # After a write that failed half-way, the next line must not be glued to the remnant.
            text = (ending if self._torn else "") + line + ending
            self._torn, self._line = True, None
            self._port.write(text.encode())
            self._torn, self._line, self._sent = False, line, time.monotonic()
        self._command = command
        self._port.discard_input()


def _fill(template: str, command: str, speed: int) -> str:
    return template.replace(SPEED, str(speed)).replace(LABEL, command)


def _check(settings: SerialSettings, task: Task) -> None:
    check_commands(settings.commands, task)
    if settings.min_speed > settings.max_speed:
        raise InputError("min_speed is over max_speed. Swap them.")
    if LABEL in settings.stop or SPEED in settings.stop:
        raise InputError(f"stop: a stop has no {LABEL} or {SPEED}. Write the line out.")
    if "\n" in settings.stop or "\r" in settings.stop:
        raise InputError("stop: it must be one line. Remove the line break; `ending` adds it.")
    for command, template in settings.commands.items():
        if LABEL in template and not all(letter.isalnum() or letter in " _-" for letter in command):
            raise InputError(
                f"commands: the name {command!r} could be taken for more than a name in {LABEL}. "
                "Keep to letters, digits, spaces, - and _, or write the line out."
            )
        if not template or "\n" in template or "\r" in template:
            raise InputError(
                f"commands.{command}: it must be one line, with no line break; `ending` adds that."
            )
        if SPEED in template and not KINDS[task.signal].has_force:
            raise InputError(
                f"commands.{command}: {SPEED} follows muscle force, which only EMG has. Write a number."
            )
