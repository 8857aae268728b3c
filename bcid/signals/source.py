"""What a source driver provides."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from bcid import settings
from bcid.errors import RunError
from bcid.signals.stream import Block, StreamInfo
from bcid.task import Task


class SourceError(RunError):
    """The device is absent, lost or talking nonsense. The daemon closes it and opens it again."""


class Source(ABC):
    """A driver registered under the entry point `bcid.sources`.

    One thread calls `open`, `read` and `close`, and opens again after a failure. The daemon keeps
    the stall timer and the back-off, so a driver neither retries nor judges silence.

    `Settings` is the model of its table, by default with no keys. `settings` and `task` are what it was made with.
    `open` may set `not_signal`, for `bcid check`: the role of each column that it leaves out, by name.
    `samples_wanted` is set before each `read`: so many more complete a tick, and fewer are of no use yet.
    """

    Settings: ClassVar[type[settings.Settings]] = settings.Settings
    not_signal: Mapping[str, str] = {}
    samples_wanted = 1

    def __init__(self, settings: Any, task: Task) -> None:
        """Touch no device here. Raise `InputError` for what no retry can mend."""
        self.settings = settings
        self.task = task

    @classmethod
    def discover(cls) -> list[dict[str, Any]]:
        """For `bcid sources`: the facts of each stream in sight. Raise if the driver cannot work here."""
        return []

    @abstractmethod
    def open(self) -> StreamInfo:
        """Connect and describe the stream within about a second, or raise `SourceError`."""

    @abstractmethod
    def read(self, timeout: float) -> Block | None:
        """Whatever has arrived, as soon as there is any; None if nothing came in `timeout` seconds."""

    @abstractmethod
    def close(self) -> None:
        """Let go of the device. Also called after `open` or `read` has failed."""


class SimulatedUser(Source):
    """A source that can be told what to intend, so that it follows cues and a visitor's choices."""

    @abstractmethod
    def simulate(
        self,
        *,
        intent: str | None = None,
        pulled: Sequence[str] | None = None,
        speed: float | None = None,
        force: float | None = None,
        turn: float | None = None,
        ramp: float | None = None,
    ) -> None:
        """Take up `intent` ("" is rest), pull electrodes off, or change the pace. Called from another thread.

        For EMG, `force` is a multiple of the usual, `turn` is the share of the ring by which the band is
        turned, and `ramp` is the seconds in which `intent` goes from light to hard.
        """

    @abstractmethod
    def simulation(self) -> dict[str, Any]:
        """For `status`: the intent, the intents to choose from, the pulled electrodes and the speed.

        For EMG, also the force and the turn.
        """
