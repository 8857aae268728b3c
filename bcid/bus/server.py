"""The daemon's two sockets, and who may use them."""

import errno
import fcntl
import json
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Self

import zmq

from bcid.bus import keys
from bcid.bus.addresses import BusLike, control_address, is_listening, socket_path, user_folder
from bcid.bus.messages import Decision, Message, Signal, Status
from bcid.errors import InputError, RunError

Caller = tuple[bytes, ...]  # the frames that lead a reply back

LARGEST_FRAME = 1 << 20  # ZeroMQ cuts off whoever sends more
_TOPICS = (Decision.topic, Status.topic, Signal.topic)
_MOST_CHANGES_AT_ONCE = 1000
_MORE_FOLLOWS, _EVENTS, _READABLE = int(zmq.SNDMORE), int(zmq.EVENTS), int(zmq.POLLIN)  # enums are slow


class Server:
    """Neither socket ever blocks: what a slow peer has no room for is dropped."""

    def __init__(self, bus: BusLike) -> None:
        self._prefixes: set[bytes] = set()
        with ExitStack() as stack:
            context: zmq.Context[zmq.Socket[bytes]] = stack.enter_context(zmq.Context())
            self.checks_keys: Callable[[], bool] = lambda: True  # False once the thread for that has died
            if bus.keys is not None:
                self.checks_keys = stack.enter_context(_only_allowed_clients(context, bus.keys))
            self.publisher = stack.enter_context(context.socket(zmq.XPUB))
            self.control = stack.enter_context(context.socket(zmq.ROUTER))
            self.control.rcvhwm = 32
            for socket in (self.publisher, self.control):
                socket.linger = 100  # ms, for the last status to leave
                socket.maxmsgsize = LARGEST_FRAME
                if bus.keys is not None:
                    keys.secure_daemon(socket, bus.keys)
            self.control_address = control_address(bus)
            for socket, address in ((self.publisher, bus.publish), (self.control, self.control_address)):
                _bind(socket, address)
                if path := socket_path(address):
                    stack.callback(path.unlink, missing_ok=True)
            self._stack = stack.pop_all()

    def publish(self, message: Message) -> None:
        """Send a message under its topic."""
        self.send(message.topic, message.to_json().encode())

    def send(self, topic: bytes, body: bytes) -> None:
        """Publish JSON that is encoded already."""
        self.publisher.send(topic, _MORE_FOLLOWS)
        self.publisher.send(body)

    def is_wanted(self, kind: type[Message]) -> bool:
        """Whether anybody subscribes to this kind, so that it is worth making."""
        return any(kind.topic.startswith(prefix) for prefix in self._prefixes)

    def note_subscriptions(self) -> None:
        """Bring `is_wanted` up to date. The socket tells of a prefix's first subscriber and of its last."""
        for _ in range(_MOST_CHANGES_AT_ONCE):
            if not self.publisher.get(_EVENTS) & _READABLE:  # type: ignore[operator]
                return
            change = self.publisher.recv()
            if change[:1] == b"\0":
                self._prefixes.discard(change[1:])
            elif change[:1] == b"\1" and any(topic.startswith(change[1:]) for topic in _TOPICS):
                self._prefixes.add(change[1:])

    def receive(self) -> tuple[Caller, list[bytes]]:
        """Call when `control` is readable: who asks, and the frames of the request."""
        frames = self.control.recv_multipart()
        start = frames.index(b"") + 1 if b"" in frames[:-1] else 1  # REQ adds an empty frame, DEALER may not
        return tuple(frames[:start]), frames[start:]

    def reply(self, caller: Caller, reply: dict[str, Any]) -> None:
        """Answer a caller that `receive` gave."""
        self.control.send_multipart([*caller, json.dumps(reply, allow_nan=False).encode()])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()


@contextmanager
def _only_allowed_clients(
    context: zmq.Context[zmq.Socket[bytes]], folder: Path
) -> Iterator[Callable[[], bool]]:
    from zmq.auth.thread import ThreadAuthenticator

    authenticator = ThreadAuthenticator(context)
    authenticator.configure_curve_callback(credentials_provider=keys.AllowedClients(folder))
    authenticator.start()
    try:
        yield authenticator.is_alive
    finally:
        authenticator.pipe.sndtimeo = 100  # ms; `stop` would wait for ever to tell a thread that has died
        try:
            authenticator.stop()
        except zmq.Again:
            authenticator.pipe.close()
            authenticator.zap_socket.close()
            authenticator.pipe = None  # type: ignore[assignment]


def _bind(socket: zmq.Socket[bytes], address: str) -> None:
    try:
        if path := socket_path(address):
            with _claimed(path):
                socket.bind(address)
        else:
            socket.bind(address)
    except (zmq.ZMQError, OSError) as error:
        cause = os.strerror(error.errno) if error.errno else error
        # At boot the network may still be coming up. As a failure at run time, systemd tries it again.
        if error.errno in (errno.EADDRNOTAVAIL, errno.ENODEV):
            raise RunError(
                f"Cannot bind {address}: this machine has no such address now. "
                "Start again once the network is up, or choose another address in [bus]."
            ) from None
        raise InputError(
            f"Cannot bind {address}: {cause}. Stop the daemon or program that has it, "
            "or choose another address in [bus]."
        ) from None


@contextmanager
def _claimed(path: Path) -> Iterator[None]:
    """Left alone, ZeroMQ deletes whatever is at the path, a running daemon's socket included."""
    private = path.parent == user_folder()
    path.parent.mkdir(0o700 if private else 0o750, parents=True, exist_ok=True)
    if private and ((found := path.parent.lstat()).st_uid != os.getuid() or found.st_mode & 0o022):
        raise InputError(f"{path.parent} is not this user's alone. Remove it, or set bus.control.")
    folder = os.open(path.parent, os.O_RDONLY)
    previous_mask = os.umask(0o117)  # owner and group only, from the first instant
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)  # against two daemons that start together
        if path.exists() and not stat.S_ISSOCK(path.stat().st_mode):
            raise InputError(f"{path} exists and is not a socket. Choose another address in [bus].")
        if is_listening(path) or (path.exists() and not os.access(path, os.W_OK)):
            raise InputError(f"{path} is in use by another daemon. Stop it, or choose another address.")
        yield
    finally:
        os.umask(previous_mask)
        os.close(folder)
