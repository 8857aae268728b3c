from itertools import groupby

import pytest

from bcid.actuation.flat import START
from bcid.control.settings import ControlSettings
from bcid.evaluation.rehearsal.guided_pilot import GuidedPilot, GuidedView
from bcid.evaluation.rehearsal.pilot import Pilot, View
from bcid.evaluation.rehearsal.setups import setups_at
from bcid.evaluation.rehearsal.tally import Tally
from bcid.guidance.poses import Pose

ENDS = {"to the door": Pose(1.6, -1.8), "to the corner": Pose(-1.2, 0.7)}  # from the flat's start


@pytest.mark.parametrize(
    ("answer", "most_seconds"),
    [
        (View(Pose(), "a", "a", None), 1),
        (View(Pose(), "a", None, None, "not-rested"), 1),
        (View(Pose(), "rest", None, None), 11),
    ],
    ids=["a step", "a label that does not count", "nothing"],
)
def test_under_step_the_pilot_lets_go_whatever_its_try_brings(answer, most_seconds):
    pilot = Pilot(setups_at(0.2, ControlSettings(), {}, ["a", "b"])["step"], reaction=0.5)
    while pilot.intent(View(Pose(), "rest", None, None)) == "rest":
        pass
    intents = [pilot.intent(answer) for _ in range(15 * 32)]
    held, rested, *_ = (len(list(run)) / 32 for _, run in groupby(intents))
    assert intents[0] == "a" and held < most_seconds and rested >= 1


def standing_pilot():
    pilot = GuidedPilot(halts_by="a", reaction=0.5)
    assert set(second_of(pilot, ends=ENDS)) == {"rest"}
    return pilot


def second_of(pilot, pose=START, command=None, choices=(), ends=()):
    return [pilot.intent(GuidedView(pose, "rest", command, dict(choices), dict(ends))) for _ in range(32)]


def test_the_guided_pilot_waits_for_a_way_that_brings_it_nearer_and_sees_it_late():
    pilot = standing_pilot()
    assert set(second_of(pilot, choices={"a": "to the corner"}, ends=ENDS)) == {"rest"}
    choices = {"a": "to the corner", "b": "to the door"}
    assert second_of(pilot, choices=choices, ends=ENDS) == ["rest"] * 16 + ["b"] * 16


@pytest.mark.parametrize(("way", "intent"), [("to the door", "rest"), ("to the corner", "a")])
def test_the_guided_pilot_halts_only_a_way_that_leads_away(way, intent):
    assert second_of(standing_pilot(), command=way)[-1] == intent


def test_the_guided_pilot_stays_at_the_goal():
    on_offer = {"choices": {"a": "ahead"}, "ends": {"ahead": Pose(1, 0)}}
    assert second_of(standing_pilot(), Pose(5, -2), **on_offer)[-1] == "rest"


def test_a_wavering_command_counts_once_and_a_late_one_is_not_wrong():
    seconds = [
        ("left", None),
        (None, None),
        (None, "left"),
        (None, "right"),
        *[(None, None)] * 2,
        (None, "left"),
    ]
    tally = Tally()
    for seq in range(32 * len(seconds)):
        asking, move = seconds[seq // 32]
        tally.note(seq + 1, asking, move if seq % 8 else None)
    assert (tally.commands, tally.wrong) == (3, 2)
