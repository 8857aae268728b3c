"""From each sensor's readings to one scan, among simulated walls."""

import numpy as np
import pytest

from bcid.actuation.sensor import Readings, SensorSettings
from bcid.actuation.sweep import Sweep
from bcid.guidance.body import BEARINGS, Body, BodySettings
from bcid.guidance.guard import allowed_share
from bcid.guidance.merging import Merger
from bcid.guidance.sight import Sight

ROUNDED = Body(BodySettings())
SQUARE = Body(BodySettings(outline=((0.5, 0.32), (-0.5, 0.32), (-0.5, -0.32), (0.5, -0.32))))


def at_corners(x, y):
    """Each is blind to the quarter in which the chair is."""
    places = [{"x": x, "y": y, "degrees": 45}, {"x": -x, "y": -y, "degrees": 225}]
    return [SensorSettings(at=at, masked=((135, 225),)) for at in places]


CHAIRS = {
    "mast": (ROUNDED, [SensorSettings(at={"x": -0.4})]),
    "corners": (ROUNDED, at_corners(0.45, 0.25)),
    "square": (SQUARE, at_corners(0.5, 0.32)),
}


def box(x0, y0, x1, y1):
    return [(x0, y0, x1, y0), (x1, y0, x1, y1), (x1, y1, x0, y1), (x0, y1, x0, y0)]


ROOM = box(-4, -3, 4, 3)


def door(ahead, width):
    return [*ROOM, *box(ahead, width / 2, ahead + 0.12, 3), *box(ahead, -3, ahead + 0.12, -width / 2)]


def distances(walls, origin, angles):
    walls = np.array(walls) @ [[1, 0], [1j, 0], [0, 1], [0, 1j]] - complex(*origin)
    start, end = walls.T[:, None] * np.exp(-1j * angles)[:, None]  # each ray is now the real axis
    with np.errstate(all="ignore"):
        crossing = (start + (end - start) * start.imag / (start.imag - end.imag)).real
    return np.where((start.imag * end.imag <= 0) & (crossing > 0), crossing, np.inf).min(axis=1)


def sight_of(walls, body, sensors):
    noise, sweeps = np.random.default_rng(0), []
    for sensor in sensors:
        pose, angles, sweep = sensor.at.pose, np.radians(np.arange(0.3, 360, 0.8)), Sweep(sensor)
        metres = distances(walls, pose[:2], angles + pose.heading) + noise.normal(0, 0.005, len(angles))
        sweep.take(Readings(angles, metres), 0)
        sweeps.append(sweep.ranges(0))
    sight = Sight(body)
    sight.see(Merger([sensor.at for sensor in sensors], body).merge(sweeps))
    return sight


@pytest.mark.parametrize("chair", CHAIRS)
def test_a_door_of_80_cm_stays_wide_enough_all_the_way_through(chair):
    for ahead in np.arange(2, -0.8, -0.05):
        sight = sight_of(door(ahead, 0.8), *CHAIRS[chair])
        posts = sight.scan.points[abs(sight.scan.points[:, 0] - ahead) < 0.5]
        assert abs(posts[:, 1]).min() > 0.36, ahead
        assert allowed_share(sight, 0.25, 0) == 1, ahead


@pytest.mark.parametrize("chair", CHAIRS)
def test_a_door_that_is_narrower_than_the_chair_stops_it(chair):
    assert allowed_share(sight_of(door(0.52, 0.5), *CHAIRS[chair]), 0.5, 0) < 0.5


@pytest.mark.parametrize("chair", CHAIRS)
def test_no_ray_is_free_beyond_a_wall(chair):
    walls = door(1, 0.8)
    truth = distances(walls, (0, 0), BEARINGS)
    farthest = np.max([np.roll(truth, by) for by in (-1, 0, 1)], axis=0)
    assert (sight_of(walls, *CHAIRS[chair]).scan.ranges < farthest + 0.03).all()


@pytest.mark.parametrize("chair", CHAIRS)
def test_a_thin_leg_is_seen_in_every_direction(chair):
    for angle in BEARINGS:
        x, y = 0.8 * np.cos(angle), 0.8 * np.sin(angle)
        sight = sight_of([*ROOM, *box(x - 0.012, y - 0.012, x + 0.012, y + 0.012)], *CHAIRS[chair])
        assert sight.scan.ranges[np.cos(BEARINGS - angle) > np.cos(0.04)].min() < 0.83, np.degrees(angle)


def test_a_chair_that_sees_only_ahead_goes_ahead_but_neither_turns_nor_reverses():
    sight = sight_of(ROOM, ROUNDED, [SensorSettings(at={"x": 0.15}, masked=((100, -100),))])
    assert [allowed_share(sight, *velocity) for velocity in ((0.3, 0), (-0.3, 0), (0, 0.5))] == [1, 0, 0]


def test_floor_between_the_outline_and_what_the_sensors_see_is_not_free():
    assert allowed_share(sight_of(ROOM, ROUNDED, at_corners(0.5, 0.32)), 0.3, 0) == 0
