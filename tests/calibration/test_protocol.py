from itertools import pairwise

import numpy as np
import pytest
from pydantic import ValidationError

from bcid.calibration.activities import ACTIVITIES, EYES_CLOSED
from bcid.calibration.protocol import CalibrationSettings, LongRest, Ramp, plan, plan_refresh
from bcid.errors import InputError
from bcid.plugins import Task
from bcid.training.train import train
from bcid_drivers.simulation.recording import simulated_calibration
from tests.support.decoding import make_config, ticks_of

CLASSES = {"rest": ("T0",), "left": ("T1",), "feet": ("T2",)}


def cues(settings, signal="motor", seed=0):
    return [
        step.cue for step in plan(CalibrationSettings(**settings), Task(signal, CLASSES), seed) if step.cue
    ]


@pytest.mark.parametrize("signal", ["motor", "ssvep"])
def test_rest_follows_each_motion_at_once_and_both_vary_in_length(signal):
    steps = plan(CalibrationSettings(), Task(signal, CLASSES), 0)
    trials = [(step, after) for step, after in pairwise(steps) if step.cue in ("left", "feet")]
    assert {after.cue for _, after in trials} == {"rest"}
    assert np.std([(step.seconds, after.seconds) for step, after in trials], axis=0).min() > 0.5
    assert sum(step.seconds for step in steps) < 10 * 60


@pytest.mark.parametrize("repeats", [4, 12])
def test_long_rests_are_spread_through_the_protocol(repeats):
    steps = plan(CalibrationSettings(repeats=repeats), Task("motor", CLASSES), 0)
    places = [index for index, step in enumerate(steps) if isinstance(step, LongRest)]
    assert {steps[index].activity for index in places} == set(ACTIVITIES)
    assert all(steps[index].cue == "rest" and steps[index].seconds >= 20 for index in places)
    assert {4 * index // len(steps) for index in places} == {0, 1, 2, 3}


def test_someone_with_closed_eyes_is_told_how_long_and_misses_no_cue():
    steps = plan(CalibrationSettings(repeats=1, long_rest=30), Task("motor", CLASSES))
    ((closed, after),) = [pair for pair in pairwise(steps) if getattr(pair[0], "activity", "") == EYES_CLOSED]
    assert "30 seconds" in closed.text
    assert not after.cue and after.seconds >= 10


def test_seconds_and_pause_give_fixed_lengths():
    settings = CalibrationSettings(repeats=2, seconds=4, pause=1, shuffle=False, long_rest=0)
    steps = [(step.cue, step.seconds) for step in plan(settings, Task("motor", CLASSES))]
    assert steps == 2 * [("", 1), ("rest", 4), ("", 1), ("left", 4), ("", 1), ("feet", 4)]


def test_a_model_that_knows_only_short_pauses_moves_during_real_rest():
    config, cap = make_config("erd"), {"channels": ["C3", "Cz", "C4"], "rate": 128}
    idling = [LongRest(cue="rest", seconds=20, activity=name) for name in ACTIVITIES]
    later = simulated_calibration(idling, config.task, seed=1, **cap)
    moving = {}
    for long_rest in (0, 25):
        steps = plan(CalibrationSettings(repeats=6, long_rest=long_rest), config.task, 0)
        model = train(config, [simulated_calibration(steps, config.task, **cap)]).model
        ticks = ticks_of(config, model, later)
        moving[long_rest] = np.mean([tick.label in ("left", "right") for tick in ticks])
    assert moving[0] > 0.1 and moving[25] < moving[0] / 3


def test_every_round_has_each_class_once_in_its_own_order():
    order = cues({"repeats": 20, "pause": 2, "long_rest": 0})
    rounds = [tuple(order[i : i + 3]) for i in range(0, 60, 3)]
    assert all(sorted(names) == sorted(CLASSES) for names in rounds)
    assert len(set(rounds)) > 3


def test_emg_opens_with_rest_and_a_maximum_contraction():
    assert cues({"repeats": 1, "shuffle": False}, "emg") == ["rest", "maximum", "rest", "left", "feet"]


@pytest.mark.parametrize(
    ("settings", "ramped"),
    [
        ({}, {"left", "feet"}),
        ({"seconds": 5}, set()),
        ({"seconds": 5, "ramp": True}, {"left", "feet"}),
        ({"ramp": False}, set()),
    ],
)
def test_gestures_are_ramps_unless_the_config_says_otherwise(settings, ramped):
    steps = plan(CalibrationSettings(**settings), Task("emg", CLASSES))
    assert {step.cue for step in steps if isinstance(step, Ramp)} == ramped


def test_a_refresh_of_four_gestures_cues_each_class_once_in_about_20_seconds():
    classes = {name: (name,) for name in ("rest", "a", "b", "c", "d")}
    steps = plan_refresh(CalibrationSettings(repeats=9), Task("emg", classes))
    assert sorted(step.cue for step in steps if step.cue) == sorted(classes)
    assert 18 <= sum(step.seconds for step in steps) <= 22


def test_a_refresh_of_eeg_renews_long_rest_and_warns_of_flicker():
    steps = plan_refresh(CalibrationSettings(), Task("ssvep", CLASSES, {"left": 13, "feet": 17}))
    assert "seizures" in steps[0].text
    assert sorted(step.cue for step in steps if step.cue not in ("", "rest")) == ["feet", "left"]
    assert sum(step.seconds for step in steps if isinstance(step, LongRest)) >= 40


def test_no_protocol_flickers_without_a_warning():
    assert "seizures" in plan(CalibrationSettings(opening=[]), Task("ssvep", CLASSES, {"left": 13}))[0].text


def test_long_rests_are_refused_for_emg():
    with pytest.raises(InputError, match="long_rest is for EEG"):
        cues({"long_rest": 30}, "emg")


def test_a_protocol_of_ones_own_is_played_as_written():
    trial = [{"cue": "rest", "seconds": 6, "text": "+"}, {"seconds": 2}, {"cue": "feet", "seconds": 8}]
    settings = CalibrationSettings(
        repeats=2, opening=[{"seconds": 16, "text": "Settle"}], trials=[trial], prompts={"feet": "Step"}
    )
    steps = plan(settings, Task("motor", {"rest": ("T0",), "feet": ("T2",)}))
    assert [(step.cue, step.seconds, step.text) for step in steps] == [
        ("", 16, "Settle"),
        *2 * [("rest", 6, "+"), ("", 2, "Get ready"), ("feet", 8, "Step")],
    ]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"prompts": {"fet": "Step"}}, '"fet" is not a class'),
        ({"opening": [{"cue": "maximum", "seconds": 3}]}, '"maximum" is not a class'),
        ({"trials": [[{"cue": "rest", "seconds": 3}]]}, 'no step cues "left"'),
        ({"trials": [[{"seconds": 3}]], "pause": 1}, '"pause" does nothing'),
        ({"ramp": True}, "ramp is for EMG"),
        ({"long_rest": 10}, "20 or more, or 0"),
    ],
)
def test_a_protocol_that_cannot_work_is_refused(settings, message):
    with pytest.raises((InputError, ValidationError), match=message):
        cues(settings)
