"""The switch input of a clinical chair or another aid, through an Arduino that runs drivers/firmware/switches."""

import json
import math
import time
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from bcid.actuation import Actuator, ActuatorError, check_commands
from bcid.actuation.lookout import View
from bcid.errors import InputError, listed
from bcid.guidance.body import BodySettings
from bcid.plugins import Task
from bcid_drivers.actuators.arduino import ASK_AFTER, BOOT_TIME, Arduino
from bcid_drivers.actuators.measured import MeasuredSpeeds
from bcid_drivers.actuators.switch_guard import MOTIONS, SwitchGuard

PROTOCOL = 1
ANSWER_TIME = 0.4  # seconds
OUTPUTS = ("forward", "reverse", "left", "right", "fifth")  # numbers 1 to 5
PARTS = {str(number): f'output "{name}"' for number, name in enumerate(OUTPUTS, 1)} | {"6": "the cut-off"}
OPPOSITES = (("forward", "reverse"), ("left", "right"))


def _name_of(output: object) -> str:
    if type(output) is int and 1 <= output <= len(OUTPUTS):
        return OUTPUTS[output - 1]
    if isinstance(output, str) and output in OUTPUTS:
        return output
    raise ValueError(
        f"there is no output {json.dumps(output, default=str, ensure_ascii=False)}. "
        f"Choose from {listed(OUTPUTS)}, or their numbers 1 to {len(OUTPUTS)}."
    )


def _named_outputs(command: object) -> list[str]:
    """One output or a list of them, by name or by number, as a list of names."""
    outputs = command if isinstance(command, list | tuple) else [command]
    names = [_name_of(output) for output in outputs]
    if not names:
        raise ValueError("it closes no switch. Name an output, or remove the command.")
    for one, other in OPPOSITES:
        if one in names and other in names:
            raise ValueError(f"{one} and {other} are opposites, and never close together. Remove one.")
    return names


class SwitchesSettings(MeasuredSpeeds, BodySettings):
    """The keys of `driver = "switches"`."""

    port: str = Field(min_length=1, description="The Arduino's serial port, such as /dev/ttyACM0.")
    commands: dict[str, Annotated[tuple[str, ...], BeforeValidator(_named_outputs)]] = Field(
        min_length=1,
        description="The output that each command closes, or a list of them: forward, reverse, left, right "
        "and fifth, or 1 to 5.",
    )
    pause: float = Field(
        0.25,
        ge=0,
        le=10,
        description="Seconds after a switch has opened in which none closes, against chatter.",
    )
    read_back: bool = Field(
        True,
        description="Require a box that reads its outputs back and has a cut-off. "
        "Without, a shorted coupler keeps its switch closed unseen.",
    )


class Switches(Actuator):
    """Keeps a command's switches closed for as long as the command lasts."""

    Settings = SwitchesSettings
    settings: SwitchesSettings
    settles = True

    def __init__(self, settings: SwitchesSettings, task: Task) -> None:
        super().__init__(settings, task)
        if task.scheme == "guide":
            raise InputError(
                'switches cannot steer along a way, as control.scheme = "guide" needs. Use "scan", "step" or "hold".'
            )
        check_commands(settings.commands, task)
        self._board = Arduino(settings.port, "switches", PROTOCOL, ANSWER_TIME)
        self._closed: set[str] = set()
        self._pause_ends = -math.inf
        self._guard: SwitchGuard | None = None

    def use_sensors(self) -> bool:
        """A box that closes only its fifth output moves no chair, and is left alone."""
        if any(MOTIONS.intersection(outputs) for outputs in self.settings.commands.values()):
            self._guard = SwitchGuard(self.settings, self.settings.top_speeds())
        return self._guard is not None

    def see(self, view: View) -> None:
        """Keep the scan for the guard."""
        if self._guard:
            self._guard.lookout.take(view)

    def open(self) -> None:
        """Wait for the sketch, and have it try its parts. It closes nothing until it has been asked for all open."""
        self._board.open(ASK_AFTER, BOOT_TIME)
        if self.settings.read_back:
            self._tell("CHECK")
        self.stop()

    def move(self, command: str, values: Mapping[str, float]) -> None:
        """Open at once what this command does not name, and close what it does unless that has to wait."""
        wanted = set(self.settings.commands.get(command, ()))
        # An aid takes every closing for a press, so a command that wavers must not become a burst of them.
        opens_one = bool(self._closed - wanted)
        if opens_one or time.monotonic() < self._pause_ends:
            wanted &= self._closed
        self._close_only(wanted)

    def stop(self) -> None:
        """Open every switch, without delay."""
        self._close_only(set())

    def close(self) -> None:
        """Let go of the port. A switch that is still closed opens within 0.2 s."""
        self._board.close()

    def state(self) -> dict[str, Any]:
        """`closed`: the names of the outputs that the board has last agreed to close. And what it sees."""
        seen = self._guard.lookout.state() if self._guard else {}
        return {"closed": [name for name in OUTPUTS if name in self._closed], **seen}

    def _close_only(self, outputs: set[str]) -> None:
        """Sent on every turn, changed or not: that feeds the board's time-out and shows that it is there."""
        if self._guard:
            outputs = self._guard.filter(outputs)
        closed_bits = sum(1 << bit for bit, name in enumerate(OUTPUTS) if name in outputs)
        open_bits = sum(1 << bit for bit, name in enumerate(OUTPUTS) if name not in outputs)
        self._tell(f"CLOSE {closed_bits} {open_bits}")
        if self._closed - outputs:
            self._pause_ends = time.monotonic() + self.settings.pause
        self._closed = outputs

    def _tell(self, line: str) -> None:
        answer = self._board.ask(line)
        box = f"The switch box at {self._board.path}"
        override = "or set read_back = false, and a shorted coupler goes unseen."
        match answer.split():
            case ["ERR", "command"] if line == "CHECK":
                raise ActuatorError(
                    f"{box} has an older sketch, with no read-back. "
                    f"Upload the new one and wire the box as in docs/switches.md, {override}"
                )
            case ["ERR", "dead", "6"] if line == "CHECK":
                raise ActuatorError(
                    f"{box} reads nothing back from the cut-off. Is the chair plugged in and switched on? "
                    f"If the box has no read-back, wire it as in docs/switches.md, {override}"
                )
            case ["ERR", "dead", part] if part in PARTS:
                raise ActuatorError(
                    f"{box} has failed: {PARTS[part]} does not conduct when it should. "
                    "Check the chair's 12 V, then that coupler and its read-back."
                )
            case ["ERR", "shorted", part] if part in PARTS:
                raise ActuatorError(
                    f"{box} has failed: {PARTS[part]} conducts when it should not. "
                    "Unplug the box from the chair, and replace that coupler or its read-back."
                )
        self._board.require_ok(line, answer)
