"""The loop of `bcid actuate`: decisions through the gate to the workers, health back to the daemon."""

import logging
import time

from bcid.actuation.actuator import TURN
from bcid.actuation.clock import PublisherClock, now
from bcid.actuation.gate import Confirmation, Gate
from bcid.actuation.lookout import View
from bcid.actuation.reporter import Health, Reporter
from bcid.actuation.sensing import Sensing
from bcid.actuation.worker import Worker
from bcid.bus.config import LiveConfig
from bcid.bus.watching import WatchedDecisions
from bcid.errors import InputError, RunError, listed
from bcid.printing import printable
from bcid.service import Service

log = logging.getLogger(__name__)

# All in seconds.
OPEN_WITHIN = 5.0
STUCK_AFTER = 0.5
STOP_WITHIN = 1.8
REPORT_EVERY = 0.1
LOG_AGAIN_AFTER = 60.0

STRANGER = (
    "The decisions on {address} move nothing, since no daemon of this config confirms them. "
    "Start `bcid run` with this config, or for a publisher of your own set bridge.any_publisher = true."
)


class Bridge:
    """Drives the config's actuators, each from a thread of its own."""

    def __init__(self, config: LiveConfig) -> None:
        if not config.actuators:
            raise InputError(
                f'{config.path}: there is no actuator. Add one, like [actuators.chair] driver = "virtual-chair".'
            )
        self._config = config
        patience = max(STUCK_AFTER, config.bridge.timeout)
        actuators = config.make_actuators()
        self._workers = [Worker(name, driver, patience) for name, driver in actuators.items()]
        self._sensing = Sensing(config.make_sensors(actuators), actuators) if config.sensors else None
        self._has_a_daemon = config.source is not None and not config.bridge.any_publisher
        commands = None if config.control.scheme == "guide" else config.actuators_task.classes
        self._gate = Gate(config.bridge.timeout, commands, needs_confirmation=self._has_a_daemon)
        self._clock = PublisherClock()
        self._reporter = Reporter(config.bus, self._clock, config.identity if self._has_a_daemon else None)
        self._confirmation: Confirmation | None = None
        self._heard_a_stranger = False
        self._troubles: list[str] = []
        self._logged: dict[str, float] = {}
        self._report_due = 0.0

    def run(self, service: Service) -> None:
        """Until the service is told to stop. Raises `RunError` if an actuator may still be moving then."""
        if not self._has_a_daemon:
            log.warning(
                "Any program that publishes on %s can move the actuators, since %s.",
                self._config.bus.publish,
                "bridge.any_publisher is set" if self._config.source else "the config has no [source]",
            )
        try:
            self._start(service)
            with WatchedDecisions(self._config.bus) as decisions:
                log.info("Driving %s from %s.", listed(self._config.actuators), self._config.bus.publish)
                service.ready()
                while not service.stopping:
                    self._turn(decisions)
                    service.status(self._summary())
                    service.alive()
        finally:
            unstopped = self._end()
        if unstopped:
            raise RunError(f"Could not stop {listed(unstopped)}. Use the emergency stop.")

    def _start(self, service: Service) -> None:
        for worker in self._workers:
            worker.start()
        if self._sensing:
            self._sensing.start()
        deadline = now() + OPEN_WITHIN
        self._await_opening([worker for worker in self._workers if not worker.settles], service, deadline)
        self._reporter.start(self._health())  # from here on the daemon refuses to arm until all are ready
        self._await_opening(self._workers, service, deadline)
        while self._sensing and self._sensing.is_starting and not (service.stopping or now() > deadline):
            time.sleep(REPORT_EVERY)
            self._sensing.look()
            self._reporter.post(self._health(), None)

    def _await_opening(self, workers: list[Worker], service: Service, deadline: float) -> None:
        for worker in workers:
            while not (worker.tried.wait(REPORT_EVERY) or service.stopping or now() > deadline):
                self._reporter.post(self._health(), None)

    def _turn(self, decisions: WatchedDecisions) -> None:
        gate = self._gate
        remaining = gate.expires - now()
        decisions.wait(min(TURN, remaining) if remaining > 0 else TURN)
        if (confirmation := self._reporter.confirmation) and confirmation is not self._confirmation:
            self._confirmation = confirmation
            gate.confirm(confirmation, now())
        if decision := decisions.receive(0):
            gate.offer(decision, now(), self._clock.read())
        if decisions.has_closed():
            gate.lose_the_publisher()
        gate.expire(now())
        errors = [f'Actuator "{worker.name}": {error}' for worker in self._workers if (error := worker.error)]
        errors += self._look()
        if errors:
            gate.trip(errors[0])
        for worker in self._workers:
            worker.follow(gate.situation, gate.expires)
        self._tell(list(dict.fromkeys([*errors, gate.fault])) if gate.fault else errors)

    def _look(self) -> list[str]:
        """Pass the scan on to the actuators, and give what is wrong with the sensors."""
        if self._sensing is None:
            return []
        self._sensing.look()
        view = View(
            self._sensing.ranges, self._gate.situation.armed and now() < self._reporter.suspended_until
        )
        for worker in self._workers:
            worker.view = view
        return [self._sensing.error] if self._sensing.error else []

    def _tell(self, troubles: list[str]) -> None:
        gate = self._gate
        if troubles != self._troubles or gate.awaits_confirmation or now() >= self._report_due:
            self._report_due = now() + REPORT_EVERY - TURN / 2
            self._reporter.post(self._health(), gate.fault, gate.trips)
        if gate.hears_a_stranger and not self._heard_a_stranger:
            log.error("%s", STRANGER.format(address=self._config.bus.publish))
        self._heard_a_stranger = gate.hears_a_stranger
        for text in troubles:
            if text not in self._troubles and (text == gate.fault or text not in self._logged):
                log.error("%s Nothing moves until it is armed anew.", printable(text))
                self._logged[text] = now()
        # A device that fails on every attempt to open it must not flood the log.
        self._logged = {text: at for text, at in self._logged.items() if now() - at < LOG_AGAIN_AFTER}
        self._troubles = troubles

    def _health(self) -> Health:
        tables, blindness = self._config.actuators, self._sensing and self._sensing.error
        return {
            worker.name: {
                "driver": tables[worker.name].driver,
                "error": worker.error or blindness,
                "state": worker.state,
                "moves_body": worker.moves_body,
            }
            for worker in self._workers
        }

    def _summary(self) -> str:
        if refusal := self._reporter.refusal:
            return refusal
        if self._gate.hears_a_stranger:
            return STRANGER.format(address=self._config.bus.publish)
        if self._troubles:
            return self._troubles[0]
        if now() > self._gate.expires:
            return "Waiting for decisions."
        return "Armed." if self._gate.situation.armed else "Disarmed."

    def _end(self) -> list[str]:
        """Stop everything. Gives the names of those that may still be moving."""
        deadline = now() + STOP_WITHIN
        for worker in self._workers:
            worker.end()
        self._reporter.end(self._health(), "The bridge was shut down.")
        if self._sensing:
            self._sensing.end(deadline)
        return [worker.name for worker in self._workers if not worker.has_stopped(deadline)]
