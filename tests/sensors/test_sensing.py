"""The bridge's reading of its sensors, with the examples of docs/sensors.md and docs/plugins.md."""

import re
import threading
import tomllib
from contextlib import contextmanager

import numpy as np
import pytest

from bcid.actuation.clock import now
from bcid.actuation.sensing import Sensing
from bcid.config import load_config
from bcid_drivers.harness.daemon import write_config
from bcid_drivers.harness.processes import wait_until
from bcid_drivers.stand_ins.lidars import Ld06Device
from tests.support.plugins import PAGE, install_documented_package


@contextmanager
def sensing_of(sensors, actuators):
    sensing = Sensing(sensors, actuators)
    sensing.start()
    try:
        yield sensing
    finally:
        sensing.end(now() + 5)


def look_until(sensing, condition):
    wait_until(lambda: sensing.look() or condition())


@pytest.fixture
def ring(make, tmp_path, monkeypatch):
    install_documented_package(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    return make("ring", radius=1.5)


def test_the_documented_chair_sees_all_round_and_names_the_sensor_that_is_lost(tmp_path):
    page = PAGE.with_name("sensors.md").read_text("utf-8")
    tables = tomllib.loads(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    for name, table in tables["sensors"].items():
        table["port"] = str(tmp_path / name)
    config = load_config(write_config(tmp_path / "chair.toml", **tables))
    actuators = config.make_actuators()
    with (
        Ld06Device(tmp_path / "front", lambda angles: np.full(len(angles), 2.0)),
        Ld06Device(tmp_path / "rear", lambda angles: np.full(len(angles), 2.0)) as rear,
        sensing_of(config.make_sensors(actuators), actuators) as sensing,
    ):
        look_until(sensing, lambda: sensing.ranges is not None and (sensing.ranges > 1.3).all())
        rear.pull()
        look_until(sensing, lambda: re.match('Sensor "rear": .*plugged in', sensing.error or ""))
        last = sensing.ranges
        rear.plug()
        look_until(sensing, lambda: sensing.ranges is not last)
        assert sensing.error is None


def test_the_documented_plugin_gives_a_scan_until_it_hangs(ring):
    with sensing_of({"ring": ring}, {}) as sensing:
        look_until(sensing, lambda: not sensing.error)
        assert sensing.ranges == pytest.approx(1.5)
        freed = threading.Event()
        ring.read = lambda _: freed.wait() and None
        look_until(sensing, lambda: "nothing fresh" in (sensing.error or ""))
        freed.set()


def test_a_driver_that_returns_nonsense_is_a_fault_and_gives_no_scan(ring):
    ring.read = lambda _: [1, 2, 3]
    with sensing_of({"ring": ring}, {}) as sensing:
        look_until(sensing, lambda: not sensing.is_starting)
        look_until(sensing, lambda: "AttributeError" in sensing.error)
        assert sensing.ranges is None
