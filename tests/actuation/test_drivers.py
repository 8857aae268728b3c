import json
import math
import termios
import time
import uuid
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcid.actuation import ActuatorError, Situation
from bcid.actuation.actuator import TURN
from bcid.actuation.wheels import SpeedRamp
from bcid.config import load_config
from bcid.errors import InputError
from bcid.plugins import ACTUATORS, Task, installed
from bcid_drivers.harness.daemon import write_config
from bcid_drivers.harness.processes import wait_until

FORWARD = {"feet": {"linear": 1}}


def follow(driver, *labels):
    for label in labels:
        situation = Situation(True, label)
        driver.observe(situation)
        driver.move(label, {}) if situation.motion else driver.stop()


def lines_up_to(terminal, last):
    wait_until(lambda: terminal.received.endswith(f"{last}\n".encode()))
    return terminal.received.decode().splitlines()


@given(st.lists(st.floats(-1, 1)))
def test_speed_rises_by_steps_falls_at_once_and_never_passes_its_target(targets):
    ramp = SpeedRamp(1)
    for target in targets:
        before, after = ramp.value, ramp.towards(target)
        assert abs(after) <= abs(target) and after * target >= 0
        assert abs(after) <= (abs(before) if before * after > 0 else 0) + TURN + 1e-12


def test_sabertooth_sends_the_packets_of_the_manual(terminal, make):
    chair = make(
        "sabertooth", port=str(terminal.path), commands=FORWARD, max_linear=0.505, ramp=0, timeout=0.5
    )
    chair.open()
    follow(chair, "feet", "rest")
    expected = bytes.fromhex("aa 80100111 80100111 800e0513 80004040 80044044 80000000 80040004 800e0513")
    wait_until(lambda: len(terminal.received) >= len(expected))
    assert terminal.received == expected


def test_sabertooth_ramps_to_its_limit_steers_within_it_and_stops_in_one_step(motors, make):
    commands = {**FORWARD, "left": {"angular": 1}, "right": {"linear": 1, "angular": -1}, "rest": {}}
    chair = make("sabertooth", port=str(motors.path), commands=commands, ramp=0.5)
    chair.open()
    follow(chair, *["feet"] * 20, None, *["left"] * 20, *["right"] * 20)
    wait_until(lambda: len(motors.history) == 61)
    wheels = [(each.left, each.right) for each in motors.history]
    assert all(3 <= b[0] - a[0] <= 4 for a, b in pairwise([(0, 0), *wheels[:16]]))
    assert [wheels[i] for i in (19, 20, 40, 60)] == [(63, 63), (0, 0), (-38, 38), (63, 15)]
    assert {each.timeout for each in motors.history} == {0.2}


def test_sabertooth_resets_a_stored_ramp_once_at_each_arming_before_it_moves(motors, make):
    chair = make("sabertooth", port=str(motors.path), commands=FORWARD, ramp=0)
    chair.open()
    for turn, (armed, stored) in enumerate([(False, 14), (True, 20), (True, 30), (False, 14), (True, 14)], 1):
        chair.observe(Situation(armed))
        chair.stop()
        wait_until(lambda turn=turn: len(motors.history) == turn)
        motors.ramp = stored
    assert [wheels.ramp for wheels in motors.history] == [1, 1, 20, 30, 1]


def test_only_drivers_that_say_so_count_as_harmless(tmp_path):
    drivers = [*installed(ACTUATORS), "a-plugin-on-another-machine"]
    config = load_config(
        write_config(tmp_path / "c.toml", actuators={name: {"driver": name} for name in drivers})
    )
    assert config.body_movers() == [
        "rosbridge",
        "sabertooth",
        "serial",
        "switches",
        "a-plugin-on-another-machine",
    ]


def test_a_port_that_is_absent_taken_or_pulled_says_so(motors, make):
    first, second = (make("sabertooth", port=str(motors.path), commands=FORWARD) for _ in range(2))
    first.open()
    with pytest.raises(ActuatorError, match="Another program"):
        second.open()
    motors.pull()
    with pytest.raises(ActuatorError, match="is lost"):
        first.stop()
    with pytest.raises(ActuatorError, match="no such port"):
        second.open()


def test_serial_sends_changes_and_a_ramped_speed_that_follows_the_force(terminal, make):
    commands = {"left": "G {speed}", "right": "{label};{other}"}
    hand = make(
        "serial",
        port=str(terminal.path),
        commands=commands,
        settle=0,
        stop="S",
        repeat=0,
        min_speed=20,
        ramp=4 * TURN,
    )
    hand.open()
    hand.stop()
    for force in (0.5, 0.5, 0.5, 9, 9, 9, -1):
        hand.move("left", {"force": force})
        time.sleep(0.001)  # the line's time on the wire, within which a new speed would wait
    hand.move("left", {})
    follow(hand, "right", "right", "feet", "left\nG 100", "right", None)
    wait_until(lambda: terminal.received.count(b"S") == 4)
    assert lines_up_to(terminal, "S") == [
        *("S", "G 40", "G 60", "G 80", "G 100", "G 20", "S"),
        *("right;{other}", "S", "right;{other}", "S"),
    ]


def test_serial_repeats_its_line_for_a_device_with_a_time_out_of_its_own(terminal, make):
    hand = make("serial", port=str(terminal.path), commands={"left": "G"}, settle=0, stop="S", ending="\r\n")
    hand.open()
    wait_until(lambda: hand.move("left", {}) or terminal.received.startswith(b"G\r\n" * 3))


def test_serial_starts_a_new_line_after_a_write_that_failed(terminal, make):
    hand = make("serial", port=str(terminal.path), commands={"left": "G"}, settle=0, stop="S")
    hand.open()
    termios.tcflow(terminal.slave, termios.TCOOFF)
    with pytest.raises(ActuatorError, match="takes no more data"):
        hand.move("left", {})
    termios.tcflow(terminal.slave, termios.TCOON)
    hand.stop()
    assert lines_up_to(terminal, "S") == ["", "S"]


@pytest.mark.parametrize("label", ["a\nGO", "a\rGO", "a;GO", "a\0", "a\u2028GO", 'a"', "{speed}"], ids=ascii)
def test_a_label_cannot_break_out_of_its_line(make, label):
    with pytest.raises(InputError, match="more than a name"):
        make("serial", Task("emg", {label: ("m",)}), port="none", commands={label: "M {label}"}, stop="S")


@pytest.mark.parametrize(
    ("driver", "keys", "message"),
    [
        ("sabertooth", {"port": "p"}, "commands is missing"),
        ("sabertooth", {"port": "p", "commands": {"fet": {"linear": 1}}}, r'"fet" is not in \[classes\]'),
        ("sabertooth", {"port": "p", "commands": {"rest": {"linear": 0.1}}}, "never moves"),
        ("sabertooth", {"port": "p", "commands": {"feet": {"linear": 1.5}}}, "commands.feet.linear"),
        ("sabertooth", {"port": "p", "commands": FORWARD, "timeout": 0}, "timeout"),
        ("rosbridge", {"url": "chair:9090", "commands": FORWARD}, "ws://HOST:PORT"),
        ("serial", {"port": "p", "commands": {"rest": "R"}, "stop": "S"}, "never moves"),
        ("serial", {"port": "p", "commands": {"left": "A\nB"}, "stop": "S"}, "one line"),
        ("serial", {"port": "p", "commands": {"left": "A"}}, "stop is missing"),
        ("serial", {"port": "p", "commands": {"left": "A" * 20}, "stop": "S", "baud": 1200}, "Raise baud"),
        ("virtual-hand", {"commands": {"grip": {"close": 1}}}, r"not in \[classes\]"),
        ("lsl", {"stop": "left"}, "a class too"),
    ],
)
def test_a_wrong_table_is_refused_before_any_device_is_touched(make, driver, keys, message):
    with pytest.raises(InputError, match=f"c.toml: actuators.a.*{message}"):
        make(driver, **keys)


def test_the_virtual_chair_steers_by_the_names_of_the_classes(make):
    chair = make("virtual-chair", ramp=0, max_angular=math.pi / 2)
    follow(chair, *["feet"] * 64, *["left"] * 64, *["right"] * 32, *["feet"] * 32, "rest")
    assert chair.state() == pytest.approx(
        {"x": 1, "y": 0.5, "heading": math.pi / 2, "linear": 0, "angular": 0}
    )


def test_the_virtual_hand_moves_with_the_force_and_keeps_its_grip_at_rest(make):
    hand = make("virtual-hand", Task("emg", dict.fromkeys(("rest", "Open", "grasp", "7"), ("m",))))
    for _ in range(32):
        hand.move("grasp", {"force": 0.5})
    follow(hand, "rest", *["Open"] * 8, *["7"] * 99)
    assert hand.state() == {"closed": 0.25, "wrist": -1, "label": "7"}


def test_log_writes_each_change_once(make, capfd):
    follow(make("log"), None, "left", "left", "rest", "rest", None, "right")
    labels = [json.loads(line)["label"] for line in capfd.readouterr().out.splitlines()]
    assert labels == ["left", "rest", None, "right"]


def test_lsl_marks_each_change_once(make):
    import pylsl

    name = uuid.uuid4().hex
    markers = make("lsl", name=name)
    markers.open()
    (found,) = pylsl.resolve_byprop("name", name, timeout=30)
    inlet = pylsl.StreamInlet(found)
    inlet.open_stream(30)
    # A sample pushed just as an inlet connects can be lost.
    wait_until(lambda: follow(markers, "feet", None) or inlet.pull_sample(0.1)[0])
    follow(markers, "left", "left", "rest", None, None, "right")
    texts = []
    wait_until(lambda: texts.extend(inlet.pull_sample(0.1)[0] or []) or "right" in texts)
    assert found.type() == "Markers"
    assert texts[texts.index("left") :] == ["left", "rest", "stop", "right"]
