"""The serial lidars' drivers, on pseudo-terminals."""

import time

import numpy as np
import pytest

from bcid.actuation import SensorError
from bcid_drivers.actuators import port
from bcid_drivers.harness.processes import wait_until
from bcid_drivers.sensors.ld06 import crc
from bcid_drivers.stand_ins.lidars import Ld06Device, RpLidarDevice, ld06_packet, rplidar_points
from bcid_drivers.stand_ins.motors import Terminal

EXAMPLE = bytes.fromhex(
    "542c100ed88be803c8f203c8fc03c80604c81004c80000002404c82e04c83804c84204c84c04c85604c8a8023930d1"
)
DEVICES = {"ld06": Ld06Device, "ld19": Ld06Device, "rplidar": RpLidarDevice}


def scene(angles):
    """3 m on the left, and 1 m on the right."""
    return 2 + np.sin(angles)


def stream(driver, count, noise):
    """The bytes of so many dozen points, and the distances that they hold."""
    millimetres = noise.integers(200, 12000, (count, 12))
    device = DEVICES[driver]
    data = b"".join(device.encode(12 * device.STEP * n, each) for n, each in enumerate(millimetres.tolist()))
    return data, millimetres.ravel().tolist()


@pytest.fixture
def terminal(tmp_path):
    with Terminal(tmp_path / "lidar") as terminal:
        yield terminal


def test_ld06_reads_the_example_packet(make, terminal, monkeypatch):
    monkeypatch.setattr(port, "OLDEST_INPUT", 60)  # the machine may be busy
    lidar = make("ld06", port=str(terminal.path))
    lidar.open()
    terminal.send(EXAMPLE[20:] + EXAMPLE)
    angles, distances, _ = wait_until(lambda: lidar.read(0.05))
    assert np.degrees(angles) == pytest.approx(-358 - 0.8 * np.arange(12))
    millimetres = [0 if place == 5 else 1000 + 10 * place for place in range(12)]
    assert distances == pytest.approx([each / 1000 or np.nan for each in millimetres], nan_ok=True)
    assert crc(b"123456789") == 0xC3 and ld06_packet(358, millimetres) == EXAMPLE


def test_ld06_leaves_out_a_packet_with_a_flipped_bit_or_too_wide_a_span(make):
    lidar = make("ld06", port="unused")
    for bit in range(8 * len(EXAMPLE)):
        assert not lidar.decode((int.from_bytes(EXAMPLE) ^ 1 << bit).to_bytes(len(EXAMPLE)))
    assert not lidar.decode(ld06_packet(0, [1000] * 12, step=2))


def test_rplidar_reads_angles_in_64ths_and_distances_in_quarters(make):
    data = rplidar_points(88, [0] * 2) + bytes.fromhex("3e012da20f") + rplidar_points(91, [0] * 9)
    assert make("rplidar", port="unused").points_in(data)[:2] == [(90, 1000.5), (91, 0)]


@pytest.mark.parametrize("driver", ["ld06", "rplidar"])
@pytest.mark.parametrize("seed", range(20))
def test_however_the_bytes_are_cut_the_points_are_the_same(make, driver, seed):
    noise, lidar = np.random.default_rng(seed), make(driver, port="unused")
    data, millimetres = stream(driver, 50, noise)
    pieces = np.split(np.frombuffer(data, np.uint8), np.sort(noise.integers(0, len(data), 100)))
    got = [distance for piece in pieces for _, distance in lidar.points_in(piece.tobytes())]
    assert got == (millimetres[2:-6] if driver == "rplidar" else millimetres)


@pytest.mark.parametrize("driver", ["ld06", "rplidar"])
@pytest.mark.parametrize("seed", range(20))
def test_lost_and_added_bytes_cost_a_few_points_and_make_up_none(make, driver, seed):
    noise = np.random.default_rng(seed)
    data, _ = stream(driver, 100, noise)
    sound, garbled = make(driver, port="unused").points_in(data), bytearray(data[:-100])
    for place in noise.integers(0, len(data) - 200, 10):
        lost, added = [(noise.integers(1, 5), 0), (0, noise.integers(1, 60))][place % 2]
        garbled[place : place + lost] = noise.bytes(added)
    got = make(driver, port="unused").points_in(bytes(garbled))
    assert set(got) <= set(sound) and len(got) > 0.8 * len(sound)


@pytest.mark.parametrize("driver", ["ld06", "rplidar"])
def test_noise_and_a_stuck_line_hold_no_points(make, driver):
    stuck = b"".join(bytes([value]) * 100 for value in range(256))
    assert not make(driver, port="unused").points_in(np.random.default_rng(0).bytes(300_000) + stuck)


@pytest.mark.parametrize("driver", DEVICES)
def test_a_turning_lidar_has_left_on_the_left_and_is_missed_when_unplugged(make, tmp_path, driver):
    with DEVICES[driver](tmp_path / "lidar", scene) as device:
        lidar, degrees = make(driver, port=str(device.path)), set()
        lidar.open()
        while len(degrees) < 350:
            angles, distances, _ = wait_until(lambda: lidar.read(0.05))
            assert distances == pytest.approx(scene(angles), abs=0.002)
            degrees |= set(np.degrees(angles).astype(int) % 360)
    with pytest.raises(SensorError, match="is lost"):
        lidar.read(0.05)
    lidar.close()
    with pytest.raises(SensorError, match="no such port"):
        lidar.open()


def test_bytes_that_waited_for_a_slow_reader_are_dated_or_dropped(make, terminal):
    lidar = make("ld06", port=str(terminal.path))
    lidar.open()

    def read_late(seconds):
        lidar.read(0)
        terminal.send(EXAMPLE)
        time.sleep(seconds)
        return lidar.read(0)

    assert wait_until(lambda: read_late(0.1)).age >= 0.1
    assert read_late(0.3) is None and lidar.read(0.05) is None


def test_a_burst_that_fills_the_buffer_is_dropped_with_all_behind_it(make, terminal):
    lidar = make("ld06", port=str(terminal.path))
    lidar.open()
    terminal.send(EXAMPLE * 150)
    wait_until(lambda: lidar._port._serial.in_waiting >= port.FULL_BUFFER)
    assert [lidar.read(0.05) for _ in range(3)] == [None] * 3


def test_rplidar_is_reset_after_a_failure_and_stopped_at_the_end(make, tmp_path):
    with RpLidarDevice(tmp_path / "lidar", scene) as device:
        lidar = make("rplidar", port=str(device.path))
        for device.health, words in ((None, "460800 for a C1"), (2, "being reset")):
            with pytest.raises(SensorError, match=words):
                lidar.open()
            lidar.close()
        lidar.open()
        wait_until(lambda: lidar.read(0.05))
        lidar.close()
        wait_until(lambda: device.silent)
