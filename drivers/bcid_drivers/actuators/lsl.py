"""Each change of label as a marker on a Lab Streaming Layer stream."""

import socket
from typing import Any

from pydantic import Field

from bcid import settings
from bcid.actuation import ActuatorError
from bcid.errors import InputError
from bcid.plugins import Task
from bcid_drivers.actuators.changes import LabelChanges


class LslMarkerSettings(settings.Settings):
    """The keys of `driver = "lsl"` for an actuator."""

    name: str = Field("bcid", min_length=1, description="The name of the marker stream.")
    stop: str = Field("stop", min_length=1, description="The marker for a hold, a fault or disarming.")


class LslMarkers(LabelChanges):
    """An outlet of type Markers, with one channel of text and no regular rate."""

    Settings = LslMarkerSettings
    settings: LslMarkerSettings
    moves_body = False

    def __init__(self, settings: LslMarkerSettings, task: Task) -> None:
        super().__init__(settings, task)
        if settings.stop in task.classes:
            raise InputError(f'stop: "{settings.stop}" is a class too. Give the stop marker another text.')
        self._outlet: Any = None

    def open(self) -> None:
        """Make the outlet, which anyone on the local network can then find."""
        name = self.settings.name
        try:
            import pylsl  # loads liblsl, which some platforms lack

            # The same id after a restart, so that a recorder finds the stream again.
            source_id = f"bcid-{name}-{socket.gethostname()}"
            info = pylsl.StreamInfo(name, "Markers", 1, pylsl.IRREGULAR_RATE, "string", source_id)
            self._outlet = pylsl.StreamOutlet(info)
        except RuntimeError as error:
            raise ActuatorError(f'Cannot open the LSL stream "{name}": {error}') from None

    def announce(self, label: str | None) -> None:
        """Push the label, or the `stop` marker for None."""
        self._outlet.push_sample([self.settings.stop if label is None else label])

    def close(self) -> None:
        """Drop the outlet, which ends the stream."""
        self._outlet = None
