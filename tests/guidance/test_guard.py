"""The guard, through `Chair`: nothing is touched, the unknown is not free, and moving away is allowed."""

import math

import numpy as np
import pytest

from bcid.actuation.flat import FLAT
from bcid.actuation.walls import Walls
from bcid.errors import InputError
from bcid.guidance.body import Body, BodySettings
from bcid.guidance.poses import Pose
from tests.support.rooms import OPEN_FLOOR, Ride, box, make_chair, wall_with_a_door

MOVES = {
    "ahead": {"linear": 1},
    "back": {"linear": -1},
    "left": {"angular": 1},
    "right": {"angular": -1},
    "curve": {"linear": 1, "angular": 0.5},
    "reverse": {"linear": -0.7, "angular": 0.7},
}
SQUARE = {"outline": [(0.65, 0.32), (-0.35, 0.32), (-0.35, -0.32), (0.65, -0.32)]}


def free_chair(**keys):
    return make_chair(classes=MOVES, commands=MOVES, **keys)


def moves(label, ranges):
    chair = free_chair()
    last = [chair.step(label, ranges) for _ in range(8)][-1]
    return bool(last.linear or last.angular)


@pytest.mark.parametrize("seed", range(6))
def test_no_sequence_of_commands_touches_anything(seed):
    shape, random = SQUARE if seed % 2 else {}, np.random.default_rng(seed)
    ride = Ride(free_chair(**shape), FLAT.walls, FLAT.start, seed, BodySettings(**shape))
    for _ in range(25):
        ride.step(str(random.choice([*MOVES, "ahead", "ahead"])), random.integers(8, 160))
    assert ride.metres > 4
    assert 0 < ride.least_room < 0.1


@pytest.mark.parametrize("heading", [0, 0.5, 1.0, 1.3, 1.45])
@pytest.mark.parametrize("speed", [0.5, 1.5])
def test_it_comes_close_to_a_wall_at_any_angle_and_can_leave_again(heading, speed):
    ride = Ride(
        free_chair(max_linear=speed), [box(0, -40, 1, 40)], Pose(-0.6 - 2 * np.cos(heading), 0, heading)
    )
    ride.step("ahead", 20 * 32)
    assert ride.least_room > 0
    assert abs(ride.pose.heading - heading) < 0.4
    assert ride.least_room < 0.1 or ride.pose.heading > math.pi / 2 - 0.05  # it was steered along the wall
    before = ride.metres
    ride.step("back", 2 * 32)
    assert ride.metres > before + 0.3


def test_it_does_not_swing_its_tail_into_a_wall():
    ride = Ride(free_chair(), [box(-3, -1, 0, -0.4)], Pose(-0.1, 0, 0))
    ride.step("left", 5 * 32)
    assert ride.least_room > 0
    assert 0.02 < ride.pose.heading < 1


@pytest.mark.parametrize("off_centre", [0, 0.1, -0.12])
def test_holding_forward_gets_through_a_narrow_door_that_it_is_roughly_aimed_at(off_centre):
    ride = Ride(free_chair(), wall_with_a_door(2, middle=off_centre))
    ride.step("ahead", 15 * 32)
    assert ride.pose.x > 3
    assert ride.least_room > 0


def test_a_wall_that_is_all_but_touched_forbids_only_going_nearer():
    ahead, beside = (Walls([wall]).ranges(Pose()) for wall in (box(0.51, -5, 1, 5), box(-5, 0.33, 5, 1)))
    assert [label for label in MOVES if moves(label, ahead)] == ["back", "left", "right", "reverse"]
    assert [label for label in MOVES if moves(label, beside)] == ["ahead", "back"]


def test_one_thin_leg_stops_it():
    ride = Ride(free_chair(), [box(2, 0.02, 2.02, 0.04)])
    ride.step("ahead", 10 * 32)
    assert 0 < ride.least_room < 0.1


def test_what_is_unknown_is_not_free():
    degrees = (np.arange(360) + 180) % 360 - 180
    blind_ahead, blind_behind = (
        np.where(blind, np.nan, np.inf) for blind in (abs(degrees) < 8, abs(degrees) > 95)
    )
    assert (moves("ahead", blind_ahead), moves("back", blind_ahead)) == (False, True)
    assert [label for label in ("ahead", "back", "left") if moves(label, blind_behind)] == ["ahead"]
    assert moves("ahead", np.where(degrees % 5 == 0, np.nan, np.inf))
    for covered in (np.nan, 0, 0.05, -np.inf):
        assert not any(moves(label, np.full(360, covered)) for label in MOVES)


def test_it_stands_before_the_first_scan_and_within_a_third_of_a_second_of_the_last():
    chair = free_chair()
    assert chair.step("ahead").linear == 0
    assert [chair.step("ahead", OPEN_FLOOR) for _ in range(40)][-1].linear == 0.5
    speeds = [chair.step("ahead").linear for _ in range(9)]
    assert (speeds[0], speeds[-1]) == (0.5, 0)


@pytest.mark.parametrize("shape", [{}, SQUARE])
def test_the_edge_lies_on_the_outline(shape):
    body = Body(BodySettings(**shape))
    assert np.allclose(body.edge[[0, 90, 180]], (0.65, 0.32, 0.35) if shape else (0.5, 0.32, 0.5), atol=1e-3)
    assert np.allclose(body.room(np.array([[0, 0.42], [0, 0.22]])), (0.1, -0.1))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"outline": [(1, 1), (2, 1), (1, 2)]}, "must go round the point"),
        ({"outline": [(65, 32), (-35, 32), (-35, -32), (65, -32)]}, "in metres"),
        ({**SQUARE, "width": 0.6}, "takes the place of width"),
        ({"width": 1.0, "length": 0.6}, "Swap them"),
        ({"driver": "virtual-hand", "max_angular": None}, "unknown key"),
    ],
)
def test_a_shape_that_cannot_be_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        make_chair(**keys)


@pytest.mark.parametrize(
    ("label", "ranges", "words"),
    [
        ("fly", None, "not in \\[classes\\]"),
        ("go", [1] * 180, "360 numbers"),
        ("go", ["far"] * 360, "360 numbers"),
    ],
)
def test_a_wrong_step_is_refused(label, ranges, words):
    with pytest.raises(InputError, match=words):
        make_chair().step(label, ranges)
