"""A real `bcid run`, and clients of it."""

import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import tomlkit

from bcid.bus.client import Control, M, Refused, Subscriber
from bcid.bus.messages import Decision, Message, Status
from bcid.cli._ctl import read_bus
from bcid.errors import RunError
from bcid.pipeline import Tick
from bcid_drivers.harness.processes import Process, free_port, wait_until

Reply = dict[str, Any]

# For tests that are not about time-outs, on a machine that may be heavily loaded.
PATIENT: dict[str, dict[str, Any]] = {"daemon": {"stall_timeout": 30}, "bridge": {"timeout": 1}}


def write_config(path: Path, **tables: Mapping[str, Any]) -> Path:
    """A config for the simulated user with `erd` on a free port. `tables` are merged into it."""
    content: dict[str, Mapping[str, Any]] = {
        "source": {"driver": "simulated"},
        "decoder": {"method": "erd"},
        "classes": {"rest": ["rest"], "feet": ["feet"]},
        "bus": {"publish": f"tcp://127.0.0.1:{free_port()}"},
        **PATIENT,
    }
    for name, table in tables.items():
        content[name] = table if name == "classes" else {**content.get(name, {}), **table}
    path.write_text(tomlkit.dumps(content), encoding="utf-8")
    return path


class Daemon:
    """Starts `bcid run` through the `start` fixture and waits until it answers."""

    def __init__(
        self,
        start: Callable[..., Process],
        config: Path,
        *arguments: object,
        env: Mapping[str, str] | None = None,
    ) -> None:
        self.config = config
        self.bus = read_bus(config)
        self.control = Control(self.bus)
        self.process = start("run", config, *arguments, env=env)
        wait_until(self._answers, 170)

    def ask(self, command: str, **arguments: Any) -> Reply:
        return self.control.request(command, timeout=60, **arguments)

    def status_when(self, condition: Callable[[Reply], object]) -> Reply:
        return wait_until(lambda: status if condition(status := self.ask("status")) else None)

    def arm(self) -> Reply:
        """As soon as the daemon agrees to it."""
        return wait_until(self.try_to_arm)

    def subscribe(self, *topics: type[Message]) -> Subscriber[Any]:
        return Subscriber(self.bus, topics or (Decision,))

    def listen(self, *topics: type[Message]) -> Subscriber[Any]:
        """A subscriber that misses nothing from now on."""
        subscriber = self.subscribe(*(topics or (Decision,)), Status)
        receive_until(subscriber, lambda message: isinstance(message, Status))
        if Status not in topics:
            subscriber.socket.unsubscribe(Status.topic)
        return subscriber

    def end(self) -> None:
        self.control.close()
        self.process.terminate()
        assert self.process.wait(30) == 0

    @property
    def log(self) -> str:
        return self.process.log.read_text()

    def try_to_arm(self) -> Reply | None:
        try:
            return self.ask("arm")
        except Refused:
            return None

    def _answers(self) -> Reply | None:
        assert self.process.poll() is None, self.log
        try:
            return self.control.request("status", timeout=0.5)
        except RunError:
            return None


def receive_until(
    subscriber: Subscriber[M], condition: Callable[[M], object], timeout: float = 60
) -> list[M]:
    """Every message up to and including the first that meets `condition`."""
    messages: list[M] = []
    deadline = time.monotonic() + timeout
    while not (messages and condition(messages[-1])):
        message = subscriber.receive(deadline - time.monotonic())
        assert message is not None and time.monotonic() < deadline, f"none came; the last: {messages[-1:]}"
        messages.append(message)
    return messages


def essence(decisions: Iterable[Decision | Tick]) -> list[tuple[object, ...]]:
    """What must be the same live and in replay, of decisions or ticks."""
    return [(each.seq, each.sample, each.probabilities, each.label, each.hold) for each in decisions]
