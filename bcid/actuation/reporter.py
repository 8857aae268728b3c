"""Telling the daemon how the actuators are, from a thread, since the daemon may be slow or gone."""

import logging
import threading
import time
import uuid
from dataclasses import dataclass
from typing import Any

from bcid.actuation.clock import PublisherClock, now
from bcid.actuation.gate import Confirmation
from bcid.bus.addresses import BusLike
from bcid.bus.client import Control, Refused
from bcid.bus.identity import Identity
from bcid.errors import InputError, RunError
from bcid.printing import printable

log = logging.getLogger(__name__)

Health = dict[str, dict[str, Any]]
REPLY_TIMEOUT = 0.4  # seconds; two of them fit into a shutdown


@dataclass(eq=False)
class Fault:
    """One occurrence: the same words after an `arm` are news again."""

    text: str | None
    trips: int = 0


class Reporter:
    """Sends the newest health that was posted, and keeps the daemon's answer."""

    def __init__(self, bus: BusLike, clock: PublisherClock, identity: Identity | None = None) -> None:
        """With `identity`, only the daemon of that config takes the reports, and it confirms its arming."""
        self.confirmation: Confirmation | None = None  # the newest
        self.refusal: str | None = None  # why the daemon turned the last report away
        self.suspended_until = 0.0  # the guard, as the daemon last said
        self._control = Control(bus)
        self._clock = clock
        self._sender = {"bridge": uuid.uuid4().hex, **({"config": identity} if identity else {})}
        self._latest: tuple[Health, Fault] = {}, Fault(None)
        self._told = Fault(None)
        self._heard = True
        self._posted = threading.Event()
        self._ending = False
        self._thread = threading.Thread(target=self._run, name="reporter", daemon=True)

    def start(self, health: Health) -> None:
        """The first report is waited for: if this bridge replaces another, that disarms before it can act."""
        self._latest = health, Fault(None)
        self._posted.clear()
        self.send_latest()
        self._thread.start()

    def post(self, health: Health, fault: str | None, trips: int = 0) -> None:
        """Never blocks. Only what is posted is sent, so a bridge whose loop hangs falls silent."""
        _, before = self._latest
        self._latest = (
            health,
            before if (fault, trips) == (before.text, before.trips) else Fault(fault, trips),
        )
        self._posted.set()

    def send_latest(self) -> None:
        """Send what was posted last, and wait for the answer."""
        self._send(*self._latest)

    def end(self, health: Health, fault: str) -> None:
        """End the thread, and send a last report whose `fault` disarms the daemon."""
        self._ending = True
        self._posted.set()
        if self._thread.is_alive():
            self._thread.join()
            self._send(health, Fault(fault))
        self._control.close()

    def _run(self) -> None:
        while self._posted.wait() and not self._ending:
            self._posted.clear()
            self.send_latest()
            if self._ending:
                return

    def _send(self, health: Health, fault: Fault) -> None:
        news = None if fault is self._told else fault.text  # told twice, it could undo the next `arm`
        asked, asked_at = time.time(), now()
        try:
            reply = self._control.request(
                "report", REPLY_TIMEOUT, **self._sender, actuators=health, fault=news
            )
        except (RunError, InputError) as error:
            refusal = str(error) if isinstance(error, Refused) else None
            if (self._heard or refusal not in (None, self.refusal)) and not self._ending:
                log.warning("Cannot report to the daemon. %s", printable(str(error)))
            self._heard, self.refusal = False, refusal
            return
        if not self._heard:
            log.info("The daemon answers.")
        self._heard, self._told, self.refusal = True, fault, None
        self.suspended_until = asked_at + reply.get("suspended", 0)
        if "time" in reply:
            self._clock.compare(asked, reply["time"], time.time())
        if "secret" in reply:
            arming = (reply["run"], reply["arming"]) if reply["armed"] else None
            self.confirmation = Confirmation(reply["secret"], arming, fault.trips)
