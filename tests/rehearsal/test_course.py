import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path

from bcid.actuation import Situation
from bcid.actuation.course import OUTLINE, Lap, Pose
from bcid.task import Task
from bcid_drivers.actuators.virtual import ChairSettings, VirtualChair


def driven(pose, *moves):
    lap = Lap()
    lap.pose = pose
    for linear, angular, seconds in moves:
        for _ in range(round(32 * seconds)):
            lap.drive(linear, angular)
    return lap


def test_a_wall_stops_the_chair_and_pushing_on_is_one_contact():
    lap = driven(Pose(), (0.5, 0, 10))
    assert (lap.pose.x, lap.contacts, lap.finished) == (pytest.approx(3.25, abs=0.02), 1, False)
    assert driven(Pose(), (0.5, 0, 10), (-0.5, 0, 1), (0.5, 0, 2)).contacts == 2


def test_a_wall_stops_a_turn_and_does_not_push_the_chair_aside():
    lap = driven(Pose(1, 0.35), (0, 0.5, 5))
    assert (lap.pose[:2], lap.contacts) == ((1, 0.35), 1)
    assert lap.pose.heading == pytest.approx(math.asin(0.08 / 0.18), abs=0.02)


@pytest.mark.parametrize(("off_centre", "passes"), [(0, True), (0.12, True), (0.14, False), (-0.14, False)])
def test_the_doorway_leaves_13_cm_on_each_side(off_centre, passes):
    lap = driven(Pose(3.5, 2.5 + off_centre), (0.5, 0, 5.5), (0, 0, 1.1))
    assert (lap.finished, lap.contacts) == (passes, not passes)


def test_the_clock_runs_from_the_first_motion_until_it_has_parked_facing_the_table():
    assert driven(Pose(5.7, 2.5), (0, 0, 5), (0.5, 0, 1), (0, 0, 5)).seconds == 2
    assert not driven(Pose(5.7, 2.5), (0.5, 0, 1), (0, 1, math.pi / 2), (0, 0, 5)).finished


@given(
    st.lists(st.tuples(st.sampled_from([-3, 0, 3]), st.sampled_from([-3, 0, 3]), st.floats(0, 2)), max_size=8)
)
def test_no_driving_gets_through_a_wall(moves):
    assert Path([*OUTLINE, OUTLINE[0]]).contains_point(driven(Pose(), *moves).pose[:2])


@pytest.mark.parametrize(("turns_disarmed", "goes_back"), [(2, False), (32, True)])
def test_arming_anew_starts_the_virtual_chairs_lap_again(turns_disarmed, goes_back):
    chair = VirtualChair(ChairSettings(course=True), Task(classes={"feet": ()}))
    for situation in [Situation(True, "feet")] * 32 + [Situation()] * turns_disarmed + [Situation(True)]:
        chair.observe(situation)
        chair.move("feet", {}) if situation.motion else chair.stop()
    assert (chair.state()["x"] == chair.state()["lap"]["seconds"] == 0) == goes_back
