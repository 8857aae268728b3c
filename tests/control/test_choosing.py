"""The scheme `guide` by itself: what it does with bad signal, armings, displays and the bridge's news."""

import pytest

from bcid.control.choosing import WAYS, ways_event
from bcid.control.controller import ARMED, INTERRUPTED, NOT_SHOWN, Controller
from bcid.control.settings import ControlSettings
from bcid.pipeline import Tick


class Rider:
    def __init__(self):
        self.controller, self.seq = Controller(ControlSettings(scheme="guide"), 1.0, ["go"]), 0
        self.controller.note(ways_event(0, ["ahead", "left"]))

    def does(self, label, ticks=1, hold=None, change=None):
        for _ in range(ticks):
            self.seq += 1
            order = self.controller.follow(Tick(self.seq, self.seq, None, label, hold, {}, {}, change))
        return order

    def takes(self):
        self.does("rest", 80)
        return self.does("go", 30)

    def drives(self):
        assert self.takes().command is None
        assert self.takes().command == "ahead"
        assert self.does("rest", 64).command == "ahead"
        return self


def test_nobody_is_told_to_relax_while_a_motion_has_to_be_kept_up():
    rider = Rider()
    rider.does("rest", 80)
    assert rider.does("go", 5)[2:4] == ("ahead", None)
    assert rider.does("go", 25)[2:] == (None, "not-rested", ({}, True))


@pytest.mark.parametrize(
    "upset",
    [
        lambda rider: rider.does(None, hold="signal"),
        lambda rider: rider.does("rest", change="The signal is weaker."),
        lambda rider: rider.controller.note(INTERRUPTED),
        lambda rider: rider.controller.note(ways_event(1, ["back"])),
    ],
)
def test_a_way_that_was_ended_does_not_come_back(upset):
    rider = Rider().drives()
    upset(rider)
    assert {rider.does("rest").command for _ in range(200)} == {None}


def test_arming_makes_it_idle():
    rider = Rider().drives()
    rider.controller.note(INTERRUPTED)
    rider.controller.note(ARMED)
    assert rider.takes().offer.confirms


def test_no_way_is_taken_that_was_not_shown_or_is_gone():
    for event in (NOT_SHOWN, ways_event(0, ["back"])):
        rider = Rider()
        rider.takes()
        rider.does("rest", 80)
        rider.controller.note(event)
        assert rider.does("go", 60).command is None


@pytest.mark.parametrize("text", ["", "[", "[]", "7", "[0, 1]", "[" * 5000])
def test_a_marker_that_only_looks_like_the_ways_is_passed_over(text):
    rider = Rider()
    assert not rider.controller.note(WAYS + text)
    assert rider.does("rest", 60).offered == "ahead"
