"""Reading the sensors, each from a thread of its own, and making one scan of them."""

import contextlib
import threading
from collections.abc import Mapping

from bcid.actuation.actuator import TURN, Actuator
from bcid.actuation.clock import now
from bcid.actuation.sensor import Sensor, SensorError
from bcid.actuation.sweep import SILENT, Sweep
from bcid.actuation.worker import REOPEN_AFTER
from bcid.arrays import Floats
from bcid.guidance.body import Body, BodySettings
from bcid.guidance.merging import Merger
from bcid.guidance.sight import STALE_AFTER

SCAN_EVERY = 0.1  # seconds
_READ_TIMEOUT = 0.05
_SILENT_FOR = 5.0  # seconds, after which it is opened again. A motor takes a few to spin up.


class Sensing:
    """`ranges` is the newest scan, which is made only while no sensor is in trouble."""

    def __init__(self, sensors: Mapping[str, Sensor], actuators: Mapping[str, Actuator]) -> None:
        self.ranges: Floats | None = None
        self.error: str | None = "The sensors are not ready yet."
        self._readers = {name: _Reader(name, sensor) for name, sensor in sensors.items()}
        self._merger = Merger([sensor.settings.at for sensor in sensors.values()], _body_of(actuators))
        self._due = 0.0

    @property
    def is_starting(self) -> bool:
        """Whether there is no scan yet, though no sensor has failed."""
        return self.ranges is None and not any(reader.has_failed for reader in self._readers.values())

    def start(self) -> None:
        """It does not wait for the devices."""
        for reader in self._readers.values():
            reader.thread.start()

    def look(self) -> None:
        """Call on every turn. It never waits for a device."""
        looks = {name: reader.look() for name, reader in self._readers.items()}
        self.error = next((f'Sensor "{name}": {text}' for name, (_, text) in looks.items() if text), None)
        if not self.error and now() >= self._due:
            self._due = now() + SCAN_EVERY - TURN / 2
            self.ranges = self._merger.merge([ranges for ranges, _ in looks.values()])

    def end(self, deadline: float) -> None:
        """Close the devices, and wait for that until `deadline`."""
        for reader in self._readers.values():
            reader.ending.set()
        for reader in self._readers.values():
            if reader.thread.is_alive():
                reader.thread.join(max(0, deadline - now()))


def _body_of(actuators: Mapping[str, Actuator]) -> Body:
    """That of the first actuator that is given one. A call bell on a switch box has only the defaults."""
    for actuator in actuators.values():
        keys = actuator.settings
        if isinstance(keys, BodySettings) and keys.model_fields_set & {"width", "length", "outline"}:
            return Body(keys)
    return Body(BodySettings())


class _Reader:
    def __init__(self, name: str, sensor: Sensor) -> None:
        self.has_failed = False
        self.ending = threading.Event()
        self.thread = threading.Thread(target=self._run, name=f"sensor {name}", daemon=True)
        self._sensor, self._sweep, self._lock = sensor, Sweep(sensor.settings), threading.Lock()
        self._failure: str | None = "It is not ready yet."

    def look(self) -> tuple[Floats, str | None]:
        with self._lock:
            return self._sweep.ranges(now()), self._failure or self._sweep.trouble(now())

    def _run(self) -> None:
        while not self.ending.is_set():
            try:
                self._sensor.open()
                self._read()
            except Exception as error:  # a stranger's driver can fail in any way
                text = str(error) if isinstance(error, SensorError) else ""
                self._failure, self.has_failed = (text or repr(error))[:500], True
            with contextlib.suppress(Exception):  # the first failure is the one to tell of
                self._sensor.close()
            self.ending.wait(REOPEN_AFTER)

    def _read(self) -> None:
        heard = now()
        while not self.ending.is_set():
            readings = self._sensor.read(_READ_TIMEOUT)
            if readings is not None and readings.age < STALE_AFTER:
                with self._lock:
                    self._sweep.take(readings, heard := now())
                    self._failure = None
            elif now() - heard > _SILENT_FOR:
                raise SensorError(SILENT)
