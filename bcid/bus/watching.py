"""A subscriber that notices when the publisher has gone."""

import math

import zmq

from bcid.bus.addresses import BusLike
from bcid.bus.client import Subscriber
from bcid.bus.messages import Decision


class WatchedDecisions(Subscriber[Decision]):
    """Decisions, and word of each time that their link closes. One that falls silent is closed, and made anew."""

    _heartbeat = 0.5

    def __init__(self, bus: BusLike) -> None:
        super().__init__(bus, (Decision,))
        self._closings = self.socket.get_monitor_socket(zmq.EVENT_DISCONNECTED)
        self._poller = zmq.Poller()
        for socket in (self.socket, self._closings):
            self._poller.register(socket, zmq.POLLIN)

    def wait(self, timeout: float) -> None:
        """Until a message has come or the link has closed."""
        self._poller.poll(math.ceil(timeout * 1000))

    def has_closed(self) -> bool:
        """Whether the link has closed since the last call."""
        closed = False
        while self._closings.poll(0):
            self._closings.recv_multipart()
            closed = True
        return closed

    def close(self) -> None:
        """Close the socket, and the one that watches it."""
        self.socket.disable_monitor()
        self._closings.close(0)
        super().close()
