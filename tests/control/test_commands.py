"""Schemes as a user meets them: in a config, through `replay`, and at a chair's wheels."""

import json
import time
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

from bcid import api
from bcid.config import load_config
from bcid.control.controller import INTERRUPTED
from bcid.errors import InputError
from bcid.recordings.reading import read_recording
from bcid.recordings.recording import Recording
from bcid.recordings.writing import write_recording
from bcid_drivers.harness import faults
from bcid_drivers.harness.daemon import receive_until, write_config
from bcid_drivers.harness.processes import bcid
from bcid_drivers.harness.rig import CLASSES, DECODER, RATE, STREAM, Rig, gaze

CHAIR = {"chair": {"driver": "virtual-chair", "commands": {"forward": {"linear": 1}, "left": {"angular": 1}}}}


@pytest.mark.parametrize(
    ("control", "cause"),
    [
        ({"scheme": "scan", "switch": "back"}, 'control.options: "right" has no command in actuators.chair'),
        ({"scheme": "scan", "switch": "back", "options": ["forward"]}, '"left" is not in control.options'),
        ({"scheme": "scan", "switch": "rest"}, 'control.switch: "rest" is not a motion'),
        ({"scheme": "scan"}, "control.switch is missing"),
        ({"scheme": "scan", "switch": "back", "options": ["rest"]}, '"rest" cannot be a command'),
        ({"wake": ["back", "wings"]}, 'control.wake: "wings" is not a motion'),
        ({"sleep_after": 20}, "sleep_after needs the motions that wake it"),
        ({"scheme": "step", "seconds": 60}, "control.seconds: should be less than or equal to 5"),
        ({"seconds": 1}, 'seconds is for scheme = "step"'),
    ],
)
def test_a_config_that_cannot_work_is_refused_by_name(tmp_path, control, cause):
    path = write_config(
        tmp_path / "c.toml", decoder=DECODER, classes=CLASSES, control=control, actuators=CHAIR
    )
    with pytest.raises(InputError, match=cause):
        load_config(path).make_actuators()


def replayed(config, recording):
    return [json.loads(line) for line in bcid("replay", config, recording).stdout.splitlines()]


@pytest.mark.parametrize(
    ("control", "expected"),
    [
        ({}, [("back", 3), ("forward", 3), ("forward", 3)]),
        ({"scheme": "step", "seconds": 1}, [("back", 1), ("forward", 1), ("forward", 1)]),
        ({"scheme": "scan", "switch": "forward", "period": 6}, [("left", 3), ("right", 3)]),
        ({"wake": ["back", "forward"]}, [("forward", 3)]),
        ({"wake": ["back", "forward"], "sleep_after": 4}, []),
    ],
)
def test_replay_gives_the_commands(tmp_path, control, expected):
    script, noise = ["rest", "back", "rest", "forward", "rest", "forward", "rest"], np.random.default_rng(0)
    samples = np.concatenate([gaze(target, 0, 3 * RATE, noise) for target in script])
    write_recording(
        tmp_path / "r.vhdr", Recording(STREAM, len(samples), lambda start, stop: samples[start:stop])
    )
    config = write_config(tmp_path / "c.toml", decoder=DECODER, classes=CLASSES, control=control)
    decisions = [vars(decision) for decision in api.replay(config, tmp_path / "r.vhdr")]
    runs = [(command, len(list(run)) / 32) for command, run in groupby(each["command"] for each in decisions)]
    assert [run for run in runs if run[0]] == [
        (name, pytest.approx(seconds, rel=0.25)) for name, seconds in expected
    ]
    assert decisions[0]["control"] == {
        "awake": "wake" not in control,
        "offered": "forward" if "switch" in control else None,
    }


def intend(rig, target):
    """Returns once the decoder has followed for longer than a label may waver."""
    with rig.daemon.listen() as decisions:
        rig.amplifier.target = target
        for _ in range(24 if target == "rest" else 1):
            last = receive_until(decisions, lambda decision: decision.label == target)[-1]
    return last


def moving_turns(rig, since):
    return sum(wheels.moving for wheels in rig.motors.since(since))


STEP = 5  # seconds


@pytest.fixture(scope="module")
def stepping(tmp_path_factory):
    control = {"scheme": "step", "seconds": STEP, "time_to_detect": 0.3, "least_rest": 0.5}
    with Rig(tmp_path_factory.mktemp("step"), control=control, recording={"folder": "recordings"}) as rig:
        yield rig


def begin_a_step(rig):
    intend(rig, "rest")
    rig.daemon.status_when(lambda status: status["actuators"])
    rig.daemon.arm()
    start = time.monotonic()
    intend(rig, "forward")
    rig.motors.next(True, start)
    return start


def test_a_step_outlasts_its_label_at_the_wheels_and_then_ends(stepping):
    start = begin_a_step(stepping)
    assert intend(stepping, "rest").command == "forward"
    stepping.motors.next(True)
    assert stepping.motors.stays_still(stepping.motors.next(False).time)
    assert moving_turns(stepping, start) <= 32 * STEP + 8 and stepping.daemon.ask("status")["armed"]


@pytest.mark.parametrize(
    "fault",
    [
        faults.call_ctl_stop,
        faults.send_nan,
        faults.flatten_an_electrode,
        faults.repeat_the_last_block,
        faults.silence_the_source,
        faults.freeze_the_daemon,
        faults.load_a_chance_model,
        faults.pull_the_cable,
        faults.terminate_the_bridge,
    ],
    ids=lambda fault: fault.__name__,
)
def test_a_fault_ends_a_step_and_arming_does_not_bring_it_back(stepping, fault):
    start = begin_a_step(stepping)
    stepping.suffer(fault, overloaded=True)
    assert moving_turns(stepping, start) < 0.8 * 32 * STEP
    with stepping.daemon.listen() as decisions:
        stepping.daemon.arm()
        assert receive_until(decisions, lambda decision: decision.armed)[-1].command is None


def test_a_step_that_was_stopped_replays_as_it_went_live(stepping):
    stepping.daemon.end()  # for a recording without reloads
    stepping.start_daemon()
    begin_a_step(stepping)
    stepping.daemon.ask("stop")
    intend(stepping, "rest")
    path = Path(stepping.daemon.ask("status")["recording"])
    stepping.daemon.end()
    stepping.start_daemon()
    live = [json.loads(line) for line in path.with_suffix(".decisions.jsonl").read_text().splitlines()]
    assert INTERRUPTED in [marker.text for marker in read_recording(path).markers]
    assert [each["command"] for each in replayed(stepping.config, path)] == [each["command"] for each in live]


class OneSwitchRig(Rig):
    def _chair(self):
        chair = super()._chair()["chair"]
        return {"chair": chair | {"commands": {"go": {"linear": 1}, "turn": {"angular": 1}}}}


def test_one_class_wakes_the_chair_takes_each_option_and_lets_it_sleep(tmp_path):
    scan = {"scheme": "scan", "switch": "back", "options": ["go", "turn"], "period": 3, "time_to_detect": 0.3}
    scan |= {"least_rest": 0.5, "own_display": True}
    with OneSwitchRig(
        tmp_path, control=scan | {"wake": ["back", "back"], "wake_within": 60, "sleep_after": 9}
    ) as rig:
        rig.daemon.status_when(lambda status: status["actuators"])
        intend(rig, "rest")
        rig.daemon.arm()
        start = time.monotonic()
        woken = [intend(rig, target).control["awake"] for target in ("back", "rest", "back", "rest")]
        assert woken == [False, False, True, True] and rig.motors.stays_still(start)

        def take(option):
            """The wheels' directions."""
            with rig.daemon.listen() as decisions:
                receive_until(decisions, lambda decision: decision.control["offered"] != option)
                receive_until(decisions, lambda decision: decision.control["offered"] == option)
            assert intend(rig, "back").command == option
            wheels = rig.motors.next(True)
            assert intend(rig, "rest").command is None
            return np.sign([wheels.left, wheels.right]).tolist()

        assert (take("go"), take("turn")) == ([1, 1], [-1, 1])
        with rig.daemon.listen() as decisions:
            asleep = receive_until(decisions, lambda decision: not decision.control["awake"])[-1]
        since = time.monotonic()
        intend(rig, "back")
        assert asleep.armed and rig.motors.stays_still(since)
