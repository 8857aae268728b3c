"""The daemon's main loop. One thread decides, answers and publishes, so none of that needs a lock."""

import gc
import logging
import os
import sys
import time
from contextlib import ExitStack, suppress

import zmq

from bcid.bus.messages import Signal, Status
from bcid.bus.server import Server
from bcid.daemon.acquisition import Acquisition
from bcid.daemon.commands import Commands
from bcid.daemon.intake import Intake
from bcid.daemon.journal import Journal
from bcid.daemon.state import State
from bcid.daemon.status import signal_of, status_of
from bcid.pipeline import compile_kernels
from bcid.service import Service

log = logging.getLogger(__name__)

LONGEST_WAIT_MS = 50  # timers are checked this often even when nothing arrives
ANNOUNCE_EVERY = 0.09  # seconds; so every third tick
CALIBRATION_TIMEOUT = 10.0  # seconds without a request from whoever calibrates or trains


def serve(state: State) -> None:
    """Run the daemon until SIGTERM or SIGINT."""
    compile_kernels()
    gc.freeze()  # or a full collection would walk every imported module between two ticks
    sys.setswitchinterval(0.0005)  # a tick waits this long for a reload's thread, each time that it yields
    with ExitStack() as stack:
        server = stack.enter_context(Server(state.config.bus))
        daemon = Daemon(state, server)
        stack.enter_context(daemon.service)
        log.info("Publishing on %s, with control on %s.", state.config.bus.publish, server.control_address)
        stack.enter_context(daemon.acquisition)
        stack.callback(state.close)
        daemon.run()


class Daemon:
    """Waits on the source and both sockets at once."""

    def __init__(self, state: State, server: Server) -> None:
        self._state = state
        self._server = server
        self._bell, self._bell_rope = os.pipe()  # how the acquiring thread wakes the loop
        os.set_blocking(self._bell_rope, False)
        self.service = Service(on_reload=self._ask_for_reload)
        self.acquisition = Acquisition(state.source, state.config.daemon.stall_timeout, self._wake)
        self._intake = Intake(state, server, self.acquisition)
        self._commands = Commands(state, server, self._intake, self.service)
        self._journal = Journal()
        self._poller = zmq.Poller()
        for source in (self._bell, server.control, server.publisher):
            self._poller.register(source, zmq.POLLIN)
        self._reload_wanted = False
        self._announced_at = 0.0
        self._announced: tuple[object, ...] = ()
        self._turned_at = 0.0

    def run(self) -> None:
        """Until the service is told to stop. Its last message says that it is disarmed."""
        self.service.ready()
        self._turned_at = time.monotonic()
        while not self.service.stopping:
            ready = dict(self._poller.poll(LONGEST_WAIT_MS if self._intake.prepare_to_wait() else 0))
            self._notice_a_freeze()
            if self._bell in ready:
                os.read(self._bell, 4096)
            self._intake.work()
            if self._server.control in ready:
                self._commands.answer()
            if self._server.publisher in ready:
                self._server.note_subscription()
            if self._reload_wanted:
                self._reload_wanted = not self._commands.reload_on_signal()
            self._commands.finish_waiting()
            self._supervise(time.monotonic())
            self.service.alive()
        self._state.arming.disarm("as the daemon ends")
        self._server.publish(status_of(self._state, self._intake.latencies))

    def _notice_a_freeze(self) -> None:
        now, before = time.monotonic(), self._turned_at
        self._turned_at = now
        if now - before > self._state.config.daemon.stall_timeout + LONGEST_WAIT_MS / 1000:
            self._state.arming.fault(f"The daemon was held up for {now - before:.1f} s.")
            self._commands.held_up_until = now + 0.1

    def _supervise(self, now: float) -> None:
        state = self._state
        faults = state.supervise(now, CALIBRATION_TIMEOUT)
        news = (state.name(faults), state.arming.count, faults, state.run)
        if news != self._announced or now - self._announced_at >= ANNOUNCE_EVERY:
            self._announced, self._announced_at = news, now
            self._announce(now, faults)

    def _announce(self, now: float, faults: list[str]) -> None:
        state, server, intake = self._state, self._server, self._intake
        if server.is_wanted(Status):
            server.publish(status_of(state, intake.latencies))
        if state.run:
            if state.run.watched:
                server.publish(signal_of(state.run, state.run.watched))
            state.run.watched = [] if server.is_wanted(Signal) else None
        self.service.status(": ".join([state.name(faults), *faults[:1]]))
        levels = dict.fromkeys(state.warnings(now), logging.WARNING)
        if advice := state.familiarity.advice:
            levels[advice] = logging.WARNING
        levels |= dict.fromkeys(faults, logging.ERROR if state.health.has_delivered else logging.INFO)
        self._journal.update(now, levels)

    def _wake(self) -> None:
        with suppress(BlockingIOError):  # then it is ringing already
            os.write(self._bell_rope, b"\0")

    def _ask_for_reload(self) -> None:
        self._reload_wanted = True
