"""Running other `bcid` commands as child processes that never outlive their parent."""

import os
import runpy
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from typing import Self

from bcid.errors import InputError, RunError

GRACE = 5.0  # seconds that a child gets to end by itself


class Transcript:
    """What a child writes. It is a file, since a pipe that nobody reads would hold the child up."""

    def __init__(self) -> None:
        self.file = tempfile.TemporaryFile()  # noqa: SIM115
        self._taken = 0

    def whole(self) -> str:
        """All that it has written so far."""
        return self._from(0).decode(errors="replace")

    def take_lines(self) -> list[str]:
        """The finished lines that no earlier call gave."""
        *lines, _unfinished = self._from(self._taken).split(b"\n")
        self._taken += sum(len(line) + 1 for line in lines)
        return [line.decode(errors="replace") for line in lines]

    def _from(self, start: int) -> bytes:
        # Without seeking, which would move the place where the child writes.
        descriptor = self.file.fileno()
        return os.pread(descriptor, max(0, os.fstat(descriptor).st_size - start), start)


class Child:
    """`bcid ARGUMENTS...`, ended on leaving the `with` block. Ctrl-C reaches only the parent."""

    def __init__(self, *arguments: object) -> None:
        self.name = f"bcid {arguments[0]}"
        self.output, self.log = Transcript(), Transcript()
        # The child says that it is ready as it would to systemd.
        self._notices = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._notices.bind("")  # to a free name, which is no file
        self._is_ready = False
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *map(str, arguments)],
            stdin=subprocess.PIPE,
            stdout=self.output.file,
            stderr=self.log.file,
            start_new_session=True,
            env={**os.environ, "NOTIFY_SOCKET": f"@{self._notices.getsockname()[1:].decode()}"},
        )

    def is_ready(self) -> bool:
        """Whether a daemon, bridge or console has finished starting."""
        with suppress(BlockingIOError):
            while not self._is_ready:
                self._is_ready = self._notices.recv(4096, socket.MSG_DONTWAIT) == b"READY=1"
        return self._is_ready

    def check(self) -> None:
        """If it has ended, raise what it said."""
        if (status := self.process.poll()) is None:
            return
        said = "\n".join(line for line in self.log.whole().splitlines() if not line.startswith("INFO: "))
        if status == -signal.SIGKILL:  # which is how Linux ends a process when memory is short
            said = f"It was killed, perhaps for lack of memory. {said}"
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
        return self.output.whole()

    def end(self) -> int:
        """Ask it to end, and kill it if it does not. Gives its exit status."""
        self.process.terminate()
        try:
            return self.process.wait(GRACE)
        except subprocess.TimeoutExpired:
            self.process.kill()
            return self.process.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self.process, self.output.file, self.log.file, self._notices:
            self.end()


def _end_with_the_parent() -> None:
    os.read(0, 1)  # returns when the parent's end of the pipe closes, however the parent died
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(GRACE)
    os.kill(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    runpy.run_module("bcid", run_name="__main__")
