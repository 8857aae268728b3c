"""A publisher that knows only the documented fields of a decision, in place of the daemon."""

import json
import threading
import time

import zmq


class Publisher:
    """Sends a decision 32 times a second. `say` sets fields; `silent` pauses it."""

    def __init__(self):
        self._socket = zmq.Context.instance().socket(zmq.PUB)
        self._socket.linger = 0
        self.address = f"tcp://127.0.0.1:{self._socket.bind_to_random_port('tcp://127.0.0.1')}"
        self.silent = False
        self.clock_ahead = 0.0
        self.seq = 0
        self._fields = {"run": "first", "probabilities": None, "label": None, "hold": None, "armed": False}
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._run)

    def say(self, **fields):
        self._fields = {**self._fields, **fields}

    def _run(self):
        while not self._ending.wait(1 / 32):
            if not self.silent:
                stamp = {"seq": self.seq + 1, "sample": 8 * self.seq, "time": time.time() + self.clock_ahead}
                self._socket.send_multipart(
                    [b"decision", json.dumps({"v": 1, **stamp, **self._fields}).encode()]
                )
                self.seq += 1

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._ending.set()
        self._thread.join()
        self._socket.close()
