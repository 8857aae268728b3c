"""The real sketch in simavr, driven by the real driver."""

import os
import shutil
import signal
import subprocess
import threading
import time
from pathlib import Path

import numpy as np
import pytest
import serial

from bcid.actuation import ActuatorError, Situation
from bcid.errors import InputError
from bcid.plugins import Task
from bcid_drivers.actuators import flicker
from bcid_drivers.harness.daemon import write_config
from bcid_drivers.harness.processes import bcid, wait_until
from bcid_drivers.stand_ins.motors import Obliging

SKETCH = Path(__file__).parents[2] / "drivers/firmware/flicker"
FREQUENCIES = {"a": 13, "b": 20, "c": 60, "d": 1, "e": 100, "f": 8.571}
TASK = Task("ssvep", {name: (name,) for name in ("rest", *FREQUENCIES)}, FREQUENCIES)


@pytest.fixture(scope="module")
def binaries(tmp_path_factory):
    needed = ("/usr/share/arduino/Arduino.mk", "/usr/include/simavr/sim_avr.h")
    if not (
        all(Path(path).exists() for path in needed) and all(map(shutil.which, ("make", "cc", "avr-gcc")))
    ):
        pytest.skip("arduino-mk, gcc-avr, libsimavr-dev and a C compiler are not all installed")
    folder = tmp_path_factory.mktemp("uno")
    plain = {"PATH": os.environ["PATH"]}  # the variables of an outer make would reach Arduino.mk
    subprocess.run(["make", "-C", SKETCH, f"OBJDIR={folder}"], check=True, env=plain)
    source = Path(__file__).with_name("uno.c")
    subprocess.run(["cc", "-O2", "-o", folder / "uno", source, "-lsimavr", "-lelf"], check=True)
    return [folder / "uno", folder / "flicker.elf"]


class Uno:
    def __init__(self, binaries, log):
        self._log = log
        with log.open("w") as output:
            self.process = subprocess.Popen(binaries, stdout=output)
        self.port = wait_until(log.read_text).split()[0]

    def times(self, what, level=None):
        """When the pin changed, or a "line" came, in simulated seconds."""
        events = [line.split() for line in self._log.read_text().split("\n")[1:-1]]
        return np.array(
            [float(t) for t, name, to in events if name == str(what) and level in (None, int(to))]
        )


@pytest.fixture
def uno(binaries, tmp_path, monkeypatch):
    monkeypatch.setattr(flicker, "ANSWER_TIME", 20)  # the simulator may be starved of CPU
    monkeypatch.setattr(flicker, "ASK_AFTER", 0.2)
    monkeypatch.setattr(flicker, "BOOT_TIME", 20)
    uno = Uno(binaries, tmp_path / "events")
    yield uno
    uno.process.kill()
    uno.process.wait()


def keep_lit(board, targets, until):
    wait_until(lambda: board.light(targets) or until())


def test_each_led_keeps_its_frequency_and_duty_and_all_go_dark_when_the_host_falls_silent(uno, make):
    board = make("flicker", TASK, port=uno.port, duty=0.25)
    board.open()
    keep_lit(board, FREQUENCIES, until=lambda: len(uno.times(5, 1)) >= 3)
    for pin, hz in enumerate(FREQUENCIES.values(), 2):
        rises, falls = uno.times(pin, 1), uno.times(pin, 0)
        measured = (len(rises) - 1) / (rises[-1] - rises[0])
        print(f"{hz} Hz: {measured:.5f} Hz, periods vary by {np.ptp(np.diff(rises)) * 1000:.3f} ms")
        assert measured == pytest.approx(hz, abs=0.01)
        assert np.ptp(np.diff(rises)) < 0.00012
        assert np.mean(falls[:2] - rises[:2]) * hz == pytest.approx(0.25, abs=0.011)

    board.close()
    last_heard = uno.times("line")[-1]
    with serial.Serial(uno.port) as port:  # empty lines show the simulated time, and must not keep it lit
        wait_until(lambda: port.write(b"\n") and uno.times("line")[-1] > last_heard + 1)
    assert 0.48 < max(uno.times(pin)[-1] for pin in range(2, 8)) - last_heard < 0.51
    assert all(len(uno.times(pin, 1)) == len(uno.times(pin, 0)) for pin in range(2, 8))


def test_the_sketch_refuses_bad_lines_and_goes_dark(uno):
    refused = {
        b"ERR value": [b"SET 0 1000 50", b"SET 7 1000 50", b"SET 1 999 50", b"SET 1 100001 50", b"SET 1 1000 0",
                       b"SET 1 1000 100", b"ON 64", b"ON 2"],
        b"ERR command": [b"ON", b"ON -1", b"ON 1 1", b"ON 4294967297", b"ON 1\0x", b"\xff\xfe", b"ON 1" + b" " * 99],
    }  # fmt: skip
    with serial.Serial(uno.port, timeout=20) as port:

        def say(line):
            port.write(line + b"\r\n")
            return port.readline().strip()

        port.write(b"SET 1 1000 99\n")
        port.read_until(b"OK\r\n")
        assert say(b"HELLO") == b"bcid-flicker 1 6"
        for answer, lines in refused.items():
            for line in lines:
                assert say(b"ON 1") == b"OK"
                assert say(line) == answer, line
    wait_until(lambda: len(uno.times(2, 0)) == 15)
    assert max(uno.times(2, 0) - uno.times(2, 1)) < 0.4  # sooner than by the time-out


def test_a_board_that_restarts_or_is_unplugged_is_noticed_and_can_be_opened_again(uno, make):
    board = make("flicker", TASK, port=uno.port, leds={"c": 6})
    board.open()
    uno.process.send_signal(signal.SIGUSR1)
    with pytest.raises(ActuatorError, match="has restarted"):
        keep_lit(board, ["c"], until=lambda: False)
    board.close()
    before = len(uno.times(7, 1))
    board.open()
    keep_lit(board, ["c"], until=lambda: len(uno.times(7, 1)) > before + 5)
    uno.process.kill()
    with pytest.raises(ActuatorError, match="is lost"):
        keep_lit(board, ["c"], until=lambda: False)


def test_the_command_warns_of_epilepsy_lights_the_named_target_and_ends_dark(tmp_path):
    with Obliging(tmp_path / "uno") as board:
        config = write_config(
            tmp_path / "c.toml",
            decoder={"method": "cca", "signal": "ssvep", "frequencies": {"left": 13, "right": 17.5}},
            classes={"left": ["l"], "right": ["r"]},
            actuators={"leds": {"driver": "flicker", "port": str(board.path)}},
        )
        done = bcid("flicker", config, "right", "--seconds", 0.3, stdin=subprocess.DEVNULL)
    assert "epilepsy" in done.stderr
    assert done.stdout == "right at 17.5 Hz\n"
    lines = board.received.decode().strip().split("\n")
    assert lines[:3] == ["HELLO", "SET 1 13000 50", "SET 2 17500 50"]
    assert set(lines[3:-1]) == {"ON 2"}
    assert lines[-1] == "ON 0"


def test_nothing_is_sent_to_the_bootloader_of_a_board_that_resets_on_open(tmp_path, make, monkeypatch):
    monkeypatch.setattr(flicker, "ASK_AFTER", 30)
    monkeypatch.setattr(flicker, "BOOT_TIME", 30)
    with Obliging(tmp_path / "uno") as uno:
        booting = threading.Timer(0.5, uno.send, [b"\x00\xfebcid-flicker 1 6\r\n"])
        board = make("flicker", TASK, port=str(uno.path))
        started = time.monotonic()
        booting.start()
        board.open()
    assert time.monotonic() - started >= 0.5
    assert uno.received.startswith(b"SET 1 13000 50\n")


@pytest.mark.parametrize(
    ("mode", "expected"),
    [
        ("cued", ["", "ab", "ab", "ab", "b", "", "", ""]),
        ("all", ["", "ab", "ab", "ab", "ab", "ab", "ab", ""]),
        ("decision", ["", "", "", "a", "b", "", "", ""]),
    ],
)
def test_leds_are_lit_only_while_armed_or_calibrating(tmp_path, make, monkeypatch, mode, expected):
    monkeypatch.setattr(flicker, "ASK_AFTER", 0)
    monkeypatch.setattr(flicker, "ANSWER_TIME", 20)
    armed = [Situation(True, label) for label in (None, "rest", "a")]
    cued = [Situation(cue=cue) for cue in ("b", "", "rest")]
    with Obliging(tmp_path / "uno") as uno:
        board = make("flicker", TASK, port=str(uno.path), mode=mode, leds={"a": 1, "b": 2})
        board.open()
        for situation, lit in zip([Situation(), *armed, *cued, Situation()], expected, strict=True):
            board.observe(situation)
            board.move(situation.motion, {}) if situation.motion else board.stop()
            last = f"ON {('a' in lit) + 2 * ('b' in lit)}\n".encode()
            wait_until(lambda last=last: uno.received.endswith(last), 10)


def test_a_port_with_no_sketch_behind_it_is_named(terminal, make, monkeypatch):
    monkeypatch.setattr(flicker, "BOOT_TIME", 0.2)
    with pytest.raises(ActuatorError, match=r"No greeting from .*terminal"):
        make("flicker", TASK, port=str(terminal.path)).open()


@pytest.mark.parametrize(
    ("frequencies", "leds", "message"),
    [
        ({}, {}, "nothing to flicker"),
        ({"a": 120}, {}, "at 120 Hz"),
        ({"a": 13}, {"b": 1}, "not in decoder.frequencies"),
        ({"a": 13, "b": 17}, {"a": 1, "b": 1}, "the same LED"),
    ],
)
def test_leds_that_could_disagree_with_the_decoder_are_refused(make, frequencies, leds, message):
    with pytest.raises(InputError, match=message):
        make("flicker", Task("ssvep", TASK.classes, frequencies), port="none", leds=leds)
