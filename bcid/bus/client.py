"""The bus for Python programs: typed messages in, commands out."""

import logging
import math
import time
from collections.abc import Iterable, Iterator
from typing import Generic, Self, TypeVar, overload

import zmq

from bcid.bus.addresses import Bus, BusLike
from bcid.bus.control import Control, Refused, connect
from bcid.bus.messages import Decision, Message

__all__ = ["Bus", "Control", "Refused", "Subscriber"]

log = logging.getLogger(__name__)
M = TypeVar("M", bound=Message)


class Subscriber(Generic[M]):
    """Messages of the given kinds. It waits for the daemon and reconnects by itself.

    `bus` is a config's `bus`, or the address that the daemon publishes on. `topics` are message classes, by default
    only `Decision`. Iterating gives messages for ever. `socket` is the ZeroMQ socket, for a poller of your own.
    """

    _heartbeat = 0.0  # seconds; only for a reader that keeps up, since it lifts the limit on the queue

    @overload
    def __init__(self: "Subscriber[Decision]", bus: BusLike | str) -> None: ...
    @overload
    def __init__(self, bus: BusLike | str, topics: Iterable[type[M]]) -> None: ...
    def __init__(self, bus: BusLike | str, topics: Iterable[type[Message]] = (Decision,)) -> None:
        bus = Bus(bus) if isinstance(bus, str) else bus
        self._kinds = {kind.topic: kind for kind in topics}
        self._warned = False
        self.socket = connect(zmq.SUB, bus.publish, bus.keys, self._heartbeat)  # for the caller's poller
        for topic in self._kinds:
            self.socket.subscribe(topic)

    def receive(self, timeout: float | None = None) -> M | None:
        """The oldest message not yet read, or None after `timeout` seconds without one. By default it waits."""
        deadline = None if timeout is None else time.monotonic() + timeout
        while self.socket.poll(_milliseconds_until(deadline)):
            try:
                topic, body = self.socket.recv_multipart()
                return self._kinds[topic].from_json(body)  # type: ignore[return-value]
            except (ValueError, TypeError, KeyError, RecursionError) as error:
                if not self._warned:
                    log.warning("Passing over messages on the bus that cannot be read: %r", error)
                self._warned = True
            if _milliseconds_until(deadline) == 0:
                break
        return None

    def __iter__(self) -> Iterator[M]:
        while message := self.receive():
            yield message

    def close(self) -> None:
        """Disconnect, as the end of a `with` block does."""
        self.socket.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _milliseconds_until(deadline: float | None) -> int | None:
    return None if deadline is None else max(0, math.ceil((deadline - time.monotonic()) * 1000))
