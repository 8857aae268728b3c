"""Jitter is not a gap, and a loss is."""

import numpy as np
import pytest

from bcid_drivers.sources._lsl_timing import Lateness, Timestamps

RATE = 256


def gaps(arrivals, size, bunched=False, split=False):
    """For chunks of `size` samples that are stamped as they arrive."""
    judge, found = Timestamps(RATE), []
    for number, arrival in enumerate(arrivals):
        stamps = 1000 + arrival - np.arange(size)[::-1] / RATE * (not bunched)
        for piece in np.split(stamps, [1]) if split else [stamps]:
            found += [(number, lost) for lost in judge.gaps(piece).values()]
    return found


def paced(size, seconds=30, speed=1.0):
    count = seconds * RATE // size
    return np.arange(count) * size / RATE / speed + np.random.default_rng(0).exponential(0.003, count)


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("bunched", [False, True])
@pytest.mark.parametrize("size", [2, 8, 128, 256])
@pytest.mark.parametrize("speed", [0.93, 1, 1.07, 3, 1000])
def test_bursts_and_a_wrong_rate_are_not_gaps(size, speed, bunched, split):
    assert gaps(paced(size, 10, speed), size, bunched, split) == []


@pytest.mark.parametrize("pause", [0.1, 0.4, 3])
def test_a_sender_that_is_held_up_and_catches_up_has_no_gap(pause):
    arrivals = paced(8)
    arrivals[100:] = np.maximum(arrivals[100:], arrivals[100] + pause + 1e-4 * np.arange(len(arrivals) - 100))
    assert gaps(arrivals, 8) == []


def test_a_sender_that_ran_ahead_may_pause():
    assert gaps([*paced(8, speed=100), *(paced(8) + 5)], 8) == []


@pytest.mark.parametrize("lost", [0.4, 2, 3600])
def test_a_lasting_jump_is_one_gap_soon_after_it(lost):
    arrivals = paced(8)
    arrivals[100:] += lost
    [(chunk, samples)] = gaps(arrivals, 8)
    assert 100 <= chunk <= 110
    assert samples == pytest.approx(lost * RATE, abs=10)


def test_one_lost_sample_shows_in_computed_timestamps():
    assert Timestamps(RATE).gaps(1.7e9 + np.array([0, 1, 2, 4, 5]) / RATE) == {3: 1}


def test_age_follows_a_backlog_but_not_a_slow_or_reset_clock():
    lateness = Lateness(origin=None)
    assert max(lateness.age(0.95 * now, 500 + now) for now in range(100)) == 0
    assert lateness.age(95, 603) == pytest.approx(3, abs=0.1)
    assert lateness.age(98, 603) == pytest.approx(0, abs=0.01)
    assert lateness.age(-4000, 603) == pytest.approx(0, abs=0.01)
