"""The daemon's mode, and every way in which it changes."""

import hashlib
import logging
import os
import tempfile
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

from bcid.bus.server import Caller
from bcid.errors import InputError
from bcid.pipeline import Tick
from bcid.printing import printable
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST

log = logging.getLogger(__name__)


class Mode(Enum):
    """Whether the daemon may move anything, and what can change that."""

    ARMED = auto()
    DISARMED = auto()  # `arm` arms it, and so may rest
    STOPPED = auto()  # only `arm` does
    CALIBRATING = auto()  # nothing does; once its cues and trainings have ended, it is stopped


@dataclass
class Lease:
    """A calibration's hold on the daemon, which lasts while its caller keeps asking."""

    caller: Caller
    heard: float
    cue: str | None = None  # None until the first, so that no LED flickers before the warning has been read

    def hear(self, caller: Caller, now: float) -> None:
        """A request has come, which renews the lease if it is from its caller."""
        if caller == self.caller:
            self.heard = now

    def show(self, cue: str, caller: Caller, now: float) -> None:
        """Whoever gives a cue leads the calibration from then on."""
        if cue or self.cue:
            self.cue = cue
        self.caller, self.heard = caller, now


class Arming:
    """`count` rises with each arming, so that a bridge notices a disarm that it missed."""

    def __init__(self, rest_seconds: float | None, config_path: Path) -> None:
        self.count = 0
        self.last_fault: str | None = None
        self.storage_error: str | None = None  # why the last stop or arm could not be stored
        self.calibration: Lease | None = None
        self._trainings: dict[str, float] = {}  # who holds the daemon disarmed, and when it last said so
        self._rest_seconds = rest_seconds
        self._rest = 0
        # On disk, so that a daemon that is restarted does not arm itself after a `stop` either.
        self._stop_file = _stop_file(config_path) if rest_seconds else None
        was_stopped = self._stop_file is not None and os.path.exists(self._stop_file)  # noqa: PTH110
        self.mode = Mode.STOPPED if was_stopped else Mode.DISARMED

    @property
    def armed(self) -> bool:
        """Whether decisions may move anything."""
        return self.mode is Mode.ARMED

    @property
    def is_calibrating(self) -> bool:
        """Whether cues or a training hold it disarmed."""
        return self.mode is Mode.CALIBRATING

    @property
    def rest_seconds(self) -> float | None:
        """How much rest would arm it, if any would."""
        return None if self._is_stopped else self._rest_seconds

    @property
    def has_rested(self) -> bool:
        """Whether the user, by resting, asks to be armed."""
        return self._rest_seconds is not None and self._rest >= self._rest_seconds * TICKS_PER_SECOND

    def only_on_request(self) -> None:
        """Turn `arm_after_rest` off for as long as this daemon runs."""
        self._rest_seconds = None

    def arm(self, cause: str) -> None:
        """`cause` ends the log's sentence, as "on request" does. It must not be calibrating."""
        assert not self.is_calibrating
        # The count rises even if it is armed already, since a bridge that has stopped itself waits for a new arming.
        self.count, self.last_fault = self.count + 1, None
        log.info("Armed %s.", cause)
        self._enter(Mode.ARMED)

    def disarm(self, cause: str) -> None:
        """Unlike after `stop`, rest may arm it again."""
        if self.armed:
            log.info("Disarmed %s.", cause)
        self._enter(Mode.DISARMED if self.armed else self.mode)

    def fault(self, reason: str) -> None:
        """As `disarm`, and keep `reason` for the status if it was armed."""
        if self.armed:
            self.last_fault = reason
            log.error("Disarmed by a fault: %s", printable(reason))
        self._enter(Mode.DISARMED if self.armed else self.mode)

    def stop(self, cause: str = "on request") -> None:
        """Disarm so that only `arm` arms again."""
        self.disarm(cause)
        self._enter(Mode.CALIBRATING if self.calibration or self._trainings else Mode.STOPPED)

    def begin_cues(self, caller: Caller, now: float) -> None:
        """Stay disarmed until `end_cues`."""
        self.calibration = Lease(caller, now)
        self.stop("for calibration")

    def end_cues(self) -> None:
        """A training may go on holding it."""
        if self.calibration:
            self.calibration = None
            self.stop()

    def hold_for_training(self, holder: str, now: float) -> None:
        """Stay disarmed until `holder` lets go, or no longer repeats this."""
        self._trainings[holder] = now
        self.stop("for calibration")

    def end_training(self, holder: str) -> None:
        """Cues or another training may go on holding it."""
        if self._trainings.pop(holder, None) is not None:
            self.stop()

    def end_silent_trainings(self, since: float) -> None:
        """Those whose holders have not been heard since then."""
        for holder in [holder for holder, heard in self._trainings.items() if heard < since]:
            self.end_training(holder)

    def count_rest(self, tick: Tick, fresh: bool) -> None:
        """Doubt neither counts nor starts the count again; anything else but rest does."""
        if self.mode is not Mode.DISARMED or not fresh or tick.trouble or tick.change:
            self._rest = 0
        elif tick.label == REST:
            self._rest += 1
        elif tick.hold != "ambiguous":
            self._rest = 0

    @property
    def _is_stopped(self) -> bool:
        return self.mode in (Mode.STOPPED, Mode.CALIBRATING)

    def _enter(self, mode: Mode) -> None:
        was_stopped, self.mode, self._rest = self._is_stopped, mode, 0
        if self._stop_file is None or self._is_stopped == was_stopped:
            return
        try:
            if self._is_stopped:
                self._stop_file.parent.mkdir(parents=True, exist_ok=True)
                self._stop_file.touch()
            else:
                self._stop_file.unlink(missing_ok=True)
            self.storage_error = None
        except OSError as error:
            self.storage_error = (
                f"{self._stop_file}: {error.strerror}. A restart will not know of this stop or arm."
            )


def _stop_file(config_path: Path) -> Path:
    """Raises `InputError` unless it could be written."""
    folder = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state") / "bcid"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"{config_path}: daemon.arm_after_rest: a stop cannot be stored in {folder} ({error.strerror}), so a "
            "restart would forget it. Set XDG_STATE_HOME to a folder that this user can write, or remove the key."
        ) from None
    return folder / f"stopped-{hashlib.sha256(bytes(config_path.resolve())).hexdigest()[:16]}"
