"""Running other `bcid` commands as child processes that never outlive their parent."""

import os
import runpy
import signal
import subprocess
import sys
import tempfile
import threading
from typing import IO, Self

from bcid.errors import InputError, RunError

GRACE = 5.0  # seconds that a child gets to end by itself


class Child:
    """`bcid ARGUMENTS...`, ended on leaving the `with` block. Ctrl-C reaches only the parent."""

    def __init__(self, *arguments: object) -> None:
        self.name = f"bcid {arguments[0]}"
        self._output, self._log = tempfile.TemporaryFile(), tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *map(str, arguments)],
            stdin=subprocess.PIPE,
            stdout=self._output,
            stderr=self._log,
            start_new_session=True,
            env={name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"},
        )

    def check(self) -> None:
        """If it has ended, raise what it said."""
        if (status := self.process.poll()) is None:
            return
        said = "\n".join(line for line in _read(self._log).splitlines() if not line.startswith("INFO: "))
        if status == 2:
            raise InputError(said)
        raise RunError(f"`{self.name}` ended with status {status}. {said[-2000:]}".strip())

    def result(self, stop: threading.Event) -> str | None:
        """What it printed, once it has succeeded; None if `stop` is set first."""
        while self.process.poll() is None:
            if stop.wait(0.05):
                return None
        if self.process.returncode:
            self.check()
        return _read(self._output)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self.process, self._output, self._log:
            self.process.terminate()
            try:
                self.process.wait(GRACE)
            except subprocess.TimeoutExpired:
                self.process.kill()


def _read(file: IO[bytes]) -> str:
    file.seek(0)
    return file.read().decode(errors="replace")


def _end_with_the_parent() -> None:
    os.read(0, 1)  # returns when the parent's end of the pipe closes, however the parent died
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    runpy.run_module("bcid", run_name="__main__")
