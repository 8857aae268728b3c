"""Whether decisions may move anything."""

import hashlib
import logging
import os
import tempfile
from pathlib import Path

from bcid.errors import InputError
from bcid.pipeline import Tick
from bcid.printing import printable
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST

log = logging.getLogger(__name__)


class Arming:
    """`count` rises with each arming, so that a bridge notices a disarm that it missed."""

    def __init__(self, rest_seconds: float | None, config_path: Path) -> None:
        self.armed = False
        self.count = 0
        self.last_fault: str | None = None
        self.storage_error: str | None = None  # why the last stop or arm could not be stored
        self._rest_seconds = rest_seconds
        self._rest = 0
        # On disk, so that a daemon that is restarted does not arm itself after a `stop` either.
        self._stop_file = _stop_file(config_path) if rest_seconds else None
        self._stopped = self._stop_file is not None and os.path.exists(self._stop_file)  # noqa: PTH110

    @property
    def rest_seconds(self) -> float | None:
        """How much rest would arm it, if any would."""
        return None if self._stopped else self._rest_seconds

    @property
    def has_rested(self) -> bool:
        """Whether the user, by resting, asks to be armed."""
        return self._rest_seconds is not None and self._rest >= self._rest_seconds * TICKS_PER_SECOND

    def only_on_request(self) -> None:
        """Turn `arm_after_rest` off for as long as this daemon runs."""
        self._rest_seconds = None

    def arm(self, cause: str) -> None:
        """`cause` ends the log's sentence, as "on request" does."""
        # Counted even when armed already: a tripped bridge that cannot report waits for that.
        self.armed, self.last_fault, self._rest = True, None, 0
        self.count += 1
        log.info("Armed %s.", cause)
        self._remember_stop(False)

    def disarm(self, cause: str) -> None:
        """Unlike after `stop`, rest may arm it again."""
        if self.armed:
            log.info("Disarmed %s.", cause)
        self.armed, self._rest = False, 0

    def stop(self, cause: str = "on request") -> None:
        """Disarm so that only `arm` arms again."""
        self.disarm(cause)
        self._remember_stop(True)

    def fault(self, reason: str) -> None:
        """Disarm, and keep `reason` for the status if it was armed."""
        if self.armed:
            self.last_fault = reason
            log.error("Disarmed by a fault: %s", printable(reason))
        self.armed, self._rest = False, 0

    def count_rest(self, tick: Tick, fresh: bool) -> None:
        """Doubt neither counts nor starts the count again; anything else but rest does."""
        if self.armed or self._stopped or not fresh or tick.trouble or tick.change:
            self._rest = 0
        elif tick.label == REST:
            self._rest += 1
        elif tick.hold != "ambiguous":
            self._rest = 0

    def _remember_stop(self, stopped: bool) -> None:
        if self._stop_file is not None and stopped != self._stopped:
            try:
                if stopped:
                    self._stop_file.parent.mkdir(parents=True, exist_ok=True)
                    self._stop_file.touch()
                else:
                    self._stop_file.unlink(missing_ok=True)
                self.storage_error = None
            except OSError as error:
                self.storage_error = (
                    f"{self._stop_file}: {error.strerror}. A restart will not know of this stop or arm."
                )
        self._stopped = stopped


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
