"""Sending commands to the daemon. `bcid ctl stop` imports this, so it stays free of slow imports."""

import json
from pathlib import Path
from typing import Any, Self

import zmq

from bcid.bus.addresses import BusLike, control_address, reachable
from bcid.errors import InputError, RunError

MISSED_HEARTBEATS = 3


class Refused(RunError):
    """The daemon heard the command and did not carry it out."""


class Control:
    """Commands to the daemon, which need not be running yet. Use it from one thread at a time.

    `bus` is a config's `bus`.
    """

    def __init__(self, bus: BusLike) -> None:
        self._bus = bus
        self._socket: zmq.Socket[bytes] | None = None

    def request(self, command: str, timeout: float = 2.0, **arguments: Any) -> dict[str, Any]:
        """The daemon's reply. Raises `Refused`, or `RunError` if none came in `timeout` seconds, by default 2."""
        request = json.dumps({"command": command, **arguments}, allow_nan=False).encode()
        # Kept only after a reply: an unanswered `arm` must not wait in a queue for the next daemon.
        socket, self._socket = self._socket, None
        socket = socket or connect(zmq.REQ, control_address(self._bus), self._bus.keys)
        try:
            socket.send(request)
            if not socket.poll(int(timeout * 1000)):
                raise RunError(
                    f"No daemon answered at {control_address(self._bus)} within {timeout:g} s. "
                    "Is `bcid run` running with this config, and may this user command it?"
                )
            reply: dict[str, Any] = json.loads(socket.recv())
        except BaseException:
            socket.close()
            raise
        self._socket = socket
        if not reply.pop("ok"):
            raise Refused(reply["error"])
        return reply

    def close(self) -> None:
        """Disconnect, as the end of a `with` block does. A later request connects again."""
        if self._socket is not None:
            self._socket.close()
            self._socket = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def connect(kind: int, address: str, keys: Path | None, heartbeat: float = 0) -> zmq.Socket[bytes]:
    """`heartbeat` is the seconds between asking the peer for a sign of life; 0 leaves that to TCP."""
    socket: zmq.Socket[bytes] = zmq.Context.instance().socket(kind)
    socket.linger = 0
    # A peer that loses power closes nothing, and a socket that only listens would wait for ever.
    socket.tcp_keepalive, socket.tcp_keepalive_idle = 1, 2
    socket.tcp_keepalive_intvl, socket.tcp_keepalive_cnt = 1, MISSED_HEARTBEATS
    if heartbeat:
        socket.rcvhwm = 0  # or the answers would wait behind a full queue
        socket.heartbeat_ivl = round(1000 * heartbeat)
        patience = MISSED_HEARTBEATS * socket.heartbeat_ivl
        socket.heartbeat_timeout = socket.handshake_ivl = socket.connect_timeout = patience
    try:
        if keys is not None:
            from bcid.bus.keys import secure_client

            secure_client(socket, keys)
        socket.connect(reachable(address))
    except (zmq.ZMQError, InputError) as error:
        socket.close()
        raise InputError(f"Cannot connect to {address}: {error}") from None
    return socket
