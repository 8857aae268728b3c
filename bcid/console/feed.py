"""The latest of everything on the bus. Pages fetch it when they are ready, so none can hold anything up."""

import math
import threading
import time
from typing import Self

from bcid.bus.addresses import BusLike
from bcid.bus.client import Subscriber
from bcid.bus.messages import Decision, Message, Signal, Status
from bcid.console.scope import Scope

DECISION_LIFE, STATUS_LIFE = 0.5, 1.0  # seconds after which each is stale


class Feed:
    """Listens on a thread. `status` and `decision` are None until the first has come."""

    def __init__(self, bus: BusLike) -> None:
        self.status: Status | None = None
        self.decision: Decision | None = None
        self.scope = Scope()
        self._status_at = self._decision_at = -math.inf
        self._subscriber: Subscriber[Message] = Subscriber(bus, (Decision, Status, Signal))
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen, name="feed", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join()
        self._subscriber.close()

    @property
    def listening(self) -> bool:
        """False if the thread has ended."""
        return self._thread.is_alive()

    def live(self) -> dict[str, bool]:
        """Whether `status` and `decision` are each recent enough to be shown as live."""
        now = time.monotonic()
        return {
            "status": now - self._status_at < STATUS_LIFE,
            "decision": now - self._decision_at < DECISION_LIFE,
        }

    def _listen(self) -> None:
        while not self._closing.is_set():
            match self._subscriber.receive(0.1):
                case Decision() as decision:
                    self.decision, self._decision_at = decision, time.monotonic()
                case Status() as status:
                    self.status, self._status_at = status, time.monotonic()
                case Signal() as signal:
                    self.scope.add(signal)
