"""Slamtec's RPLIDAR A1 and C1, in their plain scan."""

import contextlib
import struct
import time
from itertools import pairwise
from typing import Literal

from pydantic import Field

from bcid.actuation import SensorError
from bcid.actuation.sensor import SensorSettings
from bcid.plugins import Task
from bcid_drivers.sensors.lidar import READ_EVERY, Point, SerialLidar

STOP, RESET, SCAN, ASK_HEALTH = b"\xa5\x25", b"\xa5\x40", b"\xa5\x20", b"\xa5\x52"
HEALTH = bytes.fromhex("a55a0300000006")  # opens the answer, whose next byte is the status
FAILED = 2
STOP_TIME, ANSWER_TIME = 0.05, 1.0  # seconds
_POINT = struct.Struct("<BHH")
_RUN, _WITNESSES = 8, 2  # points that are taken at once, and on each side those that must fit them
_LONGEST_STEP = 10  # degrees, either way, so that an angle may jitter


class RpLidarSettings(SensorSettings):
    """The keys of `driver = "rplidar"`, besides those of all sensors."""

    port: str = Field(min_length=1, description="The serial port, such as /dev/ttyUSB1.")
    baud: Literal[115200, 460800] = Field(115200, description="115200 for an A1, and 460800 for a C1.")


class RpLidar(SerialLidar):
    """Its points have no checksum, so they count only in a run that turns on smoothly."""

    Settings = RpLidarSettings
    STRIDE = _RUN * _POINT.size
    FRAME = STRIDE + 2 * _WITNESSES * _POINT.size

    def __init__(self, settings: RpLidarSettings, task: Task) -> None:
        super().__init__(settings, task, settings.baud)
        self._port.keep_dtr_clear()  # or an A1's motor stands still

    def open(self) -> None:
        """End a scan that is still running, ask for its health, and start a new scan."""
        super().open()
        self._port.write(STOP)
        time.sleep(STOP_TIME)
        if self._health() == FAILED:
            self._port.write(RESET)
            raise SensorError("It reports a failure, and is being reset. Check that it can turn freely.")
        self._port.write(SCAN)  # the answer's opening is passed over like any bytes that are no points

    def close(self) -> None:
        """End the scan, and let go of the port."""
        with contextlib.suppress(SensorError):
            if self._port.is_open:
                self._port.write(STOP)
        super().close()

    @staticmethod
    def decode(frame: bytes) -> list[Point]:
        """A quarter of all garbage passes a point's own two checks."""
        points, starts = [], 0
        for flags, angle, distance in _POINT.iter_unpack(frame):
            if flags & 3 in (0, 3) or not angle & 1:
                return []
            starts += flags & 1
            points.append(((angle >> 1) / 64, distance / 4))
        steps = [(after - before + 180) % 360 - 180 for (before, _), (after, _) in pairwise(points)]
        turns_on = starts <= 1 and sum(steps) > 0 and max(map(abs, steps)) < _LONGEST_STEP
        return points[_WITNESSES:-_WITNESSES] if turns_on else []

    def _health(self) -> int:
        self._port.discard_input()
        self._port.write(ASK_HEALTH)
        heard, deadline = b"", time.monotonic() + ANSWER_TIME
        while time.monotonic() < deadline:
            time.sleep(READ_EVERY)
            heard += self._port.read_waiting()
            if status := heard.partition(HEALTH)[2]:
                return status[0]
        raise SensorError(
            f"No RPLIDAR answers on {self._port.path}. Check the port, "
            "and that baud is 115200 for an A1 or 460800 for a C1."
        )
