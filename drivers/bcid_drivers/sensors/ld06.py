"""LDROBOT's LD06 and LD19, which only talk."""

import struct

from pydantic import Field

from bcid.actuation.sensor import SensorSettings
from bcid.plugins import Task
from bcid_drivers.sensors.lidar import Point, SerialLidar

BAUD = 230400
HEADER = b"\x54\x2c"
POINTS = 12
POINTS_A_SECOND = 4500
FULL_TURN = 36000  # hundredths of a degree
# Degrees a second, the first angle, each distance without its strength, and the last angle.
_PACKET = struct.Struct(f"<2xHH{'Hx' * POINTS}H3x")


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = (value << 1 ^ (0x4D if value & 0x80 else 0)) & 0xFF
    return value


_CRC_TABLE = bytes(map(_crc_of_byte, range(256)))


def crc(data: bytes) -> int:
    """It is 0 for a whole packet that is sound."""
    value = 0
    for byte in data:
        value = _CRC_TABLE[value ^ byte]
    return value


class Ld06Settings(SensorSettings):
    """The keys of `driver = "ld06"` and `"ld19"`, besides those of all sensors."""

    port: str = Field(min_length=1, description="The serial port, such as /dev/ttyUSB1.")


class Ld06(SerialLidar):
    """A weak return counts like any other, since it may be a dark chair leg."""

    Settings = Ld06Settings
    FRAME = STRIDE = _PACKET.size

    def __init__(self, settings: Ld06Settings, task: Task) -> None:
        super().__init__(settings, task, BAUD)

    @staticmethod
    def decode(frame: bytes) -> list[Point]:
        """One bad packet in 256 passes the CRC, so its angles must fit its speed too."""
        if not frame.startswith(HEADER) or crc(frame):
            return []
        speed, first, *distances, last = _PACKET.unpack(frame)
        span = (last - first) % FULL_TURN / 100
        if max(first, last) > FULL_TURN or span > 1.5 * speed * POINTS / POINTS_A_SECOND:
            return []
        return [(first / 100 + span * place / (POINTS - 1), each) for place, each in enumerate(distances)]
