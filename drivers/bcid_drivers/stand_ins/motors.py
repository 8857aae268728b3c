"""A pseudo-terminal in place of a serial device, and a Sabertooth's understanding of what comes."""

import fcntl
import math
import os
import select
import struct
import termios
import threading
import time
import tty
from bisect import bisect_right
from pathlib import Path
from typing import NamedTuple, Self

from bcid_drivers.harness.processes import wait_until


class Terminal:
    """The far end of a serial cable at `path`, which can be pulled and plugged in again."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.received = b""
        self._thread: threading.Thread | None = None

    def plug(self) -> None:
        self._master, self.slave = os.openpty()
        self._set_up()
        self.path.symlink_to(os.ttyname(self.slave))
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def pull(self) -> None:
        if self._thread:
            self._ending.set()
            self._thread.join()
            self._thread = None
            self.path.unlink()
            os.close(self._master)
            os.close(self.slave)

    def send(self, data: bytes) -> None:
        os.write(self._master, data)

    def take(self, data: bytes) -> None:
        self.received += data

    def _set_up(self) -> None:
        tty.setraw(self.slave)

    def _listen(self) -> None:
        while not self._ending.is_set():
            if select.select([self._master], [], [], 0.02)[0]:
                self.take(os.read(self._master, 4096))

    def __enter__(self) -> Self:
        self.plug()
        return self

    def __exit__(self, *_: object) -> None:
        self.pull()


class Obliging(Terminal):
    """Answers like the flicker sketch, once it has greeted."""

    def take(self, data: bytes) -> None:
        self.send(b"OK\r\n" * data.count(b"\n") if b"HELLO" not in data else b"bcid-flicker 1 6\r\n")
        super().take(data)


class SwitchBox(Terminal):
    """Answers each line as `answers` has it for the first word, at first like a sound switch box."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.answers = {b"HELLO": b"bcid-switches 1 5", b"CHECK": b"OK", b"CLOSE": b"OK"}

    def take(self, data: bytes) -> None:
        *lines, self.received = (self.received + data).split(b"\n")
        for line in filter(None, lines):
            self.send(self.answers[line.split()[0]] + b"\r\n")


class Mega(Terminal):
    """An Arduino Mega: opening its port resets it, and its sketch gets nothing until the line has been silent."""

    BOOT_TIME = 0.8  # seconds
    _starts_at = math.inf

    def take(self, data: bytes) -> None:
        now = time.monotonic()
        if data[0] == termios.TIOCPKT_DATA and now >= self._starts_at:
            super().take(data[1:])
        elif data[0] == termios.TIOCPKT_DATA or data[0] & termios.TIOCPKT_FLUSHREAD:
            self._starts_at = now + self.BOOT_TIME

    def _set_up(self) -> None:
        super()._set_up()
        # A pseudo-terminal has no reset line, but in packet mode it tells of the flush that goes with opening.
        fcntl.ioctl(self._master, termios.TIOCPKT, struct.pack("i", 1))


class Wheels(NamedTuple):
    time: float  # time.monotonic() when the last byte had come
    left: int  # -127 to 127
    right: int
    timeout: float  # the controller's own, in seconds; 0 is off
    ramp: int  # the controller's stored setting; 1 is the factory's, and from 11 on a stop takes long

    @property
    def moving(self) -> bool:
        return bool(self.left or self.right)


class Motors(Terminal):
    """`history` gains an entry for each pair of packets with a good address and checksum."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.history: list[Wheels] = []
        self.timeout = 0.0
        self.ramp = 1
        self._left = 0

    def take(self, data: bytes) -> None:
        self.received += data
        while len(self.received) >= 4:
            address, command, value, checksum = self.received[:4]
            valid = address == 128 and checksum == (address + command + value) % 128
            self.received = self.received[4 if valid else 1 :]
            if valid and command == 14:
                self.timeout = value / 10
            elif valid and command == 16 and value:  # 0 takes a power cycle
                self.ramp = value
            elif valid and command in (0, 1):
                self._left = -value if command == 1 else value
            elif valid and command in (4, 5):
                right = -value if command == 5 else value
                self.history.append(Wheels(time.monotonic(), self._left, right, self.timeout, self.ramp))

    def since(self, start: float) -> list[Wheels]:
        return self.history[bisect_right(self.history, start, key=lambda wheels: wheels.time) :]

    def next(self, moving: bool, start: float | None = None) -> Wheels:
        """The first entry after `start`, or from now, that moves or that stops."""
        start = time.monotonic() if start is None else start
        return wait_until(lambda: next((each for each in self.since(start) if each.moving == moving), None))

    def stays_still(self, start: float, commands: int = 10) -> bool:
        """Whether nothing has moved since `start`, once that many more commands have come."""
        count = len(self.history)
        wait_until(lambda: len(self.history) >= count + commands)
        return not any(wheels.moving for wheels in self.since(start))
