"""Each change of label as a line of JSON on stdout."""

import json
import os
import time

from bcid.actuation import ActuatorError
from bcid_drivers.actuators.changes import LabelChanges

STDOUT = 1


class Log(LabelChanges):
    """Prints each change while armed, for a script to read or a person to watch."""

    moves_body = False

    def open(self) -> None:
        """Stdout is open already."""

    def announce(self, label: str | None) -> None:
        """Write one line with `label` and `time`, in seconds since 1970."""
        line = json.dumps({"time": round(time.time(), 3), "label": label}) + "\n"
        try:
            # Not `print`: stuck on a full pipe, that holds a lock which Python needs to exit.
            os.write(STDOUT, line.encode())
        except OSError as error:
            raise ActuatorError(f"Cannot write to stdout: {error.strerror}.") from None

    def close(self) -> None:
        """Stdout stays open."""
