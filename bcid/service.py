"""Living under systemd: notifications, the watchdog and the signals that stop or reload."""

import contextlib
import os
import signal
import socket
import time
from collections.abc import Callable
from typing import Any, Self


class Service:
    """Enter it in the main thread. Outside systemd only the signals have any effect.

    with Service() as service:
        service.ready()
        while not service.stopping:
            work()
            service.alive()
    """

    def __init__(
        self, on_stop: Callable[[], object] | None = None, on_reload: Callable[[], object] | None = None
    ) -> None:
        """The callbacks run as signal handlers. Without `on_reload`, SIGHUP stops like SIGTERM and SIGINT."""
        self.stopping = False
        self._on_stop = on_stop
        self._on_reload = on_reload
        self._previous_handlers: dict[int, Any] = {}
        self._address = os.environ.get("NOTIFY_SOCKET", "")
        self._status = ""
        self._watchdog_period = _watchdog_seconds() / 4
        self._fed = -float("inf")

    def __enter__(self) -> Self:
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            self._previous_handlers[number] = signal.signal(number, self._signalled)
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        for number, handler in self._previous_handlers.items():
            signal.signal(number, handler)

    def ready(self) -> None:
        """Start-up, or a reload, has finished."""
        self._notify("READY=1")

    def reloading(self) -> None:
        """Tell systemd that a reload has begun. `ready` ends it."""
        self._notify(f"RELOADING=1\nMONOTONIC_USEC={time.monotonic_ns() // 1000}")

    def status(self, text: str) -> None:
        """The line that `systemctl status` shows; sent only when it changes."""
        if text != self._status:
            self._status = text
            self._notify(f"STATUS={' '.join(text.split())[:500]}")

    def alive(self) -> None:
        """Feed the watchdog. Call it on every turn of the loop that does the work."""
        if self._watchdog_period and (now := time.monotonic()) - self._fed >= self._watchdog_period:
            self._fed = now
            self._notify("WATCHDOG=1")

    def stop(self) -> None:
        """Set `stopping`, and tell systemd and `on_stop`, once."""
        if not self.stopping:
            self.stopping = True
            self._notify("STOPPING=1")
            if self._on_stop:
                self._on_stop()

    def _signalled(self, number: int, _frame: object) -> None:
        if number == signal.SIGHUP and self._on_reload:
            self._on_reload()
        else:
            self.stop()

    def _notify(self, text: str) -> None:
        if not self._address:
            return
        address = "\0" + self._address[1:] if self._address.startswith("@") else self._address
        # A manager that does not listen must not hold up the work; its own time-outs tell of it.
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager, contextlib.suppress(OSError):
            manager.sendto(text.encode(errors="replace"), socket.MSG_DONTWAIT, address)


def _watchdog_seconds() -> float:
    microseconds = os.environ.get("WATCHDOG_USEC", "")
    ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
    return int(microseconds) / 1e6 if ours and microseconds.isdecimal() else 0.0
