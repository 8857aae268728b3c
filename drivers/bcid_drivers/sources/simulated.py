"""A simulated user as a source: it follows a script until a cue or a visitor tells it what to intend."""

import itertools
import math
import time
from collections.abc import Iterator, Sequence
from typing import Annotated, Any

from pydantic import Field, field_validator

from bcid import settings
from bcid.errors import InputError, listed
from bcid.kinds import KINDS
from bcid.plugins import Task
from bcid.signals import Block, Marker, StreamInfo
from bcid.signals.names import find_channels
from bcid.signals.source import SimulatedUser
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST
from bcid_drivers.simulation import make_user
from bcid_drivers.simulation.emg import MAXIMUM, MOST_FORCE, EmgUser

MOST_CHANNELS = 256
TOP_SPEED = 1000


class SimulatedSettings(settings.Settings):
    rate: float = Field(250, ge=100, le=20_000, description="Samples per second.")
    channels: tuple[str, ...] | int | None = Field(
        None,
        description="Electrode names, or how many (up to 256); by default 22 for motor, 8 for SSVEP and EMG.",
    )
    seed: int = Field(
        0,
        ge=0,
        description="Sets the noise; the person stays the same. Unless it is given, each calibration has new noise.",
    )
    script: tuple[tuple[str, Annotated[float, Field(ge=0.1, le=86_400)]], ...] = Field(
        (),
        description='Intents and their seconds, repeated and marked as cues: [["rest", 4], ["left", 4]]. '
        "By default each class in turn, 4 s each. For EEG, `sitting-still`, `eyes-closed`, `talking`, "
        "`looking-about` and (motor) `rebound` are intents too, as are `untaught-pinch` and "
        "`untaught-point` for EMG. All these are marked as rest.",
    )
    speed: float = Field(1, gt=0, le=TOP_SPEED, description="Seconds of signal per second; 1 is real time.")

    @field_validator("channels")
    @classmethod
    def _check_channels(cls, channels: tuple[str, ...] | int | None) -> tuple[str, ...] | int | None:
        count = len(channels) if isinstance(channels, tuple) else channels
        if count is not None and not 1 <= count <= MOST_CHANNELS:
            raise ValueError(f"takes 1 to {MOST_CHANNELS} channels, not {count}.")
        if isinstance(channels, tuple) and len(set(channels)) < len(channels):
            raise ValueError("names a channel twice. Give each its own name.")
        return channels


class SimulatedSource(SimulatedUser):
    """A simulated user: motor imagery, SSVEP or EMG, with no hardware."""

    Settings = SimulatedSettings
    settings: SimulatedSettings

    def __init__(self, settings: SimulatedSettings, task: Task) -> None:
        super().__init__(settings, task)
        self._user = make_user(task, settings.rate, settings.channels, settings.seed)
        self._classes = list(dict.fromkeys([REST, *task.classes, *task.frequencies]))
        self._intents = list(dict.fromkeys([*self._classes, *self._user.activities]))
        script = settings.script or tuple((name, 4.0) for name in self._classes)
        for intent, _ in script:
            self._check(intent)
        self._script: Iterator[tuple[str, float]] = itertools.cycle(script)
        self._step_ends = 0
        self._sample = 0
        self._blocks = 0
        self._due = 0.0
        # Or a refresh after a restart would repeat the calibration's signal, which training refuses.
        self._needs_new_noise = "seed" not in settings.model_fields_set
        # Set by `simulate` from another thread, each in one assignment.
        self._told: str | None = None
        self._pulled: list[int] = []
        self._speed = settings.speed

    def open(self) -> StreamInfo:
        self._due = time.monotonic()
        return self._user.stream

    def read(self, timeout: float) -> Block | None:
        due = self._due + 1 / (TICKS_PER_SECOND * self._speed)
        wait = due - time.monotonic()
        if wait > 0:
            time.sleep(min(wait, timeout))
        if wait > timeout:
            return None
        # Faster than real time is only a wish: a machine that cannot keep up owes no backlog.
        self._due = due if self._speed <= 1 else max(due, time.monotonic() - 0.05)
        self._blocks += 1
        # A block ends where a tick does, so none waits for samples that it does not need.
        end = math.ceil(self._blocks * self.settings.rate / TICKS_PER_SECOND)
        markers = self._follow_script() if self._told is None else ()
        if self._told and self._needs_new_noise:
            self._needs_new_noise = False
            self._user.renew_noise()
        self._user.intent = self._told or self._user.intent
        samples = self._user.take(end - self._sample)
        samples[:, self._pulled] = 0
        self._sample = end
        return Block(samples, markers)

    def close(self) -> None:
        """There is no device to let go of."""

    def simulate(
        self,
        *,
        intent: str | None = None,
        pulled: Sequence[str] | None = None,
        speed: float | None = None,
        force: float | None = None,
        turn: float | None = None,
        ramp: float | None = None,
    ) -> None:
        """Leave the script for `intent` ("" is rest), pull electrodes off, or change the pace, force or band."""
        if speed is not None and not 0 < speed <= TOP_SPEED:
            raise InputError(f"speed must be over 0 and at most {TOP_SPEED}, not {speed}.")
        if force is not None and not 0 < force <= MOST_FORCE:
            raise InputError(f"force must be over 0 and at most {MOST_FORCE} times the usual, not {force}.")
        if turn is not None and not -1 <= turn <= 1:
            raise InputError(f"turn is a share of the ring, from -1 to 1, not {turn}.")
        told = self._told if intent is None else self._check(intent or REST)
        columns = self._pulled if pulled is None else find_channels(pulled, self._user.stream)
        if isinstance(user := self._user, EmgUser):
            # Rest leaves a ramp as it is, so that the force does not jump as the gesture fades.
            if force is not None or intent not in (None, "", REST):
                user.follow_ramp(ramp)
            user.force = user.force if force is None else force
            user.turn = user.turn if turn is None else turn
        elif (force, turn, ramp) != (None, None, None):
            raise InputError(f"force, turn and ramp are for EMG, but decoder.signal is {self.task.signal}.")
        self._told, self._pulled = told, columns
        if speed is not None:
            self._speed = speed

    def simulation(self) -> dict[str, Any]:
        user = self._user
        return {
            "intent": self._told or self._user.intent,
            "intents": self._intents,
            "pulled": [self._user.stream.names[column] for column in self._pulled],
            "speed": self._speed,
            **({"force": user.force, "turn": user.turn} if isinstance(user, EmgUser) else {}),
        }

    def _check(self, intent: str) -> str:
        if intent not in self._intents and not (intent == MAXIMUM and KINDS[self.task.signal].has_force):
            raise InputError(f'the simulated user cannot intend "{intent}", only {listed(self._intents)}.')
        return intent

    def _follow_script(self) -> tuple[Marker, ...]:
        if self._sample < self._step_ends:
            return ()
        intent, seconds = next(self._script)
        self._user.intent = intent
        self._step_ends = self._sample + round(seconds * self.settings.rate)
        cue = intent if intent in (*self._classes, MAXIMUM) else REST
        return (Marker(0, (self.task.classes.get(cue) or (cue,))[0], seconds),)
