"""A moving chair, for the tests and the fault benchmark alike.

A simulated amplifier feeds the real daemon over LSL. The real bridge drives a pseudo-terminal.
"""

import time
import uuid
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import pylsl

from bcid.arrays import Samples
from bcid.bus import keys
from bcid.config import load_config
from bcid.decoders.model_file import Verdict
from bcid.recordings.recording import Recording
from bcid.signals import Channel, Marker, StreamInfo
from bcid.training.train import train
from bcid_drivers.harness.daemon import Daemon, receive_until, write_config
from bcid_drivers.harness.processes import Processes, free_port, wait_until
from bcid_drivers.stand_ins.background import Background
from bcid_drivers.stand_ins.motors import Mega, Motors, SwitchBox, Wheels
from bcid_drivers.stand_ins.network import Link
from bcid_drivers.stand_ins.outlet import open_outlet
from bcid_drivers.stand_ins.rosbridge import RosbridgeServer

RATE, BLOCK = 240, 4
STREAM = StreamInfo("amplifier", RATE, tuple(map(Channel, ("O1", "Oz", "O2", "POz"))))
REPEATED = 12  # samples: 50 ms, and one cycle of "forward", so the decoder sees nothing amiss
FREQUENCIES = {"forward": 20, "back": 17}
DECODER = {"method": "cca", "signal": "ssvep", "frequencies": FREQUENCIES, "window": 1}
CLASSES = {name: [name] for name in ("rest", *FREQUENCIES)}
# A command neither ends nor waits for rest, so that nothing but the fault can stop the chair or keep it still.
UNBOUNDED = {"longest": 86400, "least_rest": 0}
LASTING = 8  # commands; a stop this long has outlasted the default `bridge.timeout`


def gaze(target: str, start: int, count: int, noise: np.random.Generator) -> Samples:
    """Simulated signal of somebody who looks at `target`, or rests."""
    seconds = np.arange(start, start + count)[:, None] / RATE
    wave = 10 * np.sin(2 * np.pi * FREQUENCIES.get(target, 0) * seconds)
    samples: Samples = (wave + noise.normal(0, 3, (count, len(STREAM.channels)))).astype(np.float32)
    return samples


def write_models(config: Path) -> None:
    """Beside the config: two people's fit models, and two that decode as well but that training has marked unfit."""
    noise, cues, length = np.random.default_rng(1), list(CLASSES) * 6, 4 * RATE
    samples = np.concatenate([gaze(cue, 0, length, noise) for cue in cues])
    markers = tuple(Marker(number * length, cue, length / RATE) for number, cue in enumerate(cues))
    recording = Recording(STREAM, len(samples), lambda start, stop: samples[start:stop], markers)
    settings = load_config(config)
    model = train(settings, [recording]).model
    model.save(config.with_name("fit.bcid"))
    replace(model, person="Another").save(config.with_name("another.bcid"))
    replace(model, verdict=Verdict(text="Chance.", above_chance=False, caught=0)).save(
        config.with_name("chance.bcid")
    )
    restless = settings.model_copy(update={"classes": {name: (name,) for name in FREQUENCIES}})
    train(restless, [recording]).model.save(config.with_name("restless.bcid"))


class Amplifier(Background):
    """A user who does not look away from "forward", so that only a fault can stop the chair."""

    def __init__(self) -> None:
        self.target = "forward"
        self.silent = self.repeating = False
        self.upset: Callable[[Samples], Samples] = lambda samples: samples
        self.first_channel: float | None = None  # a value to send in place of its signal
        self._outlet, self.name = open_outlet(STREAM, uuid.uuid4().hex)

    def _run(self) -> None:
        noise, start, sent = np.random.default_rng(0), pylsl.local_clock(), 0
        last = gaze(self.target, 0, REPEATED, noise)
        while not self._ending.wait(start + (sent + BLOCK) / RATE - pylsl.local_clock()):
            samples = last[:BLOCK].copy() if self.repeating else gaze(self.target, sent, BLOCK, noise)
            last, sent = np.concatenate([last[BLOCK:], samples]), sent + BLOCK
            if (value := self.first_channel) is not None:
                samples[:, 0] = value
            if not self.silent:
                self._outlet.push_chunk(self.upset(samples), start + sent / RATE)

    def _close(self) -> None:
        del self._outlet


class StoppedUnasked(Exception):
    """The chair had stopped before the fault, as it must on a machine that cannot keep up."""


class Rig:
    """The daemon and the bridge share one config."""

    CONTROL: ClassVar[dict[str, Any]] = UNBOUNDED

    def __init__(self, folder: Path, **tables: dict[str, Any]) -> None:
        """`tables` go into the config."""
        self.folder = folder
        self._tables = tables
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        try:
            self.amplifier = self._stack.enter_context(Amplifier())
            self.motors = self._stack.enter_context(Motors(self.folder / "motors"))
            self._configure()
            self.start = self._stack.enter_context(Processes(self.folder)).start
            write_models(self.config)
            self.start_bridge()
            self.start_daemon()
            self._stack.callback(lambda: self.daemon.control.close())
        except BaseException:
            self._stack.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def start_daemon(self) -> None:
        self.daemon = Daemon(self.start, self.config, env={"XDG_STATE_HOME": str(self.folder)})

    def start_bridge(self) -> None:
        self.bridge = self.start("actuate", self.bridge_config)
        wait_until(lambda: "Driving" in self.bridge.log.read_text())

    def wait_until_disarmed(self) -> None:
        self.daemon.status_when(lambda status: not status["armed"])

    def wait_until_only_arming_is_missing(self) -> None:
        self.daemon.status_when(lambda status: status["actuators"] and not status["faults"])
        with self.daemon.subscribe() as decisions:
            receive_until(decisions, lambda decision: decision.label == "forward")

    def drive(self) -> None:
        """Arm until the chair moves: on a busy machine it may trip again before that."""
        start = time.monotonic()
        wait_until(lambda: self.daemon.try_to_arm() and any(each.moving for each in self.motors.since(start)))

    def suffer(
        self, fault: Callable[[Self], AbstractContextManager[None]], overloaded: bool = False
    ) -> float:
        """Seconds from the fault to the stop. Asserts that nothing moves again, though all is mended.

        An `overloaded` machine may pause the chair for a late tick before the fault has taken effect.
        """
        if not (self.daemon.ask("status")["armed"] and self.motors.history[-1].moving):
            raise StoppedUnasked
        assert self.motors.history[-1].ramp <= 1, "the controller would stretch the stop"
        start = time.monotonic()
        with fault(self):
            lasting = wait_until(lambda: self._lasting_stop(start))
        stop = lasting if overloaded else self.motors.next(False, start)
        self.wait_until_only_arming_is_missing()
        assert self.motors.stays_still(stop.time), "the chair moved without being armed again"
        self._check_what_is_left()
        return stop.time - start

    def _lasting_stop(self, start: float) -> Wheels | None:
        commands = self.motors.since(start)
        first = max((place + 1 for place, wheels in enumerate(commands) if wheels.moving), default=0)
        return commands[first] if len(commands) - first >= LASTING else None

    def _check_what_is_left(self) -> None:
        assert not self.daemon.ask("status")["armed"], "the daemon is still armed"

    def _configure(self) -> None:
        self.config = self.bridge_config = self._write_config("chair.toml", {}, self._chair())

    def _chair(self) -> dict[str, Any]:
        chair = {
            "driver": "sabertooth",
            "port": str(self.motors.path),
            "commands": {"forward": {"linear": 1}},
        }
        return {"chair": chair}

    def _write_config(self, name: str, bus: dict[str, str], actuators: dict[str, Any]) -> Path:
        daemon = {"model": "fit.bcid", "arm_after_rest": 0.5, **self._tables.get("daemon", {})}
        return write_config(
            self.folder / name,
            source={"driver": "lsl", "name": self.amplifier.name},
            decoder=DECODER,
            classes=CLASSES,
            bus=bus,
            actuators=actuators,
            **{"control": self.CONTROL, **self._tables, "daemon": daemon},
        )


class RemoteRig(Rig):
    """The bridge is as if on another machine, and also drives a ROS robot, a switch box and a hand on a Mega."""

    def _configure(self) -> None:
        self.robot = self._stack.enter_context(RosbridgeServer())
        self.hand = self._stack.enter_context(Mega(self.folder / "hand"))
        self.box = self._stack.enter_context(SwitchBox(self.folder / "box"))
        actuators = {
            **self._chair(),
            "robot": {"driver": "rosbridge", "url": self.robot.url, "commands": {"forward": {"linear": 1}}},
            "box": {"driver": "switches", "port": str(self.box.path), "commands": {"forward": 1}},
            "hand": {
                "driver": "serial",
                "port": str(self.hand.path),
                "commands": {"forward": "GO"},
                "stop": "STOP",
            },
        }
        actuators["robot"]["timeout"] = max(0.5, self._tables.get("bridge", {}).get("timeout", 1))
        keys.create_daemon_keys(self.folder / "keys")
        bus = {socket: f"tcp://127.0.0.1:{free_port()}" for socket in ("publish", "control")}
        self.links = {socket: self._stack.enter_context(Link(address)) for socket, address in bus.items()}
        far_bus = {socket: link.address for socket, link in self.links.items()}
        far_bus["keys"] = str(keys.create_client_keys(self.folder / "keys", "chair"))
        self.bridge_config = self._write_config("bridge.toml", far_bus, actuators)
        actuators["chair"]["port"] = "/dev/on-the-other-machine"
        self.config = self._write_config("chair.toml", {**bus, "keys": "keys"}, actuators)

    def _check_what_is_left(self) -> None:
        super()._check_what_is_left()
        wait_until(lambda: self.robot.speeds[-1] == 0 and self.hand.received.endswith(b"STOP\n"))
