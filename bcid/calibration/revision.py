"""Training the model in use again from its recordings: with a refresh, or without failed electrodes."""

import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from bcid.calibration.config import CalibrationConfig
from bcid.calibration.daemon_link import current_status
from bcid.calibration.history import replace_model, restore_earlier
from bcid.calibration.origins import recordings_of
from bcid.calibration.procedure import Calibration, Screen
from bcid.calibration.protocol import plan_refresh
from bcid.calibration.saving import draft_model
from bcid.errors import InputError, RunError, listed
from bcid.signals.names import canonical

_GO_BACK = "go back with Undo in the console, or with `bcid calibrate CONFIG --back`"


class Revision:
    """Making one checks that the model and its recordings are there, before the person is asked for anything."""

    def __init__(self, config: CalibrationConfig, output: Path, stop: threading.Event) -> None:
        """It starts from the model that the daemon has loaded, or else from `output`, which it writes."""
        self._config, self._output, self._stop = config, output, stop
        self._status = current_status(config)
        self.source = _loaded_file(self._status) or output
        if not self.source.exists():
            raise InputError(
                f"There is no model to start from: {self.source} does not exist. Calibrate in full."
            )
        self._model = config.load_model(self.source)
        self._content = self.source.read_bytes()
        self._recordings = recordings_of(config, self._model, self.source)

    def record_refresh(self, show: Callable[[Screen], None]) -> Path:
        """Play one round of cues, and give its recording."""
        steps = plan_refresh(self._config.calibration, self._config.task)
        maximum = max(levels.loud for levels in self._model.levels.values())
        return Calibration(self._config, show, self._stop, steps=steps, maximum=maximum).record()

    def refresh(self, recording: Path) -> str:
        """Train with this newest recording too, and say what came of it. One that does not help is an error."""
        unchanged = f"The model is unchanged. The recording is kept in {recording}."
        summary, content = self._train([recording], (), unchanged)
        outcome = summary["refresh"]
        if outcome and not outcome["helps"]:
            raise RunError(f"{outcome['text']} {unchanged}")
        # Only a protocol of one's own can hold so many cues that it counts as a calibration in itself.
        if outcome is None and not self._config.calibration.trials:
            raise RunError(f"Bad signal spoiled a cue of the refresh. Try again. {unchanged}")
        told = outcome["text"] if outcome else "The model has learned from the new recording."
        return f"{told}\n{summary['verdict']}\n{self._save(content)} If it serves you worse, {_GO_BACK}."

    def electrodes_to_omit(self, named: Sequence[str], bad_ones: bool) -> list[str]:
        """Those `named`, those of the model that are bad now if `bad_ones`, and any unused one that is bad."""
        reads = {canonical(name): name for name in self._model.channels}
        if unread := [name for name in named if canonical(name) not in reads]:
            raise InputError(f'The model does not read "{unread[0]}", only {listed(reads.values())}.')
        if bad_ones and self._status is None:
            raise InputError(
                "No daemon is running to tell which electrodes are bad. Name them with --without."
            )
        quality = self._status["quality"] if self._status else {}
        bad = {canonical(name) for name, verdict in quality.items() if verdict != "good"}
        failed = {canonical(name) for name in named} | (bad & reads.keys() if bad_ones else set())
        if not failed:
            raise InputError(
                "Every electrode that the model reads is good just now. Name one with --without."
            )
        # A bad one that the model does not read might be picked in place of the failed one.
        omitted = failed | (bad - reads.keys())
        recorded = self._recordings[0].stream.names
        if all(canonical(name) in omitted for name in recorded):
            raise InputError("No electrode would be left. Check the reference, the ground and the amplifier.")
        return [name for name in recorded if canonical(name) in omitted]

    def go_without(self, electrodes: Sequence[str]) -> str:
        """Train without these electrodes too, and say what that costs."""
        summary, content = self._train([], electrodes, "The model is unchanged.")
        before, now = self._model.verdict.text if self._model.verdict else "", summary["verdict"]
        cost = f"the accuracy is {summary['accuracy']:.0%}, where it was {self._model.accuracy:.0%}"
        if self._model.verdict:
            caught, caught_before = summary["control"]["caught"], self._model.verdict.caught
            cost += f", and {caught:.0%} of commands are caught, where {caught_before:.0%} were"
        if (last_refresh := summary["refresh"]) and not last_refresh["helps"]:
            cost += ". The last refresh no longer fits and was left out, so refresh again"
        saved = f"{self._save(content)} Once the electrode is mended, {_GO_BACK}."
        return f"Without {listed(electrodes)} {cost}.\n\nBefore: {before}\n\nNow: {now}\n\n{saved}"

    def _train(
        self, newer: Sequence[Path], without: Sequence[str], on_failure: str
    ) -> tuple[dict[str, Any], bytes]:
        paths = [*(recording.path for recording in self._recordings), *newer]
        # With the equals sign, a name that looks like an option is still a name.
        options = [f"--without={name}" for name in (*self._model.without, *without)]
        options += [f"--person={self._model.person}"] if self._model.person else []
        return draft_model(self._config, [*paths, *options], self._stop, on_failure)

    def _save(self, content: bytes) -> str:
        # Going back must lead to the model that was in use, even if that came from another file.
        if not self._output.exists() or self._output.read_bytes() != self._content:
            replace_model(self._output, self._content)
        return replace_model(self._output, content)


def go_back(config: CalibrationConfig, path: Path) -> str:
    """Put the model before the one in use back into `path`, and say so."""
    loaded = _loaded_file(current_status(config))
    if loaded and loaded.resolve() != path.resolve():
        raise InputError(
            f"The daemon is using {loaded}, not {path}. Load {path.name} first, or name the other with --output."
        )
    return restore_earlier(config, path)


def _loaded_file(status: dict[str, Any] | None) -> Path | None:
    return Path(status["model"]["path"]) if status and status["model"] else None
