"""Velocities for a ROS 2 wheelchair, as JSON over the WebSocket of rosbridge_server."""

import contextlib
import json
import math
import select
import socket
import time
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

import websocket
from pydantic import Field, field_validator

from bcid.actuation import ActuatorError
from bcid.actuation.drive import Drive, DriveSettings
from bcid.plugins import Task

# All in seconds.
CONNECT_TIMEOUT = 2.0
PING_EVERY = 0.1
ZEROS_FOR = 1.0  # then silence, which leaves the topic to an attendant's joystick


class RosbridgeSettings(DriveSettings):
    url: str = Field("ws://127.0.0.1:9090", description="The address of rosbridge_server.")
    topic: str = Field("/cmd_vel", pattern=r"^/?[A-Za-z_][A-Za-z0-9_/]*$", description="The velocity topic.")
    stamped: bool = Field(
        False, description="Send TwistStamped, with this machine's time, in place of Twist."
    )
    frame: str = Field("base_link", description="The frame_id of a TwistStamped.")
    timeout: float = Field(
        0.5, ge=0.1, le=10, description="Seconds without an answer to a ping after which the server is lost."
    )

    @field_validator("url")
    @classmethod
    def _is_a_websocket(cls, url: str) -> str:
        parts = urlsplit(url)
        if parts.scheme != "ws" or not parts.hostname or not parts.port:
            raise ValueError(f'"{url}" is no address of rosbridge_server. Write ws://HOST:PORT.')
        return url


class Rosbridge(Drive):
    Settings = RosbridgeSettings
    settings: RosbridgeSettings

    def __init__(self, settings: RosbridgeSettings, task: Task) -> None:
        super().__init__(settings, task)
        self._pinged = self._zeros_until = -math.inf
        self._answered = True
        self._link: Any = websocket.WebSocket()

    def open(self) -> None:
        address = urlsplit(self.settings.url)
        self._link = websocket.WebSocket()
        with self._in_use():
            # A socket of our own, since the library would send it through any proxy in the environment.
            self._socket = socket.create_connection((address.hostname, address.port), CONNECT_TIMEOUT)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._link.connect(self.settings.url, socket=self._socket, redirect_limit=0)
            self._link.settimeout(self.settings.timeout)
            self._send("advertise", type=f"geometry_msgs/msg/Twist{'Stamped' * self.settings.stamped}")
        self._answered, self._zeros_until = True, time.monotonic() + ZEROS_FOR

    def drive(self, linear: float, angular: float) -> None:
        now = time.monotonic()
        if linear or angular:
            self._zeros_until = math.inf
        elif self._zeros_until == math.inf:
            self._zeros_until = now + ZEROS_FOR
        with self._in_use():
            if now < self._zeros_until:
                self._send("publish", msg=self._message(linear, angular))
            self._listen()
            self._ping(now)

    def close(self) -> None:
        try:
            if self._link.connected:
                self._send("unadvertise")
                self._link.close(timeout=self.settings.timeout)
        finally:
            self._link.shutdown()

    def _message(self, linear: float, angular: float) -> dict[str, Any]:
        twist = {
            "linear": {"x": float(linear), "y": 0.0, "z": 0.0},
            "angular": {"x": 0.0, "y": 0.0, "z": float(angular)},
        }
        if not self.settings.stamped:
            return twist
        seconds, nanoseconds = divmod(time.time_ns(), 10**9)
        stamp = {"sec": seconds, "nanosec": nanoseconds}
        return {"header": {"stamp": stamp, "frame_id": self.settings.frame}, "twist": twist}

    def _send(self, op: str, **content: Any) -> None:
        self._link.send(json.dumps({"op": op, "topic": self.settings.topic, **content}))

    def _listen(self) -> None:
        while select.select([self._socket], [], [], 0)[0]:
            kind, data = self._link.recv_data(control_frame=True)
            if kind == websocket.ABNF.OPCODE_PONG:
                self._answered = True
            elif kind == websocket.ABNF.OPCODE_CLOSE:
                raise ActuatorError(f"{self.settings.url} has closed the connection.")
            elif kind == websocket.ABNF.OPCODE_TEXT:
                match json.loads(data):
                    case {"op": "status", "level": "error", "msg": reason}:
                        raise ActuatorError(f"{self.settings.url} reports an error: {reason!r}.")

    def _ping(self, now: float) -> None:
        """A publish is never acknowledged, and TCP would hide a dead link for minutes."""
        if not self._answered and now - self._pinged > self.settings.timeout:
            raise ActuatorError(f"{self.settings.url} has not answered for {self.settings.timeout:g} s.")
        if self._answered and now - self._pinged >= PING_EVERY:
            self._link.ping()
            self._pinged, self._answered = now, False

    @contextlib.contextmanager
    def _in_use(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError, websocket.WebSocketException) as error:
            reason = getattr(error, "strerror", None) or str(error).partition("\n")[0][:80].rstrip(".")
            raise ActuatorError(
                f"No link to {self.settings.url}: {reason}. Is rosbridge_server running?"
            ) from None
