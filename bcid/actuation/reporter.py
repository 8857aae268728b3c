"""Telling the daemon how the actuators are, from a thread, since the daemon may be slow or gone."""

import logging
import threading
import time
import uuid
from dataclasses import dataclass
from typing import Any

from bcid.actuation.clock import PublisherClock
from bcid.bus.addresses import BusLike
from bcid.bus.client import Control
from bcid.errors import InputError, RunError

log = logging.getLogger(__name__)

Health = dict[str, dict[str, Any]]
REPLY_TIMEOUT = 0.4  # seconds; two of them fit into a shutdown


@dataclass(eq=False)
class Fault:
    """One occurrence: the same words after an `arm` are news again."""

    text: str | None


class Reporter:
    def __init__(self, bus: BusLike, clock: PublisherClock) -> None:
        self._control = Control(bus)
        self._clock = clock
        self._id = uuid.uuid4().hex
        self._latest: tuple[Health, Fault] = {}, Fault(None)
        self._told = Fault(None)
        self._heard = True
        self._posted = threading.Event()
        self._ending = False
        self._thread = threading.Thread(target=self._run, name="reporter", daemon=True)

    def start(self, health: Health) -> None:
        """The first report is waited for: if this bridge replaces another, that disarms before it can act."""
        self._send(health, Fault(None))
        self._thread.start()

    def post(self, health: Health, fault: str | None) -> None:
        """Never blocks. Only what is posted is sent, so a bridge whose loop hangs falls silent."""
        _, before = self._latest
        self._latest = health, before if fault == before.text else Fault(fault)
        self._posted.set()

    def end(self, health: Health, fault: str) -> None:
        self._ending = True
        self._posted.set()
        if self._thread.is_alive():
            self._thread.join()
            self._send(health, Fault(fault))
        self._control.close()

    def _run(self) -> None:
        while self._posted.wait() and not self._ending:
            self._posted.clear()
            self._send(*self._latest)
            if self._ending:
                return

    def _send(self, health: Health, fault: Fault) -> None:
        news = None if fault is self._told else fault.text  # told twice, it could undo the next `arm`
        asked = time.time()
        try:
            reply = self._control.request(
                "report", REPLY_TIMEOUT, bridge=self._id, actuators=health, fault=news
            )
        except (RunError, InputError) as error:
            if self._heard and not self._ending:
                log.warning("Cannot report to the daemon. %s", error)
            self._heard = False
            return
        if not self._heard:
            log.info("The daemon answers.")
        self._heard, self._told = True, fault
        if "time" in reply:
            self._clock.compare(asked, reply["time"], time.time())
