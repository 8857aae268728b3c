"""Running the real commands and waiting on conditions."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any, Self, TypeVar

BCID = [sys.executable, "-m", "bcid"]
T = TypeVar("T")


def bcid(*arguments: object, status: int = 0, **options: Any) -> subprocess.CompletedProcess[str]:
    """Run a command to its end and check its exit status. `options` are those of `subprocess.Popen`."""
    command = [*BCID, *map(str, arguments)]
    with NamedTemporaryFile("w+") as stdout, NamedTemporaryFile("w+") as stderr:
        process = launch(command, stdout=stdout, stderr=stderr, **options)
        try:
            ended_with = process.wait()
        finally:
            process.kill()
        done = subprocess.CompletedProcess(
            command, ended_with, Path(stdout.name).read_text(), Path(stderr.name).read_text()
        )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def wait_until(condition: Callable[[], T | None], timeout: float = 60) -> T:
    """The first true value of `condition()`."""
    began = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - began
        assert waited < timeout, f"still false after {timeout} s: {condition}"
        time.sleep(0.01 if waited < 1 else 0.03)  # asking often takes time from what is awaited
    return value


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


class Process(subprocess.Popen[bytes]):
    log: Path  # holds its stdout and stderr


launch: Callable[..., Process] = Process  # how every command is started; a test suite may set a quicker way


class Processes:
    """Background commands, which are killed at the end."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.started: list[Process] = []

    def start(self, *arguments: object, env: Mapping[str, str] | None = None) -> Process:
        log = self.folder / f"{arguments[0]}-{len(self.started)}.log"
        with log.open("w") as output:
            process = launch(
                [*BCID, *map(str, arguments)],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env={**os.environ, **(env or {})},
            )
        process.log = log
        self.started.append(process)
        return process

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self.started:
            process.kill()
            process.wait()
            print(f"--- {process.log.name}\n{process.log.read_text()}")
