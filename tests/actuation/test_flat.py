"""The simulated flat, and the virtual chair and sensor in it."""

import math
import re

import numpy as np
import pytest

from bcid.actuation import flat
from bcid.actuation.course import Pose
from bcid.actuation.sweep import Sweep
from bcid.actuation.walls import Walls
from bcid.config import load_config
from bcid.errors import InputError
from bcid_drivers.harness.daemon import write_config
from bcid_drivers.harness.processes import bcid

CHAIR = {"driver": "virtual-chair", "course": "flat"}
AHEAD, LEFT, RIGHT = 3.3, 1.2, 1.55  # metres from the start to a wall, the sofa and the shelves


def devices(folder, actuators, **sensor):
    sensors = {"front": {"driver": "virtual", **sensor}}
    config = load_config(write_config(folder / "chair.toml", actuators=actuators, sensors=sensors))
    made = config.make_actuators()
    return made.get("chair"), config.make_sensors(made)["front"]


def test_rays_go_anticlockwise_from_the_heading_and_none_slips_through_a_corner():
    walls = Walls([[(-1, -1), (2, -1), (2, 2), (-1, 2)]])
    ranges = walls.ranges(Pose(0, 0, math.pi / 2))
    assert ranges[[0, 90, 135, 180, 270, 315]] == pytest.approx([2, 1, 2**0.5, 1, 2, 8**0.5])
    assert walls.ranges(Pose(5, 0))[0] == math.inf


@pytest.mark.parametrize("room", flat.ROOMS)
def test_a_chair_can_reach_each_room(room):
    assert flat.distance_to(room, *flat.START[:2]) < 10


def test_the_way_to_the_goal_goes_round_the_walls():
    behind_its_wall, at_its_door = (3.0, -2.0), (5.9, 0.0)
    assert flat.distance_to(flat.GOAL, *behind_its_wall) > 3 * flat.distance_to(flat.GOAL, *at_its_door)
    assert not flat.FLAT.is_goal(flat.START)


@pytest.mark.parametrize(
    ("body", "front"),
    [
        ({}, 0.5),
        ({"length": 1.4}, 0.7),
        ({"outline": [[0.9, 0.3], [-0.2, 0.3], [-0.2, -0.3], [0.9, -0.3]]}, 0.9),
    ],
)
def test_the_chairs_own_outline_meets_the_wall(tmp_path, body, front):
    chair, _ = devices(tmp_path, {"chair": CHAIR | body})
    for _ in range(320):
        chair.drive(0.5, 0)
    assert chair.state()["x"] - flat.START.x == pytest.approx(AHEAD - front, abs=0.02)
    assert chair.state()["lap"]["contacts"] == 1


@pytest.mark.parametrize(
    ("mounting", "ahead_and_left"),
    [
        ({}, (AHEAD, LEFT)),
        ({"upside_down": True}, (AHEAD, LEFT)),
        ({"at": {"x": 0.4, "y": 0.2, "degrees": -90}}, (RIGHT + 0.2 + 0.35, AHEAD - 0.4)),
    ],
)
def test_the_sensor_sees_from_where_it_is_mounted(tmp_path, mounting, ahead_and_left):
    _, sensor = devices(tmp_path, {"chair": CHAIR}, **mounting)
    sensor.open()
    sweep, scans = Sweep(sensor.settings), []
    for now in range(5):
        sweep.take(sensor.read(1), now)
        scans.append(sweep.ranges(now))
    assert np.nanmedian(scans, axis=0)[[0, 90]] == pytest.approx(ahead_and_left, abs=0.04)
    assert 0.003 < np.nanmean(np.nanstd(scans, axis=0)) < 0.02


@pytest.mark.parametrize(
    ("actuators", "words"),
    [
        (
            {
                "chair": CHAIR,
                "wheels": {
                    "driver": "rosbridge",
                    "url": "ws://127.0.0.1:1",
                    "commands": {"feet": {"linear": 1}},
                },
            },
            'sensors.front: a simulated sensor must not guard the real actuator "wheels"',
        ),
        ({}, "the config has 0"),
        ({"chair": CHAIR, "other": CHAIR}, "the config has 2"),
        ({"chair": CHAIR | {"course": "house"}}, 'no course "house". Choose from true, "flat"'),
        ({"chair": CHAIR | {"course": True, "length": 2}}, "too large for the start"),
    ],
)
def test_a_config_that_cannot_be_simulated_is_refused(tmp_path, actuators, words):
    with pytest.raises(InputError, match=words):
        devices(tmp_path, actuators)


def test_the_guided_preset_warns_of_what_it_cannot_see_and_becomes_a_practice_as_it_says(tmp_path):
    warning = "cannot see stairs down, table tops, glass or feet"
    assert warning in bcid("init", "wheelchair-guided", cwd=tmp_path).stderr
    path = tmp_path / "wheelchair-guided.toml"
    text = path.read_text()
    assert warning in text
    text = text.partition('port = "/dev/ttyUSB0"')[0].replace('"sabertooth"', '"virtual-chair"')
    path.write_text(re.sub("port = .*", "", text).replace('"ld06"', '"virtual"') + 'course = "flat"')
    config = load_config(path)
    assert len(config.make_sensors(config.make_actuators())) == 2
