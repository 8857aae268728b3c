import logging

import numpy as np
import pytest

from bcid.daemon.acquisition import Arrived
from bcid.daemon.health import SourceHealth
from bcid.daemon.journal import LINES_PER_MINUTE, Journal
from bcid.daemon.timing import SampleClock
from bcid.signals import Channel, StreamInfo

TAKEN = np.arange(1, 641) / 32


def dated(arrivals):
    clock = SampleClock(256)
    return np.array([clock.date(8, arrived) for arrived in arrivals])


@pytest.mark.parametrize("pace", [0.01, 1, 1.001])
def test_samples_that_keep_up_are_dated_by_their_arrival(pace):
    arrivals = pace * (TAKEN + np.random.default_rng(0).uniform(0, 0.02, len(TAKEN)))
    assert np.array_equal(dated(arrivals), arrivals)


@pytest.mark.parametrize("seconds_a_block", [0.0001, 0.01])
def test_a_backlog_that_comes_block_by_block_keeps_the_times_of_its_signal(seconds_a_block):
    drained = 10 + seconds_a_block * np.arange(len(TAKEN))
    arrivals = np.where(TAKEN > 2, np.maximum(TAKEN, drained), TAKEN)
    assert dated(arrivals) == pytest.approx(TAKEN, abs=0.05)


def test_a_source_that_paused_and_owes_nothing_is_soon_fresh_again():
    arrivals = TAKEN + 0.3 * (TAKEN > 2)
    assert np.array_equal(dated(arrivals)[TAKEN > 2.4], arrivals[TAKEN > 2.4])


@pytest.mark.parametrize(("true_rate", "warned"), [(256.1, False), (240, True), (512, True)])
def test_a_rate_unlike_the_stated_one_is_told(true_rate, warned):
    health = SourceHealth(1)
    health.opened(StreamInfo("amplifier", 256, (Channel("C3"),)))
    for when in np.arange(1000) * 8 / true_rate:
        health.arrived(Arrived(8, when, when), when)
    assert health.meter.rate(2) == pytest.approx(true_rate)
    assert [f"{true_rate:.1f} Hz" in text for text in health.warnings(judge_rate=True)] == [True] * warned


def test_a_standing_fault_is_logged_once_though_its_figures_change(caplog):
    journal = Journal()
    for second in range(100):
        journal.update(second, {f"Silent for {second} s.\x1b[2J": logging.ERROR})
    assert caplog.messages == ["Silent for 0 s.\\x1b[2J"]


def test_a_fault_that_comes_and_goes_does_not_flood_the_log(caplog):
    journal = Journal()
    with caplog.at_level(logging.INFO):
        for turn in range(600):
            journal.update(turn / 10, {"Lost.": logging.ERROR} if turn % 2 else {})
    assert LINES_PER_MINUTE <= len(caplog.messages) <= 2 * LINES_PER_MINUTE
    assert "left out" in caplog.messages[-1]
