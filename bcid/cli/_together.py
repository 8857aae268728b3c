"""The processes of `bcid up`: waiting for them, passing on what they write, and ending them in order."""

import os
import signal
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from bcid.children import Child
from bcid.daemon.state import NO_BRIDGE
from bcid.errors import InputError, RunError
from bcid.service import Service

LOOK_EVERY = 0.05  # seconds
LAST_WORDS_TIMEOUT = 1.0  # seconds that a stuck terminal may delay the exit
STDOUT, STDERR = 1, 2

Parts = Mapping[str, Child]  # by name, in the order of their start


def await_ready(parts: Parts, service: Service) -> bool:
    """False if told to stop first. A part that ends meanwhile is an error, in its own words."""
    while not service.stopping:
        for child in parts.values():
            try:
                child.check()
            except InputError as error:
                raise InputError("\n".join(filter(_is_news, str(error).splitlines()))) from None
        if all(child.is_ready() for child in parts.values()):
            return True
        time.sleep(LOOK_EVERY)
    return False


def supervise(parts: Parts, service: Service) -> None:
    """Until told to stop, or until one part ends. Then end them all, the last one started first."""
    with _passing_on_output(parts, service):
        service.ready()
        while not service.stopping and all(child.process.poll() is None for child in parts.values()):
            service.alive()
            time.sleep(LOOK_EVERY)
        unasked = (
            [] if service.stopping else [name for name in parts if parts[name].process.poll() is not None]
        )
        statuses = {name: parts[name].end() for name in reversed(list(parts))}
    if unasked:
        status = statuses[unasked[0]]
        kind = InputError if status == 2 else RunError
        raise kind(f"The {unasked[0]} {_how_it_ended(status)}, so the others were ended too.")
    for name, status in statuses.items():
        # A signal to every process, as at a shutdown, can meet a part that has given its handler back.
        if status not in (0, -signal.SIGTERM):
            raise RunError(f"The {name} did not end in good order: it {_how_it_ended(status)}.")


def _is_news(line: str, is_ending: bool = False) -> bool:
    """The daemon starts before the bridge and ends after it, and both times asks for one."""
    return NO_BRIDGE not in line and not (is_ending and "Start `bcid actuate`" in line)


def _how_it_ended(status: int) -> str:
    return f"died of signal {-status}" if status < 0 else f"exited with status {status}"


@contextmanager
def _passing_on_output(parts: Parts, service: Service) -> Iterator[None]:
    """From a thread, so that a terminal that takes no more text cannot keep the parts from being ended."""
    done = threading.Event()

    def pass_on() -> None:
        for name, child in parts.items():
            for line in child.output.take_lines():
                _write(STDOUT, line)
            for line in child.log.take_lines():
                if _is_news(line, service.stopping):
                    _write(STDERR, f"{name}: {line}")

    def keep_passing_on() -> None:
        while not done.wait(LOOK_EVERY):
            pass_on()
        pass_on()

    thread = threading.Thread(target=keep_passing_on, name="output", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join(LAST_WORDS_TIMEOUT)


def _write(descriptor: int, line: str) -> None:
    # Not `print`: stuck on a full pipe, that holds a lock which Python needs to exit.
    with suppress(OSError):  # the terminal has closed
        os.write(descriptor, f"{line}\n".encode())
