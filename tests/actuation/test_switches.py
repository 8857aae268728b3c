"""The real sketch in simavr, driven by the real driver. Its times are simulated ones."""

import contextlib
import itertools
import random
import time

import pytest
import serial

from bcid.actuation import ActuatorError
from bcid.errors import InputError
from bcid.plugins import Task
from bcid_drivers.actuators import switches
from bcid_drivers.harness.daemon import write_config
from bcid_drivers.harness.processes import wait_until
from bcid_drivers.stand_ins.motors import SwitchBox
from bcid_drivers.stand_ins.publisher import Publisher

OUTPUTS = ("forward", "reverse", "left", "right", "fifth")
PARTS = dict(enumerate([*(f'output "{name}"' for name in OUTPUTS), "the cut-off"], 1))
COMMANDS = {"forward": "forward", "reverse": 2, "left": ["left"], "right": 4, "fifth": 5, "veer": [1, "left"]}
TASK = Task("emg", {name: (name,) for name in ("rest", "idle", *COMMANDS)})


@pytest.fixture
def connect(plug_in, make, monkeypatch):
    """Gives a simulated Uno and the driver, which has opened it."""
    monkeypatch.setattr(switches, "ANSWER_TIME", 20)  # the simulator may be starved of CPU
    monkeypatch.setattr(switches, "BOOT_TIME", 60)

    def connect(bootloader=False, pause=0, plain=False, **keys):
        monkeypatch.setattr(switches, "ASK_AFTER", 60 if bootloader else 0)
        uno = plug_in("switches", bootloader=bootloader)
        if plain:
            uno.wire_plainly()
        box = make("switches", TASK, port=uno.port, commands=COMMANDS, pause=pause, **keys)
        box.open()
        return uno, box

    return connect


def hold(box, command, turns=4):
    for _ in range(turns):
        box.move(command, {})


def closed(uno):
    levels = {name: level for _, name, level in uno.events()}
    return {name for name in OUTPUTS if levels.get(name)}


def closings(uno):
    """How often any output has been pressed, as the chair sees it."""
    return sum(len(uno.times(name, 1)) for name in OUTPUTS)


@contextlib.contextmanager
def talking_to(uno):
    """Gives a function that sends any line and returns the answer."""
    with serial.Serial(uno.port, timeout=20) as port:

        def say(line):
            port.write(line + b"\n")
            return port.readline().strip()

        yield say


def test_each_command_closes_its_outputs_and_no_others_and_a_stop_opens_them_at_once(connect):
    uno, box = connect()
    expected = {**{name: {name} for name in OUTPUTS}, "veer": {"forward", "left"}, "idle": set()}
    for command, outputs in expected.items():
        hold(box, command)
        assert closed(uno) == set(box.state()["closed"]) == outputs
    hold(box, "forward", turns=16)
    assert len(uno.times("forward", 1)) == 3  # driven, not pulled up, and held without a break
    box.stop()
    assert closed(uno) == set()
    print(f"opened {(uno.times('forward')[-1] - uno.times('line')[-1]) * 1000:.2f} ms after a stop")
    assert uno.times("forward")[-1] - uno.times("line")[-1] < 0.001


def test_silence_opens_all_within_a_fifth_of_a_second_and_a_late_command_closes_nothing(connect):
    uno, box = connect()
    hold(box, "veer")
    uno.wait_half_a_second()
    for name in ("forward", "left"):
        (delay,) = uno.times(name, 0) - uno.times("line")[-1]
        print(f"opened {delay * 1000:.1f} ms after the last command")
        assert 0.19 < delay <= 0.2
    with pytest.raises(ActuatorError, match="stopped by itself"):
        box.move("veer", {})
    assert closings(uno) == 2
    box.stop()
    hold(box, "left")
    assert closed(uno) == {"left"}


def test_all_are_open_from_a_reset_through_the_bootloader_and_until_the_host_starts_anew(connect):
    uno, box = connect(bootloader=True)
    assert len(uno.times(13, 1)) == 3 and uno.times("line")[0] > 1  # it blinked, and was left alone
    assert closings(uno) == 0
    hold(box, "veer")
    uno.reset()
    assert uno.times("forward", 0) == uno.times("left", 0) == uno.times("reset", 0)[-1]
    with pytest.raises(ActuatorError, match="has restarted"):
        box.move("veer", {})
    uno.wait_half_a_second()
    assert len(uno.times(13, 1)) == 6 and closings(uno) == 2


@pytest.mark.parametrize(
    ("failure", "bootloader"), [("hang", True), ("hang", False), ("stop_the_clock", False)]
)
def test_the_watchdog_opens_all_and_restarts_the_sketch_once(connect, failure, bootloader):
    uno, box = connect(bootloader)
    hold(box, "forward")
    failed = getattr(uno, failure)()
    uno.wait_half_a_second()
    (restarted,) = [when for when in uno.times("reset", 1) if when > failed]
    print(f"restarted {(restarted - failed) * 1000:.1f} ms after {failure}")
    assert restarted - failed < 0.08
    assert list(uno.times("forward", 0)) == [restarted]
    with pytest.raises(ActuatorError, match="has restarted"):
        box.move("forward", {})
    uno.wait_half_a_second()
    assert uno.times("reset")[-1] == restarted and closings(uno) == 1
    box.close()
    box.open()
    hold(box, "reverse")
    assert closed(uno) == {"reverse"}


def test_opposites_are_refused_and_every_change_between_them_has_a_dead_time(plug_in):
    uno = plug_in("switches")
    allowed = [mask for mask in range(32) if mask & 3 != 3 and mask & 12 != 12]
    with talking_to(uno) as say:
        for mask in sorted(set(range(32)) - set(allowed)):
            assert say(b"CLOSE 0 31") == b"OK"
            assert say(b"CLOSE %d %d" % (mask, 31 - mask)) == b"ERR opposite"
        assert closings(uno) == 0
        chance = random.Random(0)
        for mask in [0, 5, 5, 10, 10, 10, 5, 5, 5, *chance.choices(allowed, k=20), 0]:
            for _ in range(chance.randint(1, 3)):
                assert say(b"CLOSE %d %d" % (mask, 31 - mask)) == b"OK"
    gaps = []
    for pair in ((14, 15), (16, 17)):
        presses = sorted(
            (start, end, pin)
            for pin in pair
            for start, end in zip(uno.times(pin, 1), uno.times(pin, 0), strict=True)
        )
        assert {pin for _, _, pin in presses} == set(pair)
        gaps += [start - end for (_, end, _), (start, _, _) in itertools.pairwise(presses)]
    print(f"the shortest dead time was {min(gaps) * 1000:.1f} ms")
    assert min(gaps) > 0.048


def test_a_bad_line_opens_all_until_the_host_has_asked_for_that_itself(plug_in):
    uno = plug_in("switches")
    refused = {
        b"ERR value": [b"CLOSE 5 30", b"CLOSE 1 3", b"CLOSE 32 0", b"CLOSE 257 30"],
        b"ERR command": [b"CLOSE 1", b"CLOSE -1 32", b"CLOSE 4294967297 30", b"CLOSE 1 30\0", b"\xff\xfe",
                         b"ON 1", b"CLOSE 1 30" + b" " * 40],
        b"bcid-switches 1 5": [b"HELLO"],
    }  # fmt: skip
    with talking_to(uno) as say:
        assert say(b"CLOSE 1 30") == b"ERR stopped"
        for answer, lines in refused.items():
            for line in lines:
                assert say(b"CLOSE 0 31") == say(b"CLOSE 1 30") == b"OK"
                assert closed(uno) == {"forward"}
                assert say(line) == answer, line
                assert closed(uno) == set()
                assert say(b"CLOSE 1 30") == b"ERR stopped"
    assert closings(uno) == 12


def test_endless_noise_neither_keeps_a_switch_closed_nor_closes_one(connect):
    uno, box = connect()
    hold(box, "forward")
    last_command = uno.times("line")[-1]
    box.close()
    noise = random.Random(0).randbytes(3000)
    with serial.Serial(uno.port) as port:
        port.write(noise[:1500].replace(b"\n", b"").replace(b"\r", b"") + noise[1500:])
        uno.wait_half_a_second()
    assert 0.19 < uno.times("forward", 0)[0] - last_command <= 0.2
    assert closings(uno) == 1 and len(uno.times("reset")) == 0


def test_a_wavering_command_gives_one_press_within_the_pause(connect):
    uno, box = connect(pause=10)
    for _ in range(3):
        hold(box, "veer", turns=3)
        hold(box, "forward", turns=3)
    assert closed(uno) == {"forward"} and closings(uno) == 2


def test_after_the_pause_a_command_that_lasts_closes_again(connect):
    uno, box = connect(pause=0.2)
    hold(box, "fifth")
    stopped = time.monotonic()
    box.stop()
    wait_until(lambda: box.move("fifth", {}) or closed(uno))
    assert time.monotonic() - stopped >= 0.2


def test_a_coupler_that_shorts_while_driving_is_cut_off_and_named_until_it_is_mended(connect):
    uno, box = connect()
    hold(box, "forward")
    failed = uno.short(3)
    with pytest.raises(ActuatorError, match='output "left" conducts when it should not'):
        hold(box, "forward")
    (cut_off,) = uno.times("left", 0)
    print(f"cut off {(cut_off - failed) * 1000:.1f} ms after a short")
    assert cut_off - failed < 0.012 and closed(uno) == set()
    uno.mend()
    for line in (box.stop, lambda: hold(box, "forward")):  # a short that comes and goes is no less a fault
        with pytest.raises(ActuatorError, match='output "left"'):
            line()
    assert closings(uno) == 2
    box.close()
    box.open()
    hold(box, "right")
    assert closed(uno) == {"right"}


@pytest.mark.parametrize("part", [1, 6])
def test_a_stop_gets_through_though_a_part_has_shorted_while_closed(connect, part):
    uno, box = connect()
    hold(box, "forward")
    uno.short(part)
    hold(box, "forward")
    box.stop()
    assert closed(uno) == set() and uno.times("forward")[-1] - uno.times("line")[-1] < 0.001
    with pytest.raises(ActuatorError, match=f"{PARTS[part]} conducts when it should not"):
        box.stop()


def test_a_coupler_that_fails_open_while_driving_opens_the_others(connect):
    uno, box = connect()
    hold(box, "veer")
    uno.burn_out(3)
    with pytest.raises(ActuatorError, match='output "left" does not conduct when it should'):
        hold(box, "veer")
    assert closed(uno) == set()


def test_any_one_failed_part_is_found_on_opening_and_nothing_is_pressed(connect):
    uno, box = connect()
    for part, name in PARTS.items():
        dead = "reads nothing back from the cut-off" if part == 6 else f"{name} does not conduct"
        for fail, message in ((uno.short, f"{name} conducts when"), (uno.burn_out, dead)):
            box.close()
            uno.mend()
            fail(part)
            with pytest.raises(ActuatorError, match=message):
                box.open()
    assert closings(uno) == 0


def test_a_plain_box_works_only_with_the_override_and_its_check_presses_nothing(connect, make):
    uno, box = connect(plain=True, read_back=False)
    box.close()
    strict = make("switches", TASK, port=uno.port, commands=COMMANDS)
    with pytest.raises(ActuatorError, match=r"reads nothing back.*read_back = false"):
        strict.open()
    strict.close()
    assert closings(uno) == 0
    box.open()
    hold(box, "veer")
    assert closed(uno) == {"forward", "left"}


def test_an_older_sketch_works_only_with_the_override(make, monkeypatch, tmp_path):
    monkeypatch.setattr(switches, "ASK_AFTER", 0)
    monkeypatch.setattr(switches, "ANSWER_TIME", 20)
    with SwitchBox(tmp_path / "box") as older:
        older.answers[b"CHECK"] = b"ERR command"
        strict = make("switches", TASK, port=str(older.path), commands=COMMANDS)
        with pytest.raises(ActuatorError, match=r"older sketch.*read_back = false"):
            strict.open()
        strict.close()
        make("switches", TASK, port=str(older.path), commands=COMMANDS, read_back=False).open()


def test_the_led_board_is_not_taken_for_the_switch_box(plug_in, make, monkeypatch):
    monkeypatch.setattr(switches, "ASK_AFTER", 0)
    monkeypatch.setattr(switches, "BOOT_TIME", 60)
    box = make("switches", TASK, port=plug_in("flicker").port, commands=COMMANDS)
    with pytest.raises(ActuatorError, match="runs the flicker sketch, not switches"):
        box.open()


def test_the_bridge_closes_the_option_taken_and_killing_it_opens_all(plug_in, start, tmp_path):
    uno = plug_in("switches")
    commands = {"forward": "forward", "left": "left", "right": "right"}
    with Publisher() as publisher:
        config = write_config(
            tmp_path / "c.toml",
            classes={"rest": ["rest"], "feet": ["feet"]},
            control={"scheme": "scan"},
            bus={"publish": publisher.address},
            bridge={"any_publisher": True, "timeout": 5},
            actuators={"chair": {"driver": "switches", "port": uno.port, "commands": commands}},
        )
        bridge = start("actuate", config)
        wait_until(lambda: len(uno.times("line")) > 5)
        assert closings(uno) == 0

        def take(option):
            """Arms anew on each try, since an overloaded computer may have made a fault."""
            for armed in (False, True):
                publisher.say(armed=armed, label="feet", command=option, control={"awake": True})
                publisher.let_decisions_pass(12 if armed else 2)
            return closed(uno) == {option}

        wait_until(lambda: take("left"))
        publisher.say(label="rest", command=None)
        wait_until(lambda: not closed(uno))
        wait_until(lambda: take("forward"))
        bridge.kill()
        bridge.wait()
    uno.wait_half_a_second()
    assert closed(uno) == set()
    assert uno.times("forward", 0)[-1] - uno.times("line")[-1] <= 0.2


@pytest.mark.parametrize(
    ("commands", "message"),
    [
        ({"left": "back"}, 'commands.left: there is no output "back". Choose from forward'),
        ({"left": 6}, "no output 6"),
        ({"left": 0}, "no output 0"),
        ({"left": True}, "no output true"),
        ({"left": {"linear": 1}}, "no output {"),
        ({"left": []}, "closes no switch"),
        ({"left": ["left", 4]}, "left and right are opposites"),
        ({"left": [2, 1]}, "forward and reverse are opposites"),
        ({"rest": 1}, "never moves anything"),
        ({"up": 1}, r"not in \[classes\]"),
    ],
)
def test_a_command_that_cannot_work_is_refused_by_name(make, commands, message):
    with pytest.raises(InputError, match=message):
        make("switches", TASK, port="none", commands=commands)
