"""A TCP connection to a vendor's program, which only ever sends."""

import socket
import time
from typing import Annotated

from pydantic import Field

from bcid.signals import SourceError

Host = Annotated[str, Field(min_length=1, max_length=253, description="The computer that runs the program.")]


class Connection:
    def __init__(self, program: str, host: str, port: int, mend: str) -> None:
        self.peer = f"{program} at {host}:{port}"
        self.buffer = bytearray()
        try:
            self._socket = socket.create_connection((host, port), timeout=1)
        except (OSError, UnicodeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise SourceError(f"Cannot reach {self.peer}: {reason}. {mend}") from None

    def fill(self, size: int, deadline: float) -> bool:
        """Whether the buffer holds `size` bytes by `deadline`. It never holds much more."""
        while len(self.buffer) < size:
            self._socket.settimeout(max(0.0, deadline - time.monotonic()))
            try:
                received = self._socket.recv(1 << 16)
            except (TimeoutError, BlockingIOError):
                return False
            except OSError as error:
                raise SourceError(f"Lost {self.peer}: {error.strerror}.") from None
            if not received:
                raise SourceError(f"{self.peer} closed the connection.")
            self.buffer += received
        return True

    def take(self, size: int) -> bytes:
        taken = bytes(self.buffer[:size])
        del self.buffer[:size]
        return taken

    def close(self) -> None:
        self._socket.close()
