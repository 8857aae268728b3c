"""`bcid up`, with its real processes. tests/installed.py also takes it through a calibration, Ctrl-C and kill -9."""

import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from importlib.metadata import version
from types import SimpleNamespace
from urllib.request import urlopen

import psutil
import pytest

from bcid.bus.client import Control, Refused
from bcid.cli._ctl import read_bus
from bcid_drivers.harness.daemon import write_config
from bcid_drivers.harness.processes import BCID, bcid, wait_until
from tests.support.children import has_ended

ACTUATORS = {"chair": {"driver": "virtual-chair"}, "lines": {"driver": "log"}}
LIGHTS = {
    "decoder": {"method": "cca", "signal": "ssvep", "frequencies": {"feet": 13}},
    "source": {"script": [["feet", 600]]},
}


@contextmanager
def up(folder, **tables):
    config, log = write_config(folder / "a.toml", console={"port": 0}, **tables), folder / "up.log"
    with (
        log.open("w") as stderr,
        subprocess.Popen([*BCID, "up", config], stdout=subprocess.PIPE, stderr=stderr, text=True) as process,
        Control(read_bus(config)) as control,
    ):
        try:
            link = process.stdout.readline()
            assert link.startswith("http://127.0.0.1:"), log.read_text()
            parts = {child.cmdline()[4]: child for child in psutil.Process(process.pid).children()}
            yield SimpleNamespace(**locals())
        finally:
            process.kill()


def arm(rig):
    def armed():
        with suppress(Refused):
            return rig.control.request("arm", 60)

    wait_until(armed)


def test_it_drives_and_a_closed_terminal_ends_the_actuators_first(tmp_path):
    with up(tmp_path, actuators=ACTUATORS, **LIGHTS) as rig:
        assert set(rig.parts) == {"run", "actuate", "console"}
        assert b"bcid console" in urlopen(rig.link).read()
        moved = ThreadPoolExecutor(1).submit(any, ('"label": "feet"' in line for line in rig.process.stdout))
        wait_until(
            lambda: arm(rig) or moved.done()
        )  # again and again, since a machine that stalls disarms it
        assert moved.result()

        rig.process.stdout.close()
        rig.process.send_signal(signal.SIGHUP)
        assert rig.process.wait(60) == 0
    assert all(map(has_ended, rig.parts.values()))
    log = rig.log.read_text()
    # The daemon was still there to hear the bridge's last report.
    assert "daemon: ERROR: Disarmed by a fault: The bridge was shut down." in log
    assert "Start `bcid actuate`" not in log


def test_it_needs_no_model_and_no_actuator_and_ends_when_a_part_dies(tmp_path):
    with up(tmp_path, decoder={"method": "riemann"}) as rig:
        assert set(rig.parts) == {"run", "console"}
        assert rig.control.request("status", 60)["model"] is None
        rig.parts["console"].kill()
        assert rig.process.wait(60) == 1
    assert has_ended(rig.parts["run"])
    assert "The console died of signal 9" in rig.log.read_text()


def test_a_child_that_ignores_sigterm_does_not_outlive_a_killed_parent():
    stubborn = (
        "import signal, bcid.children as children; children.GRACE = 0.1;"
        "signal.signal(signal.SIGTERM, signal.SIG_IGN); children._end_with_the_parent(); signal.pause()"
    )
    # The system closes a killed parent's end of the pipe, as `input` does here.
    assert subprocess.run([sys.executable, "-c", stubborn], input=b"").returncode == -signal.SIGKILL


@pytest.mark.parametrize("wrong", ["bus", "actuator"])
def test_a_taken_port_or_a_wrong_config_is_one_error(tmp_path, wrong):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"tcp://127.0.0.1:{taken.getsockname()[1]}"
        chair = {"driver": "virtual-chair" if wrong == "bus" else "sofa"}
        config = write_config(
            tmp_path / "a.toml", bus={"publish": address}, console={"port": 0}, actuators={"chair": chair}
        )
        done = bcid("up", config, status=2)
    (error,) = done.stderr.splitlines()
    assert (address if wrong == "bus" else '"sofa"') in error
    assert not done.stdout


def test_version():
    assert bcid("--version").stdout == f"bcid {version('bcid')}\n"
