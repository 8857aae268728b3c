"""A pseudo-terminal in place of a serial device, and a Sabertooth's understanding of what comes."""

import os
import select
import threading
import time
import tty
from typing import NamedTuple

from bcid_drivers.harness.processes import wait_until


class Terminal:
    """The far end of a serial cable at `path`, which can be pulled and plugged in again."""

    def __init__(self, path):
        self.path = path
        self.received = b""
        self._thread = None

    def plug(self):
        self._master, self.slave = os.openpty()
        tty.setraw(self.slave)
        self.path.symlink_to(os.ttyname(self.slave))
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def pull(self):
        if self._thread:
            self._ending.set()
            self._thread.join()
            self._thread = None
            self.path.unlink()
            os.close(self._master)
            os.close(self.slave)

    def send(self, data):
        os.write(self._master, data)

    def take(self, data):
        self.received += data

    def _listen(self):
        while not self._ending.is_set():
            if select.select([self._master], [], [], 0.02)[0]:
                self.take(os.read(self._master, 4096))

    def __enter__(self):
        self.plug()
        return self

    def __exit__(self, *_):
        self.pull()


class Obliging(Terminal):
    """Answers like the flicker sketch, once it has greeted."""

    def take(self, data):
        self.send(b"OK\r\n" * data.count(b"\n") if b"HELLO" not in data else b"bcid-flicker 1 6\r\n")
        super().take(data)


class Wheels(NamedTuple):
    time: float  # time.monotonic() when the last byte had come
    left: int  # -127 to 127
    right: int
    timeout: float  # the controller's own, in seconds; 0 is off

    @property
    def moving(self):
        return bool(self.left or self.right)


class Motors(Terminal):
    """`history` gains an entry for each pair of packets with a good address and checksum."""

    def __init__(self, path):
        super().__init__(path)
        self.history = []
        self.timeout = 0.0
        self._left = 0

    def take(self, data):
        self.received += data
        while len(self.received) >= 4:
            address, command, value, checksum = self.received[:4]
            valid = address == 128 and checksum == (address + command + value) % 128
            self.received = self.received[4 if valid else 1 :]
            if valid and command == 14:
                self.timeout = value / 10
            elif valid and command in (0, 1):
                self._left = -value if command == 1 else value
            elif valid and command in (4, 5):
                right = -value if command == 5 else value
                self.history.append(Wheels(time.monotonic(), self._left, right, self.timeout))

    def since(self, start):
        return [wheels for wheels in list(self.history) if wheels.time > start]

    def next(self, moving, start=None):
        """The first entry after `start`, or from now, that moves or that stops."""
        start = time.monotonic() if start is None else start
        return wait_until(lambda: next((each for each in self.since(start) if each.moving == moving), None))

    def stays_still(self, start, commands=10):
        """Whether nothing has moved since `start`, once that many more commands have come."""
        count = len(self.history)
        wait_until(lambda: len(self.history) >= count + commands)
        return not any(wheels.moving for wheels in self.since(start))
