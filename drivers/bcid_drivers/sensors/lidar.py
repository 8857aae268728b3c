"""What the lidars on a serial port share: finding their points in a stream of bytes."""

import time
from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from bcid.actuation import Readings, Sensor, SensorError
from bcid.plugins import Task
from bcid_drivers.actuators.port import Port

READ_EVERY = 0.015  # seconds; taking each packet as it comes would cost far more

Point = tuple[float, float]  # degrees clockwise, and millimetres, of which 0 is no measurement


class SerialLidar(Sensor):
    """`decode` is shown `FRAME` bytes. After a good frame the next starts `STRIDE` bytes on, and else one byte on."""

    FRAME: ClassVar[int]
    STRIDE: ClassVar[int]

    def __init__(self, settings: Any, task: Task, baud: int) -> None:
        super().__init__(settings, task)
        self._port = Port(settings.port, baud, SensorError)
        self._unread = b""

    @staticmethod
    @abstractmethod
    def decode(frame: bytes) -> list[Point]:
        """Its points, or none if it fails a check."""

    def open(self) -> None:
        """Open the port."""
        self._port.open()
        self._unread = b""

    def read(self, timeout: float) -> Readings | None:
        """The points that have come since the last call."""
        time.sleep(min(timeout, READ_EVERY))
        data, age = self._port.read_recent()
        if not (points := self.points_in(data)):
            return None
        degrees, millimetres = np.array(points).T
        return Readings(-np.radians(degrees), np.where(millimetres > 0, millimetres / 1000, np.nan), age)

    def close(self) -> None:
        """Let go of the port."""
        self._port.close()

    def points_in(self, data: bytes) -> list[Point]:
        """Of the next bytes, however they are cut."""
        data, place, points = self._unread + data, 0, []
        while place + self.FRAME <= len(data):
            found = self.decode(data[place : place + self.FRAME])
            points += found
            place += self.STRIDE if found else 1
        self._unread = data[place:]
        return points
