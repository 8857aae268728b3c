"""Ways on two robots' scans of cluttered offices (Radish: Hähnel, Stachniss), judged by all the rest of each log."""

import gzip

import numpy as np
import pytest

from bcid.guidance.body import Body, BodySettings
from bcid.guidance.poses import Pose
from bcid.guidance.sight import Sight
from bcid.guidance.ways import find_ways

CELL, NO_RETURN = 0.05, 40


def scans_in(path):
    """Each scan's pose, and its ranges over 180 degrees from right to left."""
    with gzip.open(path, "rt") as lines:
        for kind, count, *fields in map(str.split, lines):
            if kind == "FLASER":
                numbers = np.array(fields[: int(count) + 3], dtype=float)
                yield Pose(*numbers[-3:]), numbers[: -3 : int(count) // 180]


def cells_of(points):
    return tuple((np.round(points / CELL).astype(int) + 1000).T)


def free_cells(scans):
    """Those that rays passed through far more often than they ended in."""
    passed, ended = np.zeros((2, 2000, 2000))
    angles, steps = np.radians(np.arange(-90, 90)), np.arange(0, 6, CELL)
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    for pose, ranges in scans:
        is_clear = (steps < ranges[:, None] - CELL) & (ranges[:, None] < NO_RETURN)
        passed[cells_of(pose.places((rays[:, None] * steps[:, None])[is_clear]))] += 1
        ended[cells_of(pose.places((rays * ranges[:, None])[ranges < 6]))] += 1
    return passed > 3 * ended


@pytest.mark.parametrize("name", ["intel", "freiburg-079"])
def test_every_way_ends_in_space_that_the_log_shows_to_be_free(data, name):
    scans = list(scans_in(data / "laser" / f"{name}.log.gz"))
    is_free, tried, counts = free_cells(scans), scans[:: len(scans) // 150], []
    for pose, ranges in tried:
        sight, all_round = Sight(Body(BodySettings())), np.full(360, np.nan)
        all_round[np.arange(-90, 90)] = np.where(ranges < NO_RETURN, ranges, np.nan)
        sight.see(all_round)
        ways = find_ways(sight, has_driven=False)
        counts.append(len(ways))
        for way in ways:
            assert is_free[cells_of(pose.places(way.path[-1]))], (pose, way.name)
    assert np.mean(np.array(counts) > 0) > 0.9
