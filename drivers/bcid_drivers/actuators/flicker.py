"""The SSVEP stimulator: an Arduino that runs drivers/firmware/flicker."""

import logging
import re
import time
from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from bcid import settings
from bcid.actuation import Actuator, ActuatorError, Situation
from bcid.errors import InputError, listed
from bcid.plugins import Task
from bcid_drivers.actuators.port import Port

log = logging.getLogger(__name__)

WARNING = (
    "Flickering light can cause seizures in people with photosensitive epilepsy, even with no history "
    "of them. Ask everyone in sight of the LEDs first, and stop at any discomfort."
)
BAUD = 115200
PROTOCOL = 1
GREETING = re.compile(rb"bcid-flicker (\d+) (\d+)\r?\n")
LOWEST, HIGHEST = 1, 100  # Hz
# In seconds. Opening the port resets an Uno, whose bootloader then listens for about 1.4 and is best
# left alone. A board that has not greeted by then was not reset, and is asked.
ASK_AFTER = 2.0
BOOT_TIME = 3.5
ANSWER_TIME = 0.4
REFRESH = 0.1  # the board goes dark after 0.5 without an ON


class FlickerSettings(settings.Settings):
    port: str = Field(min_length=1, description="The Arduino's serial port, such as /dev/ttyACM0.")
    mode: Literal["cued", "all", "decision"] = Field(
        "cued",
        description='"cued": all targets while armed, the cued one in calibration; "all": all in both; '
        '"decision": the decided or cued one.',
    )
    duty: float = Field(0.5, ge=0.01, le=0.99, description="The share of each cycle for which an LED is on.")
    leds: dict[str, Annotated[int, Field(ge=1, le=8)]] = Field(
        {}, description="Each target's LED, from 1; by default in the order of decoder.frequencies."
    )


class Flicker(Actuator):
    Settings = FlickerSettings
    settings: FlickerSettings
    moves_body = False

    def __init__(self, settings: FlickerSettings, task: Task) -> None:
        super().__init__(settings, task)
        self.leds = settings.leds or {name: led for led, name in enumerate(task.frequencies, 1)}
        _check(self.leds, task)
        self._port = Port(settings.port, BAUD)
        self._situation = Situation()
        self._lit: list[str] | None = None
        self._refreshed = 0.0
        self._warned = False

    def open(self) -> None:
        if not self._warned:
            log.warning("%s", WARNING)
            self._warned = True
        self._port.open()
        self._lit = None
        count = self._greet()
        if (wanted := max(self.leds.values())) > count:
            raise ActuatorError(f"The board at {self._port.path} has {count} LEDs, so no LED {wanted}.")
        for name, led in self.leds.items():
            self._tell(
                f"SET {led} {round(self.task.frequencies[name] * 1000)} {round(self.settings.duty * 100)}"
            )

    def observe(self, situation: Situation) -> None:
        self._situation = situation

    def move(self, label: str, values: Mapping[str, float]) -> None:
        self.light([label] if self.settings.mode == "decision" else self.leds)

    def stop(self) -> None:
        """Rest and holds leave the targets lit, or nobody could choose one. Disarming darkens them."""
        armed, cue, mode = self._situation.armed, self._situation.cue, self.settings.mode
        if cue is not None:
            self.light(self.leds if mode == "all" else [cue])
        else:
            self.light(self.leds if armed and mode != "decision" else [])

    def light(self, targets: Collection[str]) -> None:
        """Flicker these and no others. Call it again and again: the board darkens when that ends."""
        lit = [name for name in self.leds if name in targets]
        if lit != self._lit or time.monotonic() - self._refreshed >= REFRESH:
            self._lit, self._refreshed = None, time.monotonic()
            self._tell(f"ON {sum(1 << (self.leds[name] - 1) for name in lit)}")
            self._lit = lit

    def close(self) -> None:
        self._port.close()

    def state(self) -> dict[str, Any]:
        return {"lit": self._lit}

    def _greet(self) -> int:
        """Wait for the sketch, and give its number of LEDs."""
        deadline = time.monotonic() + BOOT_TIME
        asks_at = time.monotonic() + ASK_AFTER
        heard = b""
        while not (greeting := GREETING.search(heard)):
            if time.monotonic() > deadline:
                raise ActuatorError(
                    f"No greeting from {self._port.path}. Is it the right port, with the flicker sketch uploaded?"
                )
            if time.monotonic() > asks_at:
                asks_at = deadline
                self._port.write(b"\nHELLO\n")
            heard = heard[-64:] + self._port.read_line(0.1)
        if int(greeting[1]) != PROTOCOL:
            raise ActuatorError(
                f"The sketch at {self._port.path} speaks protocol {int(greeting[1])}, not {PROTOCOL}. "
                "Upload the one that comes with this bcid."
            )
        while self._port.read_line(0.1) and time.monotonic() < deadline:  # it may have greeted twice
            pass
        return int(greeting[2])

    def _tell(self, line: str) -> None:
        self._port.write(f"{line}\n".encode())
        answer = self._port.read_line(ANSWER_TIME)
        if GREETING.search(answer):
            raise ActuatorError(f"The board at {self._port.path} has restarted.")
        if answer.strip() != b"OK":
            said = repr(answer.strip().decode(errors="replace")) if answer else "nothing"
            raise ActuatorError(f'The board at {self._port.path} answered {said} to "{line}".')


def _check(leds: Mapping[str, int], task: Task) -> None:
    if not task.frequencies:
        raise InputError(
            "there is nothing to flicker. Add decoder.frequencies, like { left = 13, right = 17 }."
        )
    for name in leds:
        if name not in task.frequencies:
            raise InputError(f'leds: "{name}" is not in decoder.frequencies: {listed(task.frequencies)}.')
        if not LOWEST <= (hz := task.frequencies[name]) <= HIGHEST:
            raise InputError(
                f'the LEDs cannot flicker "{name}" at {hz:g} Hz. Keep to {LOWEST} to {HIGHEST} Hz.'
            )
    if len(set(leds.values())) < len(leds):
        raise InputError("leds: two targets have the same LED. Give each its own.")
