"""What a range sensor's driver provides."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import Field

from bcid import settings
from bcid.actuation.actuator import Actuator
from bcid.arrays import Floats
from bcid.errors import RunError
from bcid.guidance.merging import Mounting
from bcid.task import Task

Degrees = Annotated[float, Field(ge=-360, le=360)]


class SensorError(RunError):
    """The sensor is absent, lost or talking nonsense. The bridge stops everything and opens it again."""


class Readings(NamedTuple):
    """Any part of a turn, or a whole one.

    - `angles`: in radians, anticlockwise from the sensor's front as seen from above.
    - `distances`: in metres. NaN is a failed reading, and infinity is certainly nothing in range.
    - `age`: seconds for which they have waited, if the driver can tell.
    """

    angles: Floats
    distances: Floats
    age: float = 0.0


class SensorSettings(settings.Settings):
    """The keys of every sensor."""

    at: Mounting = Field(
        Mounting(),
        description="Where it sits: `x` metres ahead of the chair's middle, `y` to the left, and turned by "
        "`degrees` to the left.",
    )
    upside_down: bool = Field(False, description="It hangs with its top towards the floor.")
    masked: tuple[tuple[Degrees, Degrees], ...] = Field(
        (),
        description="Sectors in which it sees only the chair or the rider, each as [from, to] in degrees to the "
        "left of its front.",
    )


class Sensor(ABC):
    """A driver registered under the entry point `bcid.sensors`.

    It has a thread to itself, which calls `open` and then `read` again and again. The bridge mounts, masks and merges
    what it reads, notices when it falls silent or is covered, and opens it again after a failure.

    `Settings` is the model of its table: `Sensor.Settings`, or a subclass with more keys. `settings` and `task` are
    what it was made with.
    """

    Settings: ClassVar[type[SensorSettings]] = SensorSettings

    def __init__(self, settings: Any, task: Task) -> None:
        """Touch no device here. Raise `InputError` for what no retry can mend."""
        self.settings = settings
        self.task = task

    def ride_on(self, actuators: Mapping[str, Actuator]) -> None:  # noqa: B027
        """Called before `open`, for a simulated sensor that must know where a simulated chair is."""

    @abstractmethod
    def open(self) -> None:
        """Connect within a few seconds, or raise `SensorError`."""

    @abstractmethod
    def read(self, timeout: float) -> Readings | None:
        """All that has come, or None after `timeout` seconds. Leave out what fails a check, or raise `SensorError`."""

    @abstractmethod
    def close(self) -> None:
        """Let go of the device. Also called after `open` has failed."""
