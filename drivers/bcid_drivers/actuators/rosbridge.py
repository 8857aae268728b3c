"""Velocities for a ROS 2 wheelchair, as JSON over the WebSocket of rosbridge_server."""

import contextlib
import json
import math
import select
import time
from typing import Any

import websocket
from pydantic import Field

from bcid.actuation import ActuatorError
from bcid.actuation.actuator import TURN, NotStopped
from bcid.actuation.drive import Drive, DriveSettings
from bcid.plugins import Task
from bcid_drivers.actuators.echoes import Echoes
from bcid_drivers.actuators.link import TOPIC, Url, connect, in_use

# All in seconds.
FIRST_ECHO_WITHIN = 2.5  # ROS takes a while to join a new subscriber to a new publisher
LAST_ECHO_WITHIN = 1.5
PING_EVERY = ZEROS_EVERY = 0.1
ZEROS_FOR = 1.0  # then silence, which leaves the topic to an attendant's joystick

# More motions would only queue up in the server, ahead of the next stop. With this few, no two
# stops in its queue can have the same mark.
MOST_UNECHOED = 4


class RosbridgeSettings(DriveSettings):
    """The keys of `driver = "rosbridge"`, besides those of all wheels."""

    url: Url = Field("ws://127.0.0.1:9090", description="The address of rosbridge_server.")
    topic: str = Field("/cmd_vel", pattern=TOPIC, description="The velocity topic.")
    stamped: bool = Field(
        False, description="Send TwistStamped, with this machine's time, in place of Twist."
    )
    frame: str = Field("base_link", description="The frame_id of a TwistStamped.")
    timeout: float = Field(
        0.5,
        ge=0.1,
        le=10,
        description="Seconds without an echo, or an answer to a ping, after which the server is lost.",
    )


class Rosbridge(Drive):
    """Publishes Twist or TwistStamped, and trusts only what the topic echoes."""

    Settings = RosbridgeSettings
    settings: RosbridgeSettings

    def __init__(self, settings: RosbridgeSettings, task: Task) -> None:
        super().__init__(settings, task)
        self._topic = "/" + settings.topic.lstrip("/")  # the server looks up its type by the full name
        self._echoes = Echoes()
        self._pinged = self._published = self._zeros_until = -math.inf
        self._answered = True
        self._link: Any = websocket.WebSocket()

    def open(self) -> None:
        """Connect, and wait until a zero velocity has come back."""
        self._link = websocket.WebSocket()
        with self._in_use():
            self._socket = connect(self._link, self.settings.url, self.settings.timeout)
            # Advertising would create the topic with our type, whatever that of a robot that starts later.
            # Told no type, the server takes the robot's, and publishes nothing until there is one.
            self._publish(0, 0)
            # The server only logs its errors, so the echo is the one sign that anything gets through.
            self._send("subscribe")
            if not self._stop_until_echoed(FIRST_ECHO_WITHIN):
                stamped = self.settings.stamped
                raise ActuatorError(
                    f"{self.settings.url} does not echo geometry_msgs/msg/Twist{'Stamped' * stamped} on {self._topic}. "
                    "Start the robot, which must subscribe to it. If the topic has the other type, "
                    f"set stamped = {str(not stamped).lower()}; else see the server's log."
                )
        self._answered, self._zeros_until = True, time.monotonic() + ZEROS_FOR

    def drive(self, linear: float, angular: float) -> None:
        """Publish m/s and rad/s, or after a stop zeros for a second. An overdue echo or ping is a failure."""
        now = time.monotonic()
        with self._in_use():
            if linear or angular:
                self._zeros_until = math.inf
                if len(self._echoes) < MOST_UNECHOED:
                    self._publish(linear, angular)
            else:
                self._zeros_until = min(self._zeros_until, now + ZEROS_FOR)
                if self._echoes or self._echoes.may_be_moving or now < self._zeros_until:
                    self._publish_a_zero_if_due()
            self._listen()
            self._ping(now)
        if self._echoes.overdue(now) > self.settings.timeout:
            raise ActuatorError(
                f"{self.settings.url} has not echoed {self._topic} for {self.settings.timeout:g} s, "
                "so commands are not getting through. See the server's log."
            )

    def close(self) -> None:
        """The server drops what it has not yet handled when a client leaves, so the stop must be through."""
        with contextlib.suppress(ActuatorError), self._in_use():
            if self._link.connected:
                if self._echoes.may_be_moving:
                    self._stop_until_echoed(LAST_ECHO_WITHIN)
                self._link.close(timeout=PING_EVERY)
        self._link.shutdown()
        echoes, self._echoes = self._echoes, Echoes()
        if echoes.may_be_moving:
            raise NotStopped(f"{self.settings.url} has not echoed the stop.")

    def _stop_until_echoed(self, patience: float) -> bool:
        deadline = time.monotonic() + patience
        while time.monotonic() < deadline:
            self._publish_a_zero_if_due()
            self._listen(TURN)
            if not (self._echoes or self._echoes.may_be_moving):
                return True
        return False

    def _publish_a_zero_if_due(self) -> None:
        """A stop goes at once. Repeats are spaced, or they would pile up in a slow server."""
        if self._echoes.owes_a_stop or time.monotonic() >= self._published + ZEROS_EVERY:
            self._publish(0, 0)

    def _publish(self, linear: float, angular: float) -> None:
        message, self._published = self._message(linear, angular), time.monotonic()
        self._echoes.expect(message, bool(linear or angular), self._published)
        self._send("publish", msg=message)

    def _message(self, linear: float, angular: float) -> dict[str, Any]:
        twist = self._echoes.twist(linear, angular)
        if not self.settings.stamped:
            return twist
        seconds, nanoseconds = divmod(time.time_ns(), 10**9)
        stamp = {"sec": seconds, "nanosec": nanoseconds}
        return {"header": {"stamp": stamp, "frame_id": self.settings.frame}, "twist": twist}

    def _send(self, op: str, **content: Any) -> None:
        self._link.send(json.dumps({"op": op, "topic": self._topic, **content}))

    def _listen(self, wait: float = 0) -> None:
        while select.select([self._socket], [], [], wait)[0]:
            wait = 0
            kind, data = self._link.recv_data(control_frame=True)
            if kind == websocket.ABNF.OPCODE_PONG:
                self._answered = True
            elif kind == websocket.ABNF.OPCODE_CLOSE:
                raise ActuatorError(f"{self.settings.url} has closed the connection.")
            elif kind == websocket.ABNF.OPCODE_TEXT:
                match json.loads(data):
                    case {"op": "publish", "msg": message}:
                        self._echoes.hear(message)
                    case {"op": "status", "level": "error", "msg": reason}:
                        raise ActuatorError(f"{self.settings.url} reports an error: {reason!r}.")

    def _ping(self, now: float) -> None:
        """At rest nothing is echoed, and TCP would hide a dead link for minutes."""
        if not self._answered and now - self._pinged > self.settings.timeout:
            raise ActuatorError(f"{self.settings.url} has not answered for {self.settings.timeout:g} s.")
        if self._answered and now - self._pinged >= PING_EVERY:
            self._link.ping()
            self._pinged, self._answered = now, False

    def _in_use(self) -> contextlib.AbstractContextManager[None]:
        return in_use(self.settings.url, ActuatorError)
