"""The scheme `guide`, through `Chair`: the ways, choosing one, and driving it."""

import math

import numpy as np
import pytest

from bcid.actuation.flat import FLAT, GOAL, distance_to
from bcid.actuation.walls import Walls
from bcid.guidance.body import RAYS
from bcid.guidance.matching import step_between
from bcid.guidance.poses import Pose
from bcid.task import Task
from bcid_drivers.actuators.virtual import ChairSettings, VirtualChair
from tests.support.rooms import OPEN_FLOOR, Ride, box, make_chair, wall_with_a_door

GUIDE = {"scheme": "guide", "time_to_detect": 0.7}
ROOMS = [box(-1.5, -3, 6, 3), *wall_with_a_door(2, middle=0.8)]
HALL = [box(-8, -0.7, 8, 0.7)]


def guided(walls, pose=None, seed=0, classes=("go",), **control):
    ride = Ride(make_chair(GUIDE | control, classes), walls, pose, seed)
    ride.until(lambda move: move.offered)
    return ride


def test_a_door_is_offered_first_and_driven_through_to_where_it_was_said_to_end():
    ride = guided(ROOMS)
    name = ride.move.offered
    end = ride.move.ways[name]
    assert name == "ahead, through the door"
    ride.drive(name)
    assert ride.pose.x > 2.3
    assert math.dist(ride.pose[:2], end[:2]) < 0.25
    assert ride.least_room > 0


def test_a_hall_offers_its_two_ends_and_the_door_on_its_side():
    assert set(guided(HALL).move.ways) == {"ahead, along the hall", "back, along the hall"}
    ways = guided(FLAT.walls, Pose(4.5, 0, 0)).move.ways
    assert {"ahead, along the hall", "back, to the door"} < set(ways)
    (bedroom,) = [name for name, (x, y, _) in ways.items() if 1 < x < 2 and y < -0.3]
    assert bedroom.startswith("right") and bedroom.endswith("the door")
    assert len(ways) <= 6


@pytest.mark.parametrize("seed", range(4))
def test_it_crosses_the_flat_from_anywhere(seed):
    start = [FLAT.start, Pose(7, 2.5, 2), Pose(1.5, -2.5, -1), Pose(3.35, 0.85, math.pi / 2)][seed]
    ride = guided(FLAT.walls, start, seed)
    for _ in range(7):
        if FLAT.is_goal(ride.pose):
            break
        ends = {name: ride.pose.then(Pose(*end)) for name, end in ride.move.ways.items()}
        ride.drive(min(ends, key=lambda name: distance_to(GOAL, *ends[name][:2])))
    assert FLAT.is_goal(ride.pose)
    assert ride.least_room > 0


def test_it_backs_out_of_a_passage_that_is_too_narrow_to_turn_in():
    ride = guided([box(-5, -2, 0.7, 2), box(-1.5, 0.42, 0.7, 2), box(-1.5, -2, 0.7, -0.42)])
    ride.drive("back")
    assert ride.pose.x < -2
    assert ride.least_room > 0


def test_no_way_leads_under_a_table_but_one_leads_up_to_it():
    legs = [box(x, y, x + 0.05, y + 0.05) for x in (1.2, 2.0) for y in (-0.5, 0.5)]
    ride = guided([box(-0.6, -0.9, 6, 0.9), *legs])
    assert ride.move.ways
    assert all(x + 0.5 < 1.25 for x, _, _ in ride.move.ways.values())


def test_it_goes_up_close_to_what_is_ahead():
    ride = guided([box(-3, -3, 1.3, 3)])
    ride.drive("ahead, up close")
    assert 0.03 < 1.3 - 0.5 - ride.pose.x < 0.25


def test_a_way_starts_slowly_and_is_at_most_four_metres():
    ride = guided(HALL)
    ride.take("ahead, along the hall")
    assert max(ride.step().linear for _ in range(32)) < 0.2
    ride.until(lambda move: move.linear > 0.49)
    ride.until(lambda move: move.ways)
    assert 3.3 < ride.metres < 4.3  # its wheels are up to a tenth fast, and a bare hall does not show that


def test_a_way_ends_after_thirty_seconds():
    ride = Ride(make_chair(GUIDE, max_linear=0.05), HALL)
    ride.take("ahead, along the hall")
    began = ride.ticks
    ride.until(lambda move: not move.command)
    assert (ride.ticks - began, ride.move.linear) == (30 * 32, 0)


@pytest.mark.parametrize(("seconds", "goes_on"), [(3, True), (10, False)])
def test_it_waits_for_somebody_who_steps_in_front_but_not_for_ever(seconds, goes_on):
    ride = guided(HALL)
    ride.take("ahead, along the hall")
    ride.until(lambda _: ride.pose.x > 0.8)
    ride.walls = Walls([*HALL, box(ride.pose.x + 1.1, -0.2, ride.pose.x + 1.4, 0.2)])
    ride.step(ticks=32 * seconds)
    ride.walls = Walls(HALL)
    ride.until(lambda move: move.ways)
    assert (ride.pose.x > 3) == goes_on
    assert ride.least_room > 0


def test_an_idle_chair_asks_again_and_one_that_has_just_driven_does_not():
    ride = guided(HALL)
    first = ride.step(ticks=24).offered
    assert ride.step("go", 32).command is None
    assert ride.move.offered is None
    assert ride.until(lambda move: move.offered).offered == first
    ride.step(ticks=24)
    assert ride.step("go", 32).command == first
    ride.until(lambda move: move.offered)
    assert ride.step(ticks=24).offered == ride.step("go", 12).command
    ride.until(lambda move: move.offered)
    ride.step(ticks=61 * 32)
    assert ride.step("go", 32).command is None


def test_brief_false_starts_and_single_long_ones_do_not_move_an_idle_chair():
    ride = guided(HALL)
    for ticks, rest in [(6, 80)] * 6 + [(64, 400)] * 2:
        ride.step("rest", rest)
        ride.step("go", ticks)
    assert ride.metres == 0


def test_a_new_motion_halts_it_but_not_the_one_that_took_the_way():
    ride = guided(HALL)
    ride.take("ahead")
    for label, ticks in (("go", 20), (None, 5), ("go", 20), ("rest", 30)):
        assert ride.step(label, ticks).command
    assert ride.move.linear > 0
    assert (ride.step("go").command, ride.move.linear) == (None, 0)
    assert ride.step("go", 200).command is None
    assert ride.until(lambda move: move.offered).ways


def test_scans_that_stop_end_the_way():
    ride = guided(HALL)
    ride.take("ahead")
    ride.step(ticks=64)
    last = [ride.chair.step("rest") for _ in range(10)][-1]
    assert (last.linear, last.command, last.ways) == (0, None, {})
    assert ride.step(ticks=64).linear == 0


def test_several_classes_each_have_a_way_of_their_own_and_all_ways_come_round():
    ride = guided(FLAT.walls, Pose(4.5, 0, 0), classes=("left", "right", "feet"))
    seen = {pair for _ in range(10 * 32) for pair in ride.step().choices.items()}
    assert {way for _, way in seen} == set(ride.move.ways)
    assert all(name in way for name, way in seen if name != "feet")
    assert ride.take("right", "right").startswith("right")


def test_a_door_that_opens_becomes_a_way():
    ride = guided([box(-1.5, -3, 2, 3)])
    assert not any("door" in name for name in ride.move.ways)
    ride.walls = Walls(ROOMS)
    ride.until(lambda move: "ahead, through the door" in move.ways, seconds=2)


def test_with_nothing_in_range_there_are_ways_and_with_nothing_known_there_are_none():
    for ranges, has_ways in ((OPEN_FLOOR, True), (np.full(360, np.nan), False), (np.full(360, 0.4), False)):
        chair = make_chair(GUIDE)
        assert bool([chair.step("rest", ranges) for _ in range(64)][-1].ways) == has_ways


def test_matching_two_scans_finds_a_step_that_the_guess_had_wrong():
    step, random = Pose(0.06, 0.01, 0.05), np.random.default_rng(0)
    before, after = (
        RAYS * random.normal(FLAT.walls.ranges(pose), 0.005)[:, None]
        for pose in (FLAT.start, FLAT.start.then(step))
    )
    assert np.allclose(step_between(before, after, Pose(0.03, 0, 0.02)), step, atol=0.004)


def test_a_stop_reaches_the_wheels_even_if_the_guidance_fails(monkeypatch):
    chair, sent = VirtualChair(ChairSettings(), Task(scheme="guide")), []
    chair.use_sensors()
    monkeypatch.setattr(chair, "drive", lambda *velocity: sent.append(velocity))
    monkeypatch.setattr(chair.wheels.guide, "velocity", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        chair.stop()
    assert sent == [(0, 0)]
