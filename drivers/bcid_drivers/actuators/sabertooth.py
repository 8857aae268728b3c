"""Dimension Engineering's Sabertooth motor controllers in packet serial mode, driving two wheels."""

from typing import Literal

from pydantic import Field

from bcid.actuation import Situation
from bcid.actuation.drive import Drive, DriveSettings
from bcid.plugins import Task
from bcid_drivers.actuators.measured import MeasuredSpeeds
from bcid_drivers.actuators.port import Port

LEARN_BAUD = b"\xaa"  # some models take their baud rate from this first byte; the others pass over it
LEFT_MOTOR, RIGHT_MOTOR = 0, 4  # the commands for forward; one more is backward
SET_TIMEOUT, SET_RAMP = 14, 16
FACTORY_RAMP = 1  # 0.25 s from full forward to full reverse. 0, for none, waits for a power cycle
TIMEOUT_UNIT = 0.1  # seconds
FULL_POWER = 127


class SabertoothSettings(MeasuredSpeeds, DriveSettings):
    """The keys of `driver = "sabertooth"`. Its limits are shares of full power, not speeds."""

    port: str = Field(min_length=1, description="The serial port, such as /dev/ttyUSB0.")
    # 2400 baud cannot carry 32 commands a second.
    baud: Literal[9600, 19200, 38400, 115200] = Field(
        9600,
        description="The rate that the controller is already set to, which this does not change; a 2x12 has no 115200.",
    )
    address: int = Field(128, ge=128, le=135, description="The address set on the DIP switches.")
    max_linear: float = Field(0.5, gt=0, le=1, description="The speed limit as a share of full power.")
    max_angular: float = Field(0.3, gt=0, le=1, description="The turning limit as a share of full power.")
    timeout: float = Field(
        0.2,
        ge=0.1,
        le=2,
        description="Seconds of silence, in tenths, after which the controller stops by itself.",
    )


class Sabertooth(Drive):
    """The left wheel is motor 1 and the right motor 2. The controller acknowledges nothing."""

    Settings = SabertoothSettings
    settings: SabertoothSettings

    def __init__(self, settings: SabertoothSettings, task: Task) -> None:
        super().__init__(settings, task)
        self._port = Port(settings.port, settings.baud)
        self._set_timeout = self._packet(SET_TIMEOUT, round(settings.timeout / TIMEOUT_UNIT))
        self._set_ramp = self._packet(SET_RAMP, FACTORY_RAMP)
        self._armed = False

    def open(self) -> None:
        """Open the port, and set the controller's ramp back to the factory's."""
        self._port.open()
        self._port.write(LEARN_BAUD + self._set_ramp)

    def top_speeds(self) -> tuple[float, float]:
        """As they were measured at the limits."""
        return self.settings.top_speeds()

    def observe(self, situation: Situation) -> None:
        """Set the controller's ramp again at each arming."""
        # A stored ramp can stretch a stop over seconds, and the controller may have been off at `open`.
        # It is not sent with every command, as the time-out is, since storing it may wear its memory.
        if situation.armed and not self._armed:
            self._port.write(self._set_ramp)
        self._armed = situation.armed

    def drive(self, linear: float, angular: float) -> None:
        """Send both wheels' power and the time-out. `linear` and `angular` are shares of full power."""
        left, right = linear - angular, linear + angular
        # On a curve neither wheel may exceed the limit; slowing both keeps the curve's shape.
        limit = max(self.settings.max_linear, self.settings.max_angular)
        scale = limit / max(abs(left), abs(right), limit)
        motors = self._motor(LEFT_MOTOR, left * scale) + self._motor(RIGHT_MOTOR, right * scale)
        # The controller forgets its time-out when the power dips, and cannot say so: every motion
        # is preceded by it. A stop goes first.
        self._port.write(self._set_timeout + motors if left or right else motors + self._set_timeout)

    def close(self) -> None:
        """Let go of the port. The controller's time-out stays set."""
        self._port.close()

    def _motor(self, forward: int, power: float) -> bytes:
        return self._packet(forward + (power < 0), int(abs(power) * FULL_POWER))

    def _packet(self, command: int, data: int) -> bytes:
        address = self.settings.address
        return bytes([address, command, data, (address + command + data) & 0x7F])
