"""Calibrating, training and loading on a page's behalf: one at a time, in a thread of their own."""

import logging
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bcid.calibration.config import CalibrationConfig
from bcid.calibration.hold import held_disarmed
from bcid.calibration.procedure import Calibration, Screen, Stopped
from bcid.calibration.saving import load, train_apart
from bcid.errors import InputError, RunError
from bcid.files import check_writable

log = logging.getLogger(__name__)

PAGE_PATIENCE = 8.0  # seconds for a page to show a cue


class Jobs:
    def __init__(self, config: CalibrationConfig, model: Path) -> None:
        self._config = config
        self._model = model
        self._recordings = config.calibration_folder
        self._thread = threading.Thread()
        self._stop = threading.Event()
        self._outcome = ("", False)
        # Numbered from the clock, so that a page left open over a restart vouches for no new step.
        self._showing: tuple[int, Screen | None] = (time.time_ns() // 1_000_000, None)
        self._seen = 0

    def state(self) -> dict[str, Any]:
        (message, failed), (step, screen) = self._outcome, self._showing
        return {
            "busy": self._thread.is_alive(),
            "message": message,
            "failed": failed,
            "step": step,
            "screen": screen and vars(screen),
        }

    def files(self) -> dict[str, list[str]]:
        """What a page may choose from, newest first."""
        models = _newest_first(self._model.parent, f"*{self._model.suffix}") if self._model.suffix else []
        return {"recordings": _newest_first(self._recordings, "*.vhdr"), "models": models}

    def seen(self, step: int) -> None:
        if step == self._showing[0]:
            self._seen = step

    def calibrate(self) -> None:
        check_writable(self._model, [self._config.path])
        calibration = Calibration(self._config, self._show, self._stop)

        def work() -> str:
            with held_disarmed(self._config):
                try:
                    recording = calibration.record()
                finally:
                    self._showing = (self._showing[0], None)
                return self._train(recording)

        self._begin("Calibrating…", work)

    def train(self, name: object) -> None:
        check_writable(self._model, [self._config.path])
        recording = self._recordings / self._chosen("recordings", name)

        def work() -> str:
            with held_disarmed(self._config):
                return self._train(recording)

        self._begin("Training…", work)

    def load(self, name: object) -> None:
        model = self._model.parent / self._chosen("models", name)
        self._begin("Loading…", lambda: f"Loaded {model.name}.{load(self._config, model)}")

    def stop_cues(self) -> None:
        if self._showing[1] is not None:
            self._stop.set()

    def close(self) -> None:
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join(3)

    def _chosen(self, kind: str, name: object) -> str:
        if name not in self.files()[kind]:
            raise InputError(f"That is not one of the {kind}.")
        return str(name)

    def _begin(self, message: str, work: Callable[[], str]) -> None:
        if self._thread.is_alive():
            raise InputError("The console is still busy with the last request.")

        def run() -> None:
            try:
                self._outcome = (work(), False)
            except Stopped as stop:
                self._outcome = (str(stop), False)
            except (InputError, RunError, OSError) as error:
                self._outcome = (str(error), True)
            log.log(logging.ERROR if self._outcome[1] else logging.INFO, "%s", self._outcome[0])

        self._stop.clear()
        self._outcome = (message, False)
        self._thread = threading.Thread(target=run, name="job", daemon=True)
        self._thread.start()

    def _show(self, screen: Screen) -> None:
        step, deadline = self._showing[0] + 1, time.monotonic() + PAGE_PATIENCE
        self._showing = (step, screen)
        while self._seen != step and not self._stop.wait(0.002):
            if time.monotonic() > deadline:
                raise RunError("No page is showing the cues. Keep the console in front while calibrating.")

    def _train(self, recording: Path) -> str:
        self._outcome = (f"Training on {recording.name}…", False)
        summary = train_apart(self._config, recording, self._model, self._stop)
        told = f"{summary['verdict']}\n{summary['saved']}"
        try:
            obstacle = load(self._config, self._model)
        except RunError as error:
            raise RunError(f"{told}\nThe daemon did not load it: {error}") from None
        return f"{told} It is loaded.{obstacle}"


def _newest_first(folder: Path, pattern: str) -> list[str]:
    try:
        files = [path for path in folder.glob(pattern) if path.is_file()]
        return [path.name for path in sorted(files, key=lambda path: path.stat().st_mtime, reverse=True)]
    except OSError:
        return []
