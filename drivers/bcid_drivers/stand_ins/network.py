"""A stretch of network on loopback, which can fail as a cable or a router does: without closing anything."""

import select
import socket
from contextlib import suppress

from bcid_drivers.stand_ins.background import Background


class Link(Background):
    """Carries connections from `address` to `target`. While `cut`, each falls silent, and stays so for ever."""

    def __init__(self, target: str) -> None:
        self.cut = False
        self._target = ("127.0.0.1", int(target.rpartition(":")[2]))
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"tcp://127.0.0.1:{self._listener.getsockname()[1]}"
        self._peers: dict[socket.socket, socket.socket] = {}
        self._silent: set[socket.socket] = set()

    def _close(self) -> None:
        for end in (self._listener, *self._peers, *self._silent):
            end.close()

    def _run(self) -> None:
        while not self._ending.is_set():
            ready = select.select([self._listener, *self._peers, *self._silent], [], [], 0.05)[0]
            if self.cut:
                self._silent.update(self._peers)
                self._peers.clear()
            for end in ready:
                if end is self._listener:
                    self._connect(end.accept()[0])
                elif end in self._peers or end in self._silent:
                    self._pass_on(end)

    def _connect(self, near: socket.socket) -> None:
        if self.cut:
            self._silent.add(near)
            return
        try:
            far = socket.create_connection(self._target)
        except OSError:
            near.close()
            return
        for end, other in ((near, far), (far, near)):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._peers[end] = other

    def _pass_on(self, end: socket.socket) -> None:
        other = self._peers.get(end)
        with suppress(OSError):
            if data := end.recv(1 << 16):
                if other:
                    other.sendall(data)
                return
        for closed in (end, other) if other else (end,):
            self._peers.pop(closed, None)
            self._silent.discard(closed)
            closed.close()
