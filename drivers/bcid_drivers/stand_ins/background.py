"""What the stand-ins that work by themselves share."""

import threading
from abc import ABC, abstractmethod
from typing import Self


class Background(ABC):
    """It works on a thread of its own inside a `with` block."""

    def __enter__(self) -> Self:
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ending.set()
        self._thread.join()
        self._close()

    @abstractmethod
    def _run(self) -> None:
        """Work until `_ending` is set."""

    @abstractmethod
    def _close(self) -> None:
        """Let go of sockets, once the thread has ended."""
