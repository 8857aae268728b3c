"""The rosbridge sensor, against a stand-in on loopback."""

import math
import time

import numpy as np
import pytest

from bcid.actuation import SensorError
from bcid.errors import InputError
from bcid_drivers.harness.processes import free_port, wait_until
from bcid_drivers.stand_ins.rosbridge import RosbridgeServer

LASER_SCAN = "sensor_msgs/msg/LaserScan"


def scan(stamp, ranges=(1.0,)):
    header = {"stamp": {"sec": int(stamp), "nanosec": int(stamp % 1 * 1e9)}}
    limits = {"range_min": 0.1, "range_max": 12}
    return {"header": header, "angle_min": -1, "angle_increment": 0.5, **limits, "ranges": ranges}


@pytest.fixture
def server():
    with RosbridgeServer() as server:
        server.topic_type = LASER_SCAN
        yield server


@pytest.fixture
def sensor(make, server, monkeypatch):
    """It has had its first scan, which is stamped 100 s."""
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{free_port()}")  # to be ignored
    sensor = make("rosbridge", url=server.url, topic="scan")
    sensor.open()
    wait_until(lambda: server.handled)
    server.echo(scan(100))
    assert sensor.read(60) is None
    yield sensor
    sensor.close()


def test_only_a_range_within_the_limits_is_known(server, sensor):
    assert server.handled == [{"op": "subscribe", "topic": "/scan", "type": LASER_SCAN, "queue_length": 1}]
    server.echo(scan(101, [1.5, None, math.nan, math.inf, -math.inf, 0.05, 13, 12]))
    angles, distances, _ = sensor.read(60)
    assert angles == pytest.approx(np.arange(-1, 3, 0.5))
    assert distances == pytest.approx([1.5, *[math.nan] * 6, 12], nan_ok=True)


def test_a_late_scan_is_old_and_a_repeated_one_is_none_whatever_the_robots_clock(server, sensor):
    time.sleep(0.4)
    server.echo(scan(100.1))
    assert sensor.read(60).age > 0.29
    server.echo(scan(100.1))
    assert sensor.read(60) is None
    server.echo(scan(200))
    assert sensor.read(60).age == 0


@pytest.mark.parametrize("message", [{"linear": {}}, [], scan(101, ["far"]), scan(101) | {"range_min": None}])
def test_another_kind_of_message_is_a_failure(server, sensor, message):
    server.echo(message)
    with pytest.raises(SensorError, match="no LaserScan"):
        sensor.read(60)


def test_a_server_that_leaves_is_a_failure(server, sensor):
    server.hang_up()
    with pytest.raises(SensorError, match="closed the connection"):
        sensor.read(60)


def test_a_missing_server_or_a_wrong_address_is_named(make):
    with pytest.raises(SensorError, match="Is rosbridge_server running"):
        make("rosbridge", url=f"ws://127.0.0.1:{free_port()}").open()
    with pytest.raises(InputError, match="Write ws://HOST:PORT"):
        make("rosbridge", url="http://127.0.0.1")
