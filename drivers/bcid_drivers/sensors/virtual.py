"""A simulated lidar on the virtual chair."""

import time
from collections.abc import Mapping

import numpy as np

from bcid.actuation import Actuator, Readings, Sensor
from bcid.errors import InputError
from bcid.guidance.body import BEARINGS
from bcid_drivers.actuators.virtual import VirtualChair

_PERIOD = 0.1  # seconds
_NOISE = 0.01  # metres
_FAILING = 0.01  # the share of the readings


class VirtualSensor(Sensor):
    """It sees the walls of the `virtual-chair`'s course from where it is mounted, ten times a second."""

    def ride_on(self, actuators: Mapping[str, Actuator]) -> None:
        """Find the virtual chair, and make sure that nothing else would drive by what is simulated."""
        chairs = [one for one in actuators.values() if isinstance(one, VirtualChair)]
        for name, one in actuators.items():
            if one not in chairs and type(one).use_sensors is not Actuator.use_sensors:
                raise InputError(
                    f'a simulated sensor must not guard the real actuator "{name}". '
                    'Name a real sensor, or make that actuator a "virtual-chair".'
                )
        if len(chairs) != 1:
            raise InputError(
                f'a simulated sensor rides on one "virtual-chair", and the config has {len(chairs)}. '
                "Give it exactly one, or name a real sensor."
            )
        (self._chair,) = chairs

    def open(self) -> None:
        """There is no device."""
        self._random, self._due = np.random.default_rng(), 0.0

    def read(self, timeout: float) -> Readings | None:
        """A whole turn."""
        wait = self._due - time.monotonic()
        time.sleep(min(max(wait, 0), timeout))
        if wait > timeout:
            return None
        self._due = time.monotonic() + _PERIOD
        distances = self._chair.ranges_from(self.settings.at.pose) + self._random.normal(0, _NOISE, 360)
        distances[self._random.random(360) < _FAILING] = np.nan
        return Readings(-BEARINGS if self.settings.upside_down else BEARINGS, distances)

    def close(self) -> None:
        """There is no device."""
