"""A publisher that knows only the documented fields of a decision, in place of the daemon."""

import json
import time

import zmq

from bcid_drivers.harness.processes import wait_until
from bcid_drivers.stand_ins.background import Background


class Publisher(Background):
    """Sends a decision 32 times a second. `say` sets fields; `silent` pauses it."""

    def __init__(self, address: str = "tcp://127.0.0.1:*") -> None:
        context: zmq.Context[zmq.Socket[bytes]] = zmq.Context.instance()
        self._socket = context.socket(zmq.PUB)
        self._socket.linger = 0
        self._socket.bind(address)
        self.address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)
        self.silent = False
        self.clock_ahead = 0.0
        self.seq = 0
        self._fields: dict[str, object] = {
            "run": "first",
            "probabilities": None,
            "label": None,
            "hold": None,
            "armed": False,
        }

    def say(self, **fields: object) -> None:
        self._fields = {**self._fields, **fields}

    def let_decisions_pass(self, count: int) -> None:
        last = self.seq + count
        wait_until(lambda: self.seq > last)

    def _run(self) -> None:
        while not self._ending.wait(1 / 32):
            if not self.silent:
                stamp = {"seq": self.seq + 1, "sample": 8 * self.seq, "time": time.time() + self.clock_ahead}
                self._socket.send_multipart(
                    [b"decision", json.dumps({"v": 1, **stamp, **self._fields}).encode()]
                )
                self.seq += 1

    def _close(self) -> None:
        self._socket.close()
