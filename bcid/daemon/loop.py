"""The daemon's main loop. It works in turns, one at a time, so nothing within a turn needs a lock of its own.

The main thread takes the turns for requests, timers and backlogs. An ordinary tick is decided in a turn on
the thread that received its samples, which saves waking a second thread.
"""

import gc
import logging
import math
import os
import sys
import threading
import time
from collections.abc import Container
from contextlib import ExitStack, suppress

import zmq

from bcid.bus.messages import Signal, Status
from bcid.bus.server import Server
from bcid.compiled import compile_declared
from bcid.daemon.acquisition import Acquisition
from bcid.daemon.commands import Commands
from bcid.daemon.intake import Intake
from bcid.daemon.journal import Journal
from bcid.daemon.state import State
from bcid.daemon.status import signal_of, status_of
from bcid.memory import return_large_blocks_when_freed
from bcid.service import Service

log = logging.getLogger(__name__)

LONGEST_WAIT = 0.05  # seconds; timers are checked this often even when nothing arrives
LONGEST_WAIT_BESIDE_TICKS = 0.2  # seconds; the ticks' own turns check them
ANNOUNCE_EVERY = 0.09  # seconds; so every third tick
CALIBRATION_TIMEOUT = 10.0  # seconds without a request from whoever calibrates or trains


def serve(state: State) -> None:
    """Run the daemon until SIGTERM or SIGINT."""
    compile_declared()  # of the methods that the config and the model name
    return_large_blocks_when_freed()
    gc.freeze()  # or a full collection would walk every imported module between two ticks
    gc.set_threshold(700)  # Python's usual one, with which each collection is brief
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
    """Waits on the source and the control socket at once."""

    def __init__(self, state: State, server: Server) -> None:
        self._state = state
        self._server = server
        self._bell, self._bell_rope = os.pipe()  # how the main thread is woken
        os.set_blocking(self._bell_rope, False)
        self.service = Service(on_stop=self._wake, on_reload=self._ask_for_reload)
        self.acquisition = Acquisition(state.source, state.config.daemon.stall_timeout, self._take_arrival)
        self._intake = Intake(state, server, self.acquisition.events)
        self._commands = Commands(state, server, self._intake, self.service)
        self._journal = Journal()
        self._poller = zmq.Poller()
        for source in (self._bell, server.control):
            self._poller.register(source, zmq.POLLIN)
        self._turn = threading.Lock()
        # Only then may the acquiring thread take a turn, so that a `stop` never waits behind a fast source.
        self._main_is_idle = False
        self._failure: Exception | None = None  # of a turn on the acquiring thread
        self._reload_wanted = False
        self._announced_at = 0.0
        self._announced: tuple[object, ...] = ()
        self._turned_at = self._ticked_at = 0.0

    def run(self) -> None:
        """Until the service is told to stop. Its last message says that it is disarmed."""
        self.service.ready()
        self._turned_at, wait = time.monotonic(), 0.0
        while not self.service.stopping:
            ready = dict(self._poller.poll(math.ceil(1000 * wait)))
            self._main_is_idle = False
            with self._turn:
                self._main_turn(ready)
                self._main_is_idle = self._intake.prepare_to_wait()
                wait = self._longest_wait() if self._main_is_idle else 0.0
        self._main_is_idle = False
        with self._turn:
            self._state.arming.disarm("as the daemon ends")
            self._server.publish(status_of(self._state, self._intake.latencies))

    def _main_turn(self, ready: Container[object]) -> None:
        if self._failure:
            raise self._failure
        self._notice_a_freeze()
        self._state.note_key_checker(self._server.checks_keys())
        if self._bell in ready:
            os.read(self._bell, 4096)
        self._intake.work()
        if self._server.control in ready:
            self._commands.answer()
        if self._reload_wanted:
            self._reload_wanted = not self._commands.reload_on_signal()
        self._commands.finish_waiting()
        self._supervise(time.monotonic())
        self.service.alive()

    def _longest_wait(self) -> float:
        """Seconds for which the main thread may sleep. It is always awake by the time that a stall is due."""
        now = time.monotonic()
        if now - self._ticked_at > LONGEST_WAIT or self._commands.is_waiting or self._reload_wanted:
            return LONGEST_WAIT
        until_a_stall = self._state.health.heard + self._state.config.daemon.stall_timeout - now
        return max(LONGEST_WAIT, min(until_a_stall, LONGEST_WAIT_BESIDE_TICKS))

    def _take_arrival(self) -> None:
        """On the acquiring thread: decide here if that is all there is to do, or else wake the main thread."""
        is_done = False
        if self._turn.acquire(blocking=False):
            try:
                if self._main_is_idle and self._intake.is_one_turn_behind:
                    self._notice_a_freeze()
                    self._intake.work()
                    self._ticked_at = time.monotonic()
                    self._supervise(self._ticked_at)
                    is_done = self._intake.prepare_to_wait()
            except Exception as error:  # the daemon's own, which must not pass for the driver's
                self._failure, self._main_is_idle = error, False
            finally:
                self._turn.release()
        if not is_done:
            self._wake()

    def _notice_a_freeze(self) -> None:
        now, before = time.monotonic(), self._turned_at
        self._turned_at = now
        if now - before > self._state.config.daemon.stall_timeout + LONGEST_WAIT:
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
        server.note_subscriptions()
        if server.is_wanted(Status):
            server.publish(status_of(state, intake.latencies))
        if state.run:
            if state.run.watched:
                server.publish(signal_of(state.run, state.run.watched))
            state.run.watched = [] if server.is_wanted(Signal) else None
        self.service.status(": ".join([state.name(faults), *faults[:1]]))
        levels = dict.fromkeys(state.warnings(now), logging.WARNING)
        if advice := state.advice:
            levels[advice] = logging.WARNING
        levels |= dict.fromkeys(faults, logging.ERROR if state.health.has_delivered else logging.INFO)
        self._journal.update(now, levels)

    def _wake(self) -> None:
        with suppress(BlockingIOError):  # then it is ringing already
            os.write(self._bell_rope, b"\0")

    def _ask_for_reload(self) -> None:
        self._reload_wanted = True
        self._wake()
