"""The real sketch in simavr, driven by the real driver."""

import subprocess
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
import serial

from bcid.actuation import ActuatorError, Situation
from bcid.errors import InputError
from bcid.plugins import Task
from bcid_drivers.actuators import flicker
from bcid_drivers.harness.daemon import write_config
from bcid_drivers.harness.processes import bcid, wait_until
from bcid_drivers.stand_ins.motors import Obliging, Terminal

FREQUENCIES = {"a": 13, "b": 20, "c": 60, "d": 1, "e": 100, "f": 8.571}
TASK = Task("ssvep", {name: (name,) for name in ("rest", *FREQUENCIES)}, FREQUENCIES)
OPTIONS = ("forward", "a", "right")  # one has a target's name
SCAN = Task("motor", dict.fromkeys(("rest", *OPTIONS), ()), options=OPTIONS)
SSVEP_SCAN = replace(SCAN, signal="ssvep", frequencies={"a": 13, "b": 20})


@pytest.fixture
def patient(monkeypatch):
    monkeypatch.setattr(flicker, "ANSWER_TIME", 20)  # the other end may be starved of CPU
    monkeypatch.setattr(flicker, "ASK_AFTER", 0)
    monkeypatch.setattr(flicker, "BOOT_TIME", 20)


@pytest.fixture
def uno(plug_in, patient):
    return plug_in("flicker", lockstep=False)


def follow(board, situation):
    """One turn of the bridge."""
    board.observe(situation)
    board.move(situation.motion, {}) if situation.motion else board.stop()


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
                       b"SET 1 1000 100", b"ON 64", b"ON 2", b"STEADY 0", b"STEADY 7"],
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
    wait_until(lambda: len(uno.times(2, 0)) == 17)
    assert max(uno.times(2, 0) - uno.times(2, 1)) < 0.4  # sooner than by the time-out


def test_a_board_that_restarts_or_is_unplugged_is_noticed_and_can_be_opened_again(uno, make):
    board = make("flicker", TASK, port=uno.port, leds={"c": 6})
    board.open()
    uno.reset()
    with pytest.raises(ActuatorError, match="has restarted"):
        keep_lit(board, ["c"], until=lambda: False)
    board.close()
    before = len(uno.times(7, 1))
    board.open()
    keep_lit(board, ["c"], until=lambda: len(uno.times(7, 1)) > before + 5)
    uno.unplug()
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
def test_leds_are_lit_only_while_armed_or_calibrating(tmp_path, make, patient, mode, expected):
    armed = [Situation(True, label) for label in (None, "rest", "a")]
    cued = [Situation(cue=cue) for cue in ("b", "", "rest")]
    with Obliging(tmp_path / "uno") as uno:
        board = make("flicker", TASK, port=str(uno.path), mode=mode, leds={"a": 1, "b": 2})
        board.open()
        for situation, lit in zip([Situation(), *armed, *cued, Situation()], expected, strict=True):
            follow(board, situation)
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


def test_the_offer_shines_without_a_break_and_with_no_warning(plug_in, patient, make, monkeypatch, caplog):
    monkeypatch.setattr(flicker, "REFRESH", 0)
    uno = plug_in("flicker")
    board = make("flicker", SCAN, port=uno.port, mode="offer")
    board.open()
    for option in OPTIONS:
        for label in ("rest", None, "forward") * 2:
            follow(board, Situation(True, label, offered=option))
        assert board.state() == {"lit": [], "offered": option}
    uno.wait_half_a_second()
    changes = [(int(name), level) for _, name, level in uno.events() if name.isdigit()]
    assert changes == [(2, 1), (2, 0), (3, 1), (3, 0), (4, 1), (4, 0)]
    assert "seizures" not in caplog.text


@pytest.mark.parametrize(
    ("keys", "masks"),
    [
        ({"mode": "offer"}, [0, 0b11, 0b1011, 0b10011, 0b11]),
        ({"mode": "offer", "leds": {"b": 2}}, [0, 0b10, 0b110, 0b1010, 0b10]),
        ({"mode": "offer", "leds": {}, "offer_leds": {"right": 6}}, [0, 0, 0, 0b100000, 0]),
        ({"mode": "all"}, [0, 0b11, 0b11, 0b11, 0b11]),
        ({"mode": "cued"}, [0, 0b11, 0b11, 0b11, 0b10]),
    ],
    ids=str,
)
def test_under_scan_the_targets_stay_lit_asleep_and_awake(tmp_path, make, patient, caplog, keys, masks):
    disarmed, asleep, calibrating = Situation(), Situation(True), Situation(cue="b")
    resting, moving = Situation(True, "rest", offered="a"), Situation(True, "forward", offered="right")
    with Obliging(tmp_path / "uno") as uno:
        board = make("flicker", SSVEP_SCAN, port=str(uno.path), **keys)
        board.open()
        for situation, mask in zip([disarmed, asleep, resting, moving, calibrating], masks, strict=True):
            follow(board, situation)
            wait_until(lambda mask=mask: uno.received.endswith(b"ON %d\n" % mask), 10)
    assert ("seizures" in caplog.text) == (keys.get("leds") != {})


class OlderSketch(Obliging):
    def take(self, data):
        if data.startswith(b"STEADY"):
            self.send(b"ERR command\r\n")
            Terminal.take(self, data)
        else:
            super().take(data)


def test_the_command_shows_the_options_in_turn_even_on_a_sketch_that_lacks_steady_light(tmp_path):
    with OlderSketch(tmp_path / "uno") as board:
        config = write_config(
            tmp_path / "c.toml",
            decoder={"method": "erd"},
            classes={"rest": ["rest"], "feet": ["feet"]},
            control={"scheme": "scan", "options": ["go", "turn"]},
            actuators={"leds": {"driver": "flicker", "port": str(board.path), "mode": "offer"}},
        )
        done = bcid("flicker", config, "turn", "go", "--seconds", 0.3, stdin=subprocess.DEVNULL)
    assert (done.stdout, done.stderr) == ("In turn: turn on LED 2, go on LED 1\n", "")
    lines = board.received.decode().strip().split("\n")
    assert lines[:6] == ["HELLO", "STEADY 1", "SET 1 100000 99", "STEADY 2", "SET 2 100000 99", "ON 2"]
    assert lines[-1] == "ON 0"


@pytest.mark.parametrize(
    ("task", "keys", "message"),
    [
        (TASK, {"mode": "offer"}, 'needs control.scheme = "scan"'),
        (SSVEP_SCAN, {"mode": "decision"}, 'Set mode = "offer" or "all"'),
        (SCAN, {}, 'nothing to flicker.* set mode = "offer"'),
        (SSVEP_SCAN, {"offer_leds": {"right": 3}}, 'offer_leds is for mode = "offer"'),
        (SCAN, {"mode": "offer", "leds": {"right": 3}}, "Put it in offer_leds"),
        (SCAN, {"mode": "offer", "offer_leds": {"up": 3}}, '"up" is not in control.options'),
        (SCAN, {"mode": "offer", "offer_leds": {"a": 3, "right": 3}}, "LED 3 is taken"),
        (SSVEP_SCAN, {"mode": "offer", "offer_leds": {"right": 2}}, "LED 2 is taken"),
        (replace(SCAN, frequencies=FREQUENCIES), {"mode": "offer"}, "6 targets and 3 options"),
    ],
)
def test_an_offer_that_cannot_be_shown_is_refused_by_name(make, task, keys, message):
    with pytest.raises(InputError, match=message):
        make("flicker", task, port="none", **keys)
