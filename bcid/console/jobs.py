"""Calibrating, training, revising and loading on a page's behalf: one at a time, in a thread of their own."""

import logging
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bcid.calibration.config import CalibrationConfig
from bcid.calibration.history import earlier_models
from bcid.calibration.hold import held_disarmed
from bcid.calibration.procedure import Calibration, Screen, Stopped
from bcid.calibration.revision import Revision, go_back
from bcid.calibration.saving import load, train_apart
from bcid.errors import InputError, RunError, listed
from bcid.files import check_writable

log = logging.getLogger(__name__)

PAGE_PATIENCE = 8.0  # seconds for a page to show a cue


class Jobs:
    """Each job returns at once, and `state` tells how it goes."""

    def __init__(self, config: CalibrationConfig, model: Path) -> None:
        self._config = config
        self._model = model
        self._recordings = config.calibration_folder
        self._thread = threading.Thread()
        self._beginning = threading.Lock()
        self._stop = threading.Event()
        self._outcome = ("", False)
        # Numbered from the clock, so that a page left open over a restart vouches for no new step.
        self._showing: tuple[int, Screen | None] = (time.time_ns() // 1_000_000, None)
        self._seen = 0

    def state(self) -> dict[str, Any]:
        """What the page shows: whether a job runs, its last words, and the cue on the screen."""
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
        return {
            "recordings": _newest_first(self._recordings, "*.vhdr"),
            "models": models,
            "earlier": [path.name for path in reversed(earlier_models(self._model))],
        }

    def seen(self, step: int) -> None:
        """A page says that it has this step on its screen."""
        if step == self._showing[0]:
            self._seen = step

    def calibrate(self) -> None:
        """Play the cues, train, and load the model."""
        check_writable(self._model, [self._config.path])
        calibration = Calibration(self._config, self._show, self._stop)
        self._begin_disarmed("Calibrating…", lambda: self._train(self._record(calibration.record)))

    def refresh(self) -> None:
        """This and `go_without` read recordings before they return, so call them off the server's thread."""
        revision = self._revision()

        def work() -> str:
            recording = self._record(lambda: revision.record_refresh(self._show))
            self._outcome = (f"Training with {recording.name}…", False)
            return revision.refresh(recording)

        self._begin_disarmed("Refreshing…", work)

    def go_without(self) -> None:
        """Train again without the electrodes that are bad now."""
        revision = self._revision()
        electrodes = revision.electrodes_to_omit((), bad_ones=True)
        self._begin_disarmed(
            f"Training without {listed(electrodes)}…", lambda: revision.go_without(electrodes)
        )

    def go_back(self) -> None:
        """Put the model before this one back into use."""
        check_writable(self._model, [self._config.path])
        self._begin_disarmed("Going back…", lambda: go_back(self._config, self._model))

    def train(self, name: object) -> None:
        """Train on the recording of this name, which must be one that `files` lists."""
        check_writable(self._model, [self._config.path])
        recording = self._recordings / self._chosen("recordings", name)
        self._begin_disarmed("Training…", lambda: self._train(recording))

    def load(self, name: object) -> None:
        """Load the model of this name, which must be one that `files` lists."""
        model = self._model.parent / self._chosen("models", name)
        self._begin("Loading…", lambda: f"Loaded {model.name}.{load(self._config, model)}")

    def stop_cues(self) -> None:
        """End a calibration that is showing cues. Training goes on."""
        if self._showing[1] is not None:
            self._stop.set()

    def close(self) -> None:
        """End the job, and wait up to 3 s for it."""
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join(3)

    def _chosen(self, kind: str, name: object) -> str:
        if name not in self.files()[kind]:
            raise InputError(f"That is not one of the {kind}.")
        return str(name)

    def _revision(self) -> Revision:
        check_writable(self._model, [self._config.path])
        return Revision(self._config, self._model, self._stop)

    def _begin_disarmed(self, message: str, write_model: Callable[[], str]) -> None:
        """Nothing can be armed from the start of `write_model` until the daemon has loaded what it wrote."""

        def work() -> str:
            with held_disarmed(self._config):
                told = write_model()
                try:
                    obstacle = load(self._config, self._model)
                except RunError as error:
                    raise RunError(f"{told}\nThe daemon did not load it: {error}") from None
                return f"{told}\nIt is loaded, and nothing moves until you arm.{obstacle}"

        self._begin(message, work)

    def _begin(self, message: str, work: Callable[[], str]) -> None:
        def run() -> None:
            try:
                self._outcome = (work(), False)
            except Stopped as stop:
                self._outcome = (str(stop), False)
            except (InputError, RunError, OSError) as error:
                self._outcome = (str(error), True)
            log.log(logging.ERROR if self._outcome[1] else logging.INFO, "%s", self._outcome[0])

        with self._beginning:
            if self._thread.is_alive():
                raise InputError("The console is still busy with the last request.")
            self._stop.clear()
            self._outcome = (message, False)
            self._thread = threading.Thread(target=run, name="job", daemon=True)
            self._thread.start()

    def _record(self, play_cues: Callable[[], Path]) -> Path:
        try:
            return play_cues()
        finally:
            self._showing = (self._showing[0], None)

    def _show(self, screen: Screen) -> None:
        if screen == self._showing[1]:  # only the bars have moved, and no mark waits for them
            self._showing = (self._showing[0], screen)
            return
        step, deadline = self._showing[0] + 1, time.monotonic() + PAGE_PATIENCE
        self._showing = (step, screen)
        while self._seen != step and not self._stop.wait(0.002):
            if time.monotonic() > deadline:
                raise RunError("No page is showing the cues. Keep the console in front while calibrating.")

    def _train(self, recording: Path) -> str:
        self._outcome = (f"Training on {recording.name}, which can take a minute…", False)
        summary = train_apart(self._config, recording, self._model, self._stop)
        return f"{summary['verdict']}\n{summary['saved']}"


def _newest_first(folder: Path, pattern: str) -> list[str]:
    try:
        files = [path for path in folder.glob(pattern) if path.is_file()]
        return [path.name for path in sorted(files, key=lambda path: path.stat().st_mtime, reverse=True)]
    except OSError:
        return []
