"""The real `bcid actuate`, fed by a publisher that is not the daemon."""

import json
import signal
import socket
import tempfile
import termios
import time

import pytest
import zmq

from bcid.bus.server import Server
from bcid.cli._ctl import read_bus
from bcid_drivers.harness.daemon import write_config
from bcid_drivers.harness.processes import Processes, bcid, wait_until
from bcid_drivers.stand_ins.motors import Motors
from bcid_drivers.stand_ins.publisher import Publisher


def chair(motors):
    return {
        "driver": "sabertooth",
        "port": str(motors.path),
        "commands": {"feet": {"linear": 1}},
        "ramp": 0.1,
    }


class Bench:
    """Two chairs on one bridge."""

    def __init__(self, folder, start, publisher, motors, other, env=None):
        self.publisher, self.motors, self.other = publisher, motors, other
        actuators = {"chair": chair(motors), "other": chair(other)}
        config = write_config(
            folder / "c.toml",
            bus={"publish": publisher.address},
            bridge={"any_publisher": True},
            actuators=actuators,
        )
        self.bridge = start("actuate", config, env=env)
        wait_until(lambda: "Driving" in self.bridge.log.read_text())

    def let_decisions_pass(self):
        self.publisher.let_decisions_pass(5)

    def arm_anew(self):
        """Disarms and arms until both chairs move, as a person would while one is being opened again."""

        def attempt():
            for armed in (False, True):
                self.publisher.say(armed=armed, label="feet")
                self.let_decisions_pass()
            return self.motors.history[-1].moving and self.other.history[-1].moving

        wait_until(attempt)
        self.motors.next(moving=True)

    def is_latched(self, stop):
        self.let_decisions_pass()
        return self.motors.stays_still(stop.time)


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bench")
    with (
        Publisher() as publisher,
        Motors(folder / "motors") as motors,
        Motors(folder / "other") as other,
        Processes(folder) as processes,
    ):
        yield Bench(folder, processes.start, publisher, motors, other)


@pytest.fixture
def bench(shared):
    shared.arm_anew()
    return shared


@pytest.mark.parametrize("fields", [{"label": "rest"}, {"label": None}, {"armed": False}], ids=str)
def test_rest_a_hold_and_disarming_stop_unramped(bench, fields):
    wait_until(lambda: bench.motors.history[-1].left == 63)
    start = time.monotonic()
    bench.publisher.say(**fields)
    assert bench.motors.stays_still(bench.motors.next(False, start).time)
    assert {wheels.left for wheels in bench.motors.since(start)} <= {63, 0}


def test_it_warns_that_it_obeys_any_publisher(shared):
    assert "can move the actuators, since bridge.any_publisher is set" in shared.bridge.log.read_text()


def test_a_closed_socket_stops_without_waiting_for_the_time_out(tmp_path, start, motors):
    with Publisher() as publisher:
        tables = {"bus": {"publish": publisher.address}, "bridge": {"any_publisher": True, "timeout": 5}}
        bridge = start(
            "actuate", write_config(tmp_path / "c.toml", **tables, actuators={"chair": chair(motors)})
        )
        publisher.say(armed=True, label="feet")
        motors.next(moving=True)
    motors.next(moving=False)
    wait_until(lambda: "has closed" in bridge.log.read_text())
    assert "No fresh decision" not in bridge.log.read_text()


def test_a_board_that_is_settling_gets_no_byte_and_is_reported_as_not_ready(tmp_path, start, terminal):
    hand = {
        "driver": "serial",
        "port": str(terminal.path),
        "commands": {"feet": "GO"},
        "stop": "S",
        "settle": 30,
    }
    config = write_config(tmp_path / "c.toml", actuators={"hand": hand})
    with Server(read_bus(config)) as daemon:
        start("actuate", config)
        assert daemon.control.poll(60_000)
        (report,) = daemon.receive()[1]
    assert json.loads(report)["actuators"]["hand"]["error"] == "It is not ready yet."
    assert terminal.received == b""


def test_silence_stops_until_armed_anew(bench):
    bench.publisher.silent = True
    stop = bench.motors.next(moving=False)
    bench.publisher.silent = False
    assert bench.is_latched(stop)
    assert "No fresh decision" in bench.bridge.log.read_text()


def test_a_frozen_bridge_leaves_the_controllers_time_out_set_and_does_not_act_on_its_queue(bench):
    bench.bridge.send_signal(signal.SIGSTOP)
    seq = bench.publisher.seq
    wait_until(lambda: bench.publisher.seq > seq + 40)
    assert bench.motors.history[-1].timeout == 0.2
    resumed = time.monotonic()
    bench.bridge.send_signal(signal.SIGCONT)
    assert bench.is_latched(bench.motors.next(False, resumed))
    assert sum(wheels.moving for wheels in bench.motors.since(resumed)) <= 1  # one may have been under way


def test_a_pulled_cable_stops_the_others_and_plugging_it_in_moves_nothing(bench):
    bench.other.pull()
    stop = bench.motors.next(moving=False)
    plugged = time.monotonic()
    bench.other.plug()
    assert bench.other.stays_still(plugged)
    assert bench.is_latched(stop)
    assert 'Actuator "other"' in bench.bridge.log.read_text()


def test_a_blocked_port_stops_the_others_and_its_old_commands_never_arrive(bench):
    termios.tcflow(bench.other.slave, termios.TCOOFF)
    stop = bench.motors.next(moving=False)
    unblocked = time.monotonic()
    termios.tcflow(bench.other.slave, termios.TCOON)
    assert bench.other.stays_still(unblocked)
    assert bench.is_latched(stop)


def test_systemd_hears_of_readiness_life_and_the_end_and_sigterm_stops(tmp_path, start, motors):
    with (
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
        Publisher() as publisher,
        Motors(tmp_path / "other") as other,
    ):
        systemd.bind("")
        systemd.settimeout(60)
        env = {"NOTIFY_SOCKET": "@" + systemd.getsockname()[1:].decode(), "WATCHDOG_USEC": "2000000"}
        bench = Bench(tmp_path, start, publisher, motors, other, env | {"PYTHONPROFILEIMPORTTIME": "1"})
        assert systemd.recv(999) == b"READY=1"
        publisher.say(armed=True, label="feet")
        for expected in (b"STATUS=Armed.", b"WATCHDOG=1", b"WATCHDOG=1"):
            wait_until(lambda expected=expected: systemd.recv(999) == expected)
        moving = motors.next(moving=True)
        bench.bridge.terminate()
        wait_until(lambda: systemd.recv(999) == b"STOPPING=1")
        assert bench.bridge.wait(60) == 0
        motors.next(False, moving.time)
        assert not motors.history[-1].moving
    imported = {line.rpartition("|")[2].strip() for line in bench.bridge.log.read_text().splitlines()}
    assert "zmq" in imported
    assert not imported & {"sklearn", "pyriemann", "joblib", "matplotlib", "mne", "pyarrow"}


def test_a_daemon_with_another_clock_moves_nothing_until_it_has_told_its_time(tmp_path, start, motors):
    with (
        Publisher() as publisher,
        tempfile.TemporaryDirectory() as folder,
        zmq.Context.instance().socket(zmq.ROUTER) as control,
    ):
        control.linger = 0
        control.bind(address := f"ipc://{folder}/control")
        publisher.clock_ahead = -3600
        publisher.say(armed=True, label="feet")
        bus = {"publish": publisher.address, "control": address}
        config = write_config(tmp_path / "c.toml", bus=bus, actuators={"chair": chair(motors)})
        config.write_text(config.read_text().replace('[source]\ndriver = "simulated"', ""))
        bridge = start("actuate", config)
        wait_until(lambda: "the clocks agree" in bridge.log.read_text())
        assert motors.stays_still(0)
        assert "since the config has no [source]" in bridge.log.read_text()

        def answer():
            while control.poll(0):
                reply = json.dumps({"ok": True, "time": time.time() + publisher.clock_ahead})
                control.send_multipart([*control.recv_multipart()[:-1], reply.encode()])
            return motors.history[-1].moving

        wait_until(answer)


def test_a_command_for_an_unknown_class_is_exit_2(tmp_path):
    actuators = {"chair": {"driver": "virtual-chair", "commands": {"foot": {"linear": 1}}}}
    done = bcid("actuate", write_config(tmp_path / "c.toml", actuators=actuators), status=2)
    assert 'actuators.chair: commands: "foot" is not in [classes]' in done.stderr
