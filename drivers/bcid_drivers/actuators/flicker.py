"""The LED board, for SSVEP targets and the offers of `scan`: an Arduino that runs drivers/firmware/flicker."""

import logging
import time
from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from bcid import settings
from bcid.actuation import Actuator, ActuatorError, Situation
from bcid.errors import InputError, listed
from bcid.plugins import Task
from bcid_drivers.actuators.arduino import ASK_AFTER, BOOT_TIME, Arduino

log = logging.getLogger(__name__)

WARNING = (
    "Flickering light can cause seizures in people with photosensitive epilepsy, even with no history "
    "of them. Ask everyone in sight of the LEDs first, and stop at any discomfort."
)
PROTOCOL = 1
LOWEST, HIGHEST = 1, 100  # Hz
MOST_LEDS = 8
# In seconds.
ANSWER_TIME = 0.4
REFRESH = 0.1  # the board goes dark after 0.5 without an ON

Led = Annotated[int, Field(ge=1, le=MOST_LEDS)]


class FlickerSettings(settings.Settings):
    """The keys of `driver = "flicker"`. The frequencies are the decoder's."""

    port: str = Field(min_length=1, description="The Arduino's serial port, such as /dev/ttyACM0.")
    mode: Literal["cued", "all", "decision", "offer"] = Field(
        "cued",
        description='"cued": all targets while armed, the cued one in calibration; "all": all in both; '
        '"decision": the decided or cued one; "offer": as "all", and a steady LED for what `scan` offers.',
    )
    duty: float = Field(0.5, ge=0.01, le=0.99, description="The share of each cycle for which an LED is on.")
    leds: dict[str, Led] = Field(
        {}, description="Each target's LED, from 1; by default in the order of decoder.frequencies."
    )
    offer_leds: dict[str, Led] = Field(
        {},
        description='For mode "offer", each option\'s LED; by default those that no target has, '
        "in the order of control.options.",
    )


class Flicker(Actuator):
    """Flickers a target's LED at its class's frequency, and lights an option's LED steadily."""

    Settings = FlickerSettings
    settings: FlickerSettings
    moves_body = False

    def __init__(self, settings: FlickerSettings, task: Task) -> None:
        super().__init__(settings, task)
        _check_mode(settings, task)
        self.leds = _target_leds(settings, task)
        self.offer_leds = _offer_leds(settings, task, self.leds) if settings.mode == "offer" else {}
        self._board = Arduino(settings.port, "flicker", PROTOCOL, ANSWER_TIME)
        self._situation = Situation()
        self._lit: list[str] | None = None
        self._offered: str | None = None
        self._refreshed = 0.0
        self._warned = False

    def open(self) -> None:
        """Warn of seizures if anything will flicker, and set up each LED. All stay dark."""
        if self.leds and not self._warned:
            log.warning("%s", WARNING)
            self._warned = True
        self._lit = self._offered = None
        count = self._board.open(ASK_AFTER, BOOT_TIME)
        if (wanted := max([*self.leds.values(), *self.offer_leds.values()])) > count:
            raise ActuatorError(f"The board at {self._board.path} has {count} LEDs, so no LED {wanted}.")
        for name, led in self.leds.items():
            self._set(led, self.task.frequencies[name], self.settings.duty)
        for led in self.offer_leds.values():
            self._set_steady(led)

    def observe(self, situation: Situation) -> None:
        """Note the arming, the cue and the offer, which decide what is lit."""
        self._situation = situation

    def move(self, command: str, values: Mapping[str, float]) -> None:
        """Light every target, or in mode "decision" only this one."""
        self.light([command] if self.settings.mode == "decision" else self.leds, self._situation.offered)

    def stop(self) -> None:
        """Rest, holds and sleep leave the targets lit, or nobody could choose one. Disarming darkens them."""
        armed, cue, mode = self._situation.armed, self._situation.cue, self.settings.mode
        if cue is not None:
            self.light(self.leds if mode in ("all", "offer") else [cue])
        else:
            self.light(self.leds if armed and mode != "decision" else [], self._situation.offered)

    def light(self, targets: Collection[str], offered: str | None = None) -> None:
        """Light these targets, this option and no others. Call it again and again: the board darkens when that ends."""
        lit = [name for name in self.leds if name in targets]
        leds = [self.leds[name] for name in lit]
        if offered in self.offer_leds:
            leds.append(self.offer_leds[offered])
        else:
            offered = None
        if (lit, offered) != (self._lit, self._offered) or time.monotonic() - self._refreshed >= REFRESH:
            self._lit, self._refreshed = None, time.monotonic()
            self._board.tell(f"ON {sum(1 << (led - 1) for led in leds)}")
            self._lit, self._offered = lit, offered

    def close(self) -> None:
        """Let go of the port. What is still lit goes dark within 0.5 s."""
        self._board.close()

    def state(self) -> dict[str, Any]:
        """`lit`, the targets that flicker, and in mode "offer" the option that is `offered`."""
        return {"lit": self._lit, "offered": self._offered} if self.offer_leds else {"lit": self._lit}

    def _set(self, led: int, hz: float, duty: float) -> None:
        self._board.tell(f"SET {led} {round(hz * 1000)} {round(duty * 100)}")

    def _set_steady(self, led: int) -> None:
        line = f"STEADY {led}"
        answer = self._board.ask(line)
        if answer == "ERR command":  # an older sketch; gaps of a tick or two, at 100 Hz, look steady too
            self._set(led, HIGHEST, 0.99)
        else:
            self._board.require_ok(line, answer)


def _check_mode(settings: FlickerSettings, task: Task) -> None:
    if settings.mode == "offer" and not task.options:
        raise InputError(
            'mode "offer" shows the option on offer, so it needs control.scheme = "scan". '
            "Set that, or choose another mode."
        )
    if settings.mode == "decision" and task.options:
        raise InputError(
            'mode "decision" shows the decided class, but under control.scheme = "scan" an actuator is sent '
            'options. Set mode = "offer" or "all".'
        )
    if settings.mode != "offer" and settings.offer_leds:
        raise InputError(f'offer_leds is for mode = "offer", not "{settings.mode}". Remove it, or set that.')
    if settings.mode != "offer" and not task.frequencies:
        or_offer = ' To show what is on offer, set mode = "offer".' if task.options else ""
        raise InputError(
            f"there is nothing to flicker. Add decoder.frequencies, like {{ left = 13, right = 17 }}.{or_offer}"
        )


def _target_leds(settings: FlickerSettings, task: Task) -> dict[str, int]:
    if settings.mode == "offer" and "leds" in settings.model_fields_set:
        leds = settings.leds  # empty where the targets are on another board
    else:
        leds = settings.leds or {name: led for led, name in enumerate(task.frequencies, 1)}
    for name in leds:
        if name not in task.frequencies and name in task.options:
            raise InputError(f'leds: "{name}" is an option, not a target. Put it in offer_leds.')
        if name not in task.frequencies:
            raise InputError(f'leds: "{name}" is not in decoder.frequencies: {listed(task.frequencies)}.')
        if not LOWEST <= (hz := task.frequencies[name]) <= HIGHEST:
            raise InputError(
                f'the LEDs cannot flicker "{name}" at {hz:g} Hz. Keep to {LOWEST} to {HIGHEST} Hz.'
            )
    if len(set(leds.values())) < len(leds):
        raise InputError("leds: two targets have the same LED. Give each its own.")
    return leds


def _offer_leds(settings: FlickerSettings, task: Task, target_leds: Mapping[str, int]) -> dict[str, int]:
    free = [led for led in range(1, MOST_LEDS + 1) if led not in target_leds.values()]
    if not settings.offer_leds and len(task.options) > len(free):
        raise InputError(
            f"{len(target_leds)} targets and {len(task.options)} options need more LEDs than a board has. "
            "Name those on this board in leds and offer_leds."
        )
    leds = settings.offer_leds or dict(zip(task.options, free, strict=False))
    for name, led in leds.items():
        if name not in task.options:
            raise InputError(f'offer_leds: "{name}" is not in control.options: {listed(task.options)}.')
        if led not in free:
            raise InputError(f'offer_leds: LED {led} is taken. Give "{name}" one of its own.')
        free.remove(led)
    return leds
