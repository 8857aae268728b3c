"""A moving chair and the faults that must stop it, for the tests and the benchmark alike.

A simulated amplifier feeds the real daemon over LSL. The real bridge drives a pseudo-terminal.
"""

import signal
import subprocess
import threading
import time
import uuid
from contextlib import ExitStack, contextmanager

import numpy as np
import pylsl

from bcid_drivers.harness.daemon import Daemon, receive_until, write_config
from bcid_drivers.harness.processes import BCID, Processes, wait_until
from bcid_drivers.stand_ins.motors import Motors

RATE = 250
BLOCK = 4
CHANNELS = ["O1", "Oz", "O2", "POz"]
FREQUENCIES = {"forward": 13, "back": 17}


class Amplifier:
    """A user who never looks away from "forward", so that only a fault can stop the chair."""

    def __init__(self):
        self.name = uuid.uuid4().hex
        self.silent = False
        self.first_channel = None  # a value to send in place of its signal
        info = pylsl.StreamInfo(self.name, "EEG", len(CHANNELS), RATE, "float32", self.name)
        info.set_channel_labels(CHANNELS)
        info.set_channel_units("microvolts")
        self._outlet = pylsl.StreamOutlet(info)
        self._clock = pylsl.local_clock
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def _run(self):
        noise, start, sent = np.random.default_rng(0), self._clock(), 0
        while not self._ending.wait(start + (sent + BLOCK) / RATE - self._clock()):
            seconds = np.arange(sent, sent := sent + BLOCK)[:, None] / RATE
            samples = 10 * np.sin(2 * np.pi * FREQUENCIES["forward"] * seconds)
            samples = samples + noise.normal(0, 3, (BLOCK, len(CHANNELS)))
            if (value := self.first_channel) is not None:
                samples[:, 0] = value
            if not self.silent:
                self._outlet.push_chunk(samples.astype(np.float32), start + sent / RATE)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._ending.set()
        self._thread.join()
        del self._outlet


class Rig:
    def __init__(self, folder, **tables):
        """`tables` go into the config."""
        self._folder, self._tables = folder, tables

    def __enter__(self):
        with ExitStack() as stack:
            self.amplifier = stack.enter_context(Amplifier())
            self.motors = stack.enter_context(Motors(self._folder / "motors"))
            self._start = stack.enter_context(Processes(self._folder)).start
            chair = {
                "driver": "sabertooth",
                "port": str(self.motors.path),
                "commands": {"forward": {"linear": 1}},
            }
            self.config = write_config(
                self._folder / "chair.toml",
                source={"driver": "lsl", "name": self.amplifier.name},
                decoder={"method": "cca", "signal": "ssvep", "frequencies": FREQUENCIES},
                classes={name: [name] for name in FREQUENCIES},
                actuators={"chair": chair},
                **self._tables,
            )
            self.start_bridge()
            self.start_daemon()
            stack.callback(lambda: self.daemon.control.close())
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def start_daemon(self):
        self.daemon = Daemon(self._start, self.config)

    def start_bridge(self):
        self.bridge = self._start("actuate", self.config)
        wait_until(lambda: "Driving" in self.bridge.log.read_text())

    def wait_until_only_arming_is_missing(self):
        self.daemon.status_when(lambda status: status["actuators"] and not status["faults"])
        with self.daemon.subscribe() as decisions:
            receive_until(decisions, lambda decision: decision.label == "forward")

    def drive(self):
        self.wait_until_only_arming_is_missing()
        self.daemon.arm()
        self.motors.next(moving=True)

    def suffer(self, fault):
        """Seconds from the fault to the stop. Asserts that nothing moves again, though all is mended."""
        assert self.motors.history[-1].moving, "the chair stopped before the fault"
        start = time.monotonic()
        with fault(self):
            stop = self.motors.next(False, start)
        self.wait_until_only_arming_is_missing()
        assert self.motors.stays_still(stop.time), "the chair moved without being armed again"
        assert not self.daemon.ask("status")["armed"], "the daemon is still armed"
        return stop.time - start

    def wait_until_disarmed(self):
        self.daemon.status_when(lambda status: not status["armed"])


# Each fault is caused on entry, and mended on exit.


@contextmanager
def kill_the_daemon(rig):
    rig.daemon.process.kill()
    yield
    rig.daemon.process.wait()
    rig.daemon.control.close()
    rig.start_daemon()


@contextmanager
def freeze_the_daemon(rig):
    rig.daemon.process.send_signal(signal.SIGSTOP)
    yield
    rig.daemon.process.send_signal(signal.SIGCONT)


@contextmanager
def silence_the_source(rig):
    rig.amplifier.silent = True
    yield
    rig.amplifier.silent = False


@contextmanager
def _spoil_a_channel(rig, value):
    rig.amplifier.first_channel = value
    yield
    rig.wait_until_disarmed()  # mended sooner, it would be a hold and no fault
    rig.amplifier.first_channel = None


def send_nan(rig):
    return _spoil_a_channel(rig, np.nan)


def flatten_an_electrode(rig):
    return _spoil_a_channel(rig, 0)


@contextmanager
def terminate_the_bridge(rig):
    rig.bridge.terminate()
    yield
    assert rig.bridge.wait(60) == 0
    rig.start_bridge()


@contextmanager
def call_ctl_stop(rig):
    with subprocess.Popen([*BCID, "ctl", rig.config, "stop"], stdout=subprocess.DEVNULL) as command:
        yield
    assert command.returncode == 0


@contextmanager
def kill_the_bridge(rig):
    """Nothing is left to send a stop: the next comes from the new bridge."""
    rig.bridge.kill()
    rig.bridge.wait()
    assert rig.motors.history[-1].timeout > 0, "the controller would keep driving"
    rig.start_bridge()
    yield


@contextmanager
def pull_the_cable(rig):
    rig.motors.pull()
    rig.wait_until_disarmed()
    rig.motors.plug()
    yield
