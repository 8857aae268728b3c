"""A serial port that never blocks for long, never hoards commands and fails in one way."""

import contextlib
import errno
import os
import termios
from collections.abc import Iterator

import serial

from bcid.actuation import ActuatorError
from bcid.actuation.clock import now
from bcid.errors import RunError

BITS_PER_BYTE = 10
WRITE_TIMEOUT = 0.25  # seconds
LONGEST_BACKLOG = 0.1  # seconds of unsent bytes that a stop may have to wait behind
OLDEST_INPUT = 0.2  # seconds
FULL_BUFFER = 4000  # bytes; Linux shows at most 4095, however many more wait behind them

_MENDS = {
    errno.ENOENT: "There is no such port. Is it plugged in?",
    errno.EACCES: "Permission denied. Add this user to the group dialout.",
    errno.EWOULDBLOCK: "Another program is using it.",
}


class Port:
    """The port at `path`, with 8N1 and for this process alone. Every failure is a `failure`."""

    def __init__(self, path: str, baud: int, failure: type[RunError] = ActuatorError) -> None:
        self._serial = serial.Serial(baudrate=baud, write_timeout=WRITE_TIMEOUT, exclusive=True)
        self._serial.port = self.path = path
        self._failure = failure
        self._emptied = 0.0  # when the input was last read to its end

    @property
    def is_open(self) -> bool:
        """From `open` until `close`, even if the device is lost."""
        return self._serial.is_open

    def keep_dtr_clear(self) -> None:
        """Call before `open`, which would else set that line."""
        self._serial.dtr = False

    def open(self) -> None:
        """Open it and discard what had come. This resets an Arduino."""
        self._emptied = now()
        try:
            self._serial.open()
        except (OSError, termios.error, ValueError) as error:
            reason = _MENDS.get(getattr(error, "errno", 0), f"{error}.")
            raise self._failure(f"Cannot open {self.path}: {reason}") from None

    def duration(self, count: int) -> float:
        """The seconds that `count` bytes take on the wire."""
        return count * BITS_PER_BYTE / self._serial.baudrate

    def write(self, data: bytes) -> None:
        """Send, or fail if over `LONGEST_BACKLOG` seconds of earlier bytes are still waiting."""
        with self._in_use():
            if self.duration(self._serial.out_waiting) > LONGEST_BACKLOG:
                raise serial.SerialTimeoutException
            self._serial.write(data)

    def read_line(self, timeout: float) -> bytes:
        """A line with its ending, or what has come of one in `timeout` seconds."""
        with self._in_use():
            if self._serial.timeout != timeout:
                self._serial.timeout = timeout
            return self._serial.read_until(size=256)

    def read_waiting(self) -> bytes:
        """What has come, without waiting for more."""
        with self._in_use():
            waiting = self._serial.in_waiting
            return os.read(self._serial.fileno(), waiting) if waiting else b""

    def read_recent(self) -> tuple[bytes, float]:
        """What has come, and the seconds that its first byte may have waited. A backlog is thrown away."""
        since, self._emptied = self._emptied, now()
        data = self.read_waiting()
        age = max(now() - since, self.duration(len(data)))
        if age <= OLDEST_INPUT and len(data) < FULL_BUFFER:
            return data, age
        with self._in_use():
            self._serial.reset_input_buffer()
        return b"", 0.0

    def discard_input(self) -> None:
        """Also notices a pulled cable when there is nothing to write."""
        self.read_waiting()

    def close(self) -> None:
        """Let go of it. This does no harm if it is not open."""
        self._serial.close()

    @contextlib.contextmanager
    def _in_use(self) -> Iterator[None]:
        try:
            yield
        except (OSError, termios.error) as error:
            # Commands that are still queued must not reach the device when it recovers.
            with contextlib.suppress(OSError, termios.error):
                self._serial.reset_output_buffer()
            if isinstance(error, serial.SerialTimeoutException):
                raise self._failure(f"{self.path} takes no more data.") from None
            raise self._failure(f"{self.path} is lost. Is it plugged in?") from None
