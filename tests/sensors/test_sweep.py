import numpy as np
import pytest

from bcid.actuation.sensor import Readings, SensorSettings
from bcid.actuation.sweep import Sweep


def readings(degrees, metres, age=0.0):
    return Readings(np.radians(degrees), np.broadcast_to(metres, len(degrees)).astype(float), age)


def swept(metres=2.0, degrees=range(360), age=0.0, **keys):
    sweep = Sweep(SensorSettings(**keys))
    sweep.take(readings(degrees, metres, age), 10)
    return sweep


def test_the_nearest_reading_of_a_turn_counts_and_the_next_turn_replaces_it():
    sweep = swept([1, 3, np.nan], [89.7, 90, 90.3])
    sweep.take(readings([90.4], 2), 10.01)
    assert sweep.ranges(10.01)[90] == 1
    sweep.take(readings([90], 2), 10.1)
    assert sweep.ranges(10.1)[90] == 2
    sweep.take(readings([90], np.nan), 10.2)
    assert np.isnan(sweep.ranges(10.2)).all()


@pytest.mark.parametrize("upside_down", [False, True])
def test_a_mask_runs_to_the_left_as_seen_from_above(upside_down):
    sweep = swept(1 + np.arange(360), masked=((-10, 20),), upside_down=upside_down)
    assert list(np.flatnonzero(np.isnan(sweep.ranges(10)))) == [*range(21), *range(350, 360)]
    assert sweep.ranges(10)[90] == (271 if upside_down else 91)


def test_readings_count_for_a_quarter_of_a_second_from_when_they_were_taken():
    assert swept().trouble(10.24) is None and swept(age=0.2).trouble(10.04) is None
    for sweep, now in ((swept(), 10.26), (swept(age=0.2), 10.06), (swept(age=-5), 10.26)):
        assert "nothing fresh" in sweep.trouble(now)
        assert np.isnan(sweep.ranges(now)).all()


@pytest.mark.parametrize("metres", [0.05, 0, -1, np.nan])
def test_a_sensor_that_measures_nothing_or_only_its_cover_is_in_trouble(metres):
    assert "Uncover it" in swept(metres).trouble(10)


def test_a_sliver_of_a_turn_is_trouble_unless_the_rest_is_masked():
    assert "missing or garbled" in swept(degrees=range(60)).trouble(10)
    assert swept(degrees=range(60), masked=((60, 359),)).trouble(10) is None
