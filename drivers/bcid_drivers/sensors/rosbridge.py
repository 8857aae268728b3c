"""A ROS 2 LaserScan topic, as JSON over the WebSocket of rosbridge_server."""

import json
import math
import select
from typing import Any

import numpy as np
import websocket
from pydantic import Field

from bcid.actuation import Readings, Sensor, SensorError
from bcid.actuation.clock import now
from bcid.actuation.sensor import SensorSettings
from bcid.plugins import Task
from bcid_drivers.actuators.link import TOPIC, Url, connect, in_use

MESSAGE_TIMEOUT = 0.5  # seconds for the rest of one that has begun
DRIFT = 0.001  # seconds a second, by which the two clocks may part


class LaserScansSettings(SensorSettings):
    """The keys of a sensor with `driver = "rosbridge"`, besides those of all sensors."""

    url: Url = Field("ws://127.0.0.1:9090", description="The address of rosbridge_server.")
    topic: str = Field("/scan", pattern=TOPIC, description="The LaserScan topic.")


class LaserScans(Sensor):
    """A scan's age is how much later it came, after its stamp, than the promptest. So the clocks need not agree."""

    Settings = LaserScansSettings
    settings: LaserScansSettings

    def __init__(self, settings: LaserScansSettings, task: Task) -> None:
        super().__init__(settings, task)
        self._link: Any = websocket.WebSocket()

    def open(self) -> None:
        """Subscribe. After a silence the bridge opens it anew, which also joins a publisher that started late."""
        self._link = websocket.WebSocket(skip_utf8_validation=True)  # it is slow, and `json` does it too
        self._stamp, self._least_lag = math.inf, math.inf
        topic = "/" + self.settings.topic.lstrip("/")
        request = {"op": "subscribe", "topic": topic, "type": "sensor_msgs/msg/LaserScan", "queue_length": 1}
        with in_use(self.settings.url, SensorError):
            self._socket = connect(self._link, self.settings.url, MESSAGE_TIMEOUT)
            self._link.send(json.dumps(request))

    def read(self, timeout: float) -> Readings | None:
        """The next scan, if its stamp is later than that of the one before."""
        with in_use(self.settings.url, SensorError):
            if not select.select([self._socket], [], [], timeout)[0]:
                return None
            kind, data = self._link.recv_data(control_frame=True)
        if kind == websocket.ABNF.OPCODE_CLOSE:
            raise SensorError(f"{self.settings.url} has closed the connection.")
        try:
            match json.loads(data) if kind == websocket.ABNF.OPCODE_TEXT else None:
                case {"op": "publish", "msg": scan}:
                    return self._readings(scan)
                case {"op": "status", "level": "error", "msg": reason}:
                    raise SensorError(f"{self.settings.url} reports an error: {reason!r}.")
        except (KeyError, TypeError, ValueError, OverflowError):
            raise SensorError(f"What comes on {self.settings.topic} is no LaserScan. Check topic.") from None
        return None

    def close(self) -> None:
        """Let go of the link."""
        self._link.shutdown()

    def _readings(self, scan: dict[str, Any]) -> Readings | None:
        ranges = np.array(scan["ranges"], dtype=float).ravel()
        angles = float(scan["angle_min"]) + float(scan["angle_increment"]) * np.arange(len(ranges))
        # Infinity should mean nothing in range, but drivers also send it for a failed reading.
        counts = np.isfinite(ranges) & (ranges >= scan["range_min"]) & (ranges <= scan["range_max"])
        stamp = scan["header"]["stamp"]
        before, self._stamp = self._stamp, stamp["sec"] + stamp["nanosec"] / 1e9
        lag, passed = now() - self._stamp, max(self._stamp - before, 0)
        self._least_lag = min(self._least_lag + DRIFT * passed, lag)
        return Readings(angles, np.where(counts, ranges, np.nan), lag - self._least_lag) if passed else None
