"""A calibration: check the signal, then show each cue while the daemon records and marks it."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bcid.bus.client import Control, Refused
from bcid.calibration.config import CalibrationConfig
from bcid.calibration.effort import Effort
from bcid.calibration.protocol import LongRest, Ramp, Step, marker_for, plan, ramp_target
from bcid.errors import RunError, listed

PATIENCE = 30.0  # seconds for someone to mend the signal
GOOD_FOR = 2.0  # seconds of good signal before the first cue
TIMEOUT = 10.0  # seconds for the daemon to answer
LOOK_EVERY = 0.05  # seconds; often enough for a bar to move smoothly
_STOPPED = "The calibration was stopped."


@dataclass(frozen=True)
class Screen:
    """What the person should see."""

    text: str
    cue: str = ""  # the class; empty between cues
    progress: str = ""
    done: float = 0.0  # 0 to 1 of the whole protocol
    trouble: str = ""
    # A ramp's bars, as shares of a maximum contraction. A screen is the same one while only they move.
    target: float | None = field(default=None, compare=False)
    effort: float | None = field(default=None, compare=False)


class Stopped(RunError):
    """Someone stopped it."""


class Calibration:
    """Leads a running daemon through the cues. `show` puts each screen in front of the person."""

    def __init__(
        self,
        config: CalibrationConfig,
        show: Callable[[Screen], None],
        stop: threading.Event,
        seed: int | None = None,
        *,
        steps: Sequence[Step] | None = None,
        maximum: float | None = None,
    ) -> None:
        """`show` returns once the screen is visible, so that the cue is marked at that sample.

        `steps` replace the config's protocol. `maximum` is the muscle activity that fills the bar, if known.
        """
        self._task = config.task
        self._devices = config.devices
        self._steps = steps or plan(config.calibration, config.task, seed)
        self._effort = Effort(maximum)
        self._control = Control(config.bus)
        self._show = show
        self._stop = stop
        self._shown = Screen("")
        self._run: str | None = None
        self._simulated_speed = config.calibration.simulated_speed
        self._speed_before: float | None = None  # of a simulated user who is being hurried

    def record(self) -> Path:
        """The finished recording. Any error that ends it early says where its first part is."""
        with self._control:
            # From here on nothing can be armed, so the check too is done at a standstill.
            begun = self._request("calibration", active=True, config=self._devices)
            path, self._run = Path(begun["recording"]), begun["run"]
            try:
                self._hurry_a_simulated_user()
                self._present()
            except RunError as error:
                with contextlib.suppress(RunError):
                    self._finish(timeout=2)
                raise type(error)(f"{error} What was recorded is kept in {path}.") from None
            self._finish(TIMEOUT)
            return path

    def _hurry_a_simulated_user(self) -> None:
        if self._simulated_speed and (simulation := self._request("status")["simulation"]):
            self._speed_before = simulation["speed"]
            self._request("simulate", speed=self._simulated_speed)

    def _finish(self, timeout: float) -> None:
        if self._speed_before:
            self._control.request("simulate", timeout, speed=self._speed_before)
        self._control.request("calibration", timeout, active=False)
        if self._request("status")["simulation"]:
            self._request("simulate", intent="")  # or it would go on with the last cue

    def _present(self) -> None:
        self._await_good_signal(Screen("Checking the signal"), GOOD_FOR)
        total, cues = sum(step.seconds for step in self._steps), sum(bool(step.cue) for step in self._steps)
        past, count = 0.0, 0
        for step in self._steps:
            count += bool(step.cue)
            progress = f"Cue {max(count, 1)} of {cues}, {self._time_to_go(total - past)}"
            if step.cue and _trouble(self._status(), but="out-of-range"):
                self._await_good_signal(Screen("Paused", "", progress, past / total), GOOD_FOR)
            self._play(step, Screen(step.text, step.cue, progress, past / total))
            past += step.seconds

    def _time_to_go(self, seconds_of_signal: float) -> str:
        minutes, seconds = divmod(round(seconds_of_signal), 60)
        hurry = f", simulated at {self._simulated_speed:g} times the pace" if self._speed_before else ""
        return f"{minutes}:{seconds:02} to go{hurry}"

    def _play(self, step: Step, screen: Screen) -> None:
        if isinstance(step, Ramp):
            screen = replace(screen, target=ramp_target(0), effort=0.0)
        self._put_up(screen)
        marker = {"marker": marker_for(step.cue, self._task), "duration": step.seconds} if step.cue else {}
        activity = {"activity": step.activity} if isinstance(step, LongRest) else {}
        ramp = {"ramp": True} if isinstance(step, Ramp) else {}
        start = self._cue(step.cue, **marker, **activity, **ramp)
        for status, trouble in self._watch(but="out-of-range"):
            left = step.seconds - (status["sample"] - start) / status["stream"]["rate"]
            if left <= 0:
                return
            effort = self._effort.share(status.get("muscle_activity") or 0.0, step.cue)
            if isinstance(step, Ramp):
                screen = replace(screen, target=ramp_target(1 - left / step.seconds), effort=effort)
            self._put_up(replace(screen, trouble=trouble))
            speed = (status["simulation"] or {}).get("speed", 1)
            self._stop.wait(0.1 if trouble else min(LOOK_EVERY, max(0.005, left / speed)))

    def _await_good_signal(self, screen: Screen, seconds: float) -> None:
        self._put_up(screen)
        self._cue("")
        deadline, since = time.monotonic() + PATIENCE, None
        for status, trouble in self._watch():
            self._put_up(replace(screen, trouble=trouble))
            if trouble or since is None or not status["quality"]:
                since = status["sample"]
            elif status["sample"] - since >= seconds * status["stream"]["rate"]:
                return
            if trouble and time.monotonic() > deadline:
                raise RunError(f"The signal was not good within {PATIENCE:g} s. {trouble}")
            self._stop.wait(0.05)

    def _watch(self, but: str = "") -> Iterator[tuple[dict[str, Any], str]]:
        """The daemon's status again and again, with what is wrong."""
        sample, advanced = None, time.monotonic()
        while True:
            status, now = self._status(), time.monotonic()
            if status["sample"] != sample:
                sample, advanced = status["sample"], now
            trouble = _trouble(status, but)
            if now - advanced > 1:
                trouble = " ".join(status["faults"]) or "No samples are coming."
            if now - advanced > PATIENCE:
                raise RunError(trouble)
            yield status, trouble

    def _put_up(self, screen: Screen) -> None:
        if screen != self._shown or screen.target != self._shown.target:
            self._shown = screen
            self._show(screen)

    def _cue(self, name: str, **marker: object) -> int:
        """The sample at which it was marked."""
        if self._stop.is_set():
            raise Stopped(_STOPPED)
        try:
            return int(self._request("cue", name=name, **marker)["sample"])
        except Refused:
            self._status()  # tells a stop from a failure
            raise

    def _status(self) -> dict[str, Any]:
        status = self._request("status")
        if self._stop.is_set() or status["state"] != "calibrating" or status["run"] != self._run:
            raise Stopped(_STOPPED)
        return status

    def _request(self, command: str, **arguments: Any) -> dict[str, Any]:
        return self._control.request(command, TIMEOUT, **arguments)


def _trouble(status: dict[str, Any], but: str = "") -> str:
    """What would spoil a cue, in words. A blink or a cough is `out-of-range`, and passes."""
    for actuator in status["actuators"].values():
        if actuator["driver"] == "flicker" and actuator["error"]:
            return f"The LEDs are not lit: {actuator['error']}"
    quality = status["quality"]
    bad = [name for name in status["stream"]["used"] if quality.get(name, "good") not in ("good", but)]
    return f"Check {listed((f'{name} ({quality[name]})' for name in bad), 6)}." if bad else ""
