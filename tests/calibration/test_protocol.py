import pytest
from pydantic import ValidationError

from bcid.calibration.protocol import CalibrationSettings, plan
from bcid.errors import InputError
from bcid.plugins import Task

CLASSES = {"rest": ("T0",), "left": ("T1",), "feet": ("T2",)}


def cues(settings, signal="motor", seed=0):
    return [
        step.cue for step in plan(CalibrationSettings(**settings), Task(signal, CLASSES), seed) if step.cue
    ]


def test_every_round_has_each_class_once_in_its_own_order():
    order = cues({"repeats": 20})
    rounds = [tuple(order[i : i + 3]) for i in range(0, 60, 3)]
    assert all(sorted(names) == sorted(CLASSES) for names in rounds)
    assert len(set(rounds)) > 3


def test_emg_opens_with_rest_and_a_maximum_contraction():
    assert cues({"repeats": 1, "shuffle": False}, "emg") == ["rest", "maximum", "rest", "left", "feet"]


def test_no_protocol_flickers_without_a_warning():
    assert "seizures" in plan(CalibrationSettings(opening=[]), Task("ssvep", CLASSES, {"left": 13}))[0].text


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
    ],
)
def test_a_protocol_that_cannot_work_is_refused(settings, message):
    with pytest.raises((InputError, ValidationError), match=message):
        cues(settings)
