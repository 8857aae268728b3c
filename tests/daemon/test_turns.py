"""Which thread decides, and what follows from that."""

import threading

import numpy as np
import pytest

from bcid.pipeline import Pipeline
from bcid.signals import Block
from bcid_drivers.harness.processes import wait_until


@pytest.fixture
def threads(monkeypatch):
    """The name of the thread that decided each tick."""
    names, decide = [], Pipeline._decide

    def noting(pipeline):
        names.append(threading.current_thread().name)
        return decide(pipeline)

    monkeypatch.setattr(Pipeline, "_decide", noting)
    return names


def feed_a_tick(daemon, threads):
    before = len(threads)
    daemon.source.queue.put(Block(daemon.next_samples(1 / 32)))
    wait_until(lambda: len(threads) > before)


def test_a_tick_is_decided_where_it_arrives_and_a_backlog_on_the_main_thread(rig, threads):
    daemon = rig()
    daemon.send(1)
    assert len(threads) == 32 and "acquire" not in threads
    for _ in range(20):
        feed_a_tick(daemon, threads)
    assert "acquire" in threads
    assert daemon.ask("status")["seq"] == 52


def test_a_decoder_that_fails_on_the_acquiring_thread_ends_the_daemon(rig, monkeypatch):
    daemon, ended_by = rig(), []
    daemon.send(1)
    decide = Pipeline._decide

    def failing(pipeline):
        if threading.current_thread().name == "acquire":
            raise ZeroDivisionError
        return decide(pipeline)

    monkeypatch.setattr(Pipeline, "_decide", failing)
    monkeypatch.setattr(threading, "excepthook", lambda failure: ended_by.append(failure.exc_type))
    wait_until(lambda: ended_by or daemon.source.queue.put(Block(daemon.next_samples(1 / 32))))
    assert ended_by == [ZeroDivisionError]


def test_the_source_is_told_how_many_samples_complete_the_tick(rig):
    daemon = rig()
    daemon.send(1 + 3 / 256)
    wait_until(lambda: daemon.source.samples_wanted == 5)


def test_a_bad_channel_that_the_decoder_does_not_read_is_shown_and_holds_nothing(rig, recording):
    daemon = rig()
    used = daemon.send(1)["stream"]["used"]
    column, name = next((i, name) for i, name in enumerate(recording.stream.names) if name not in used)
    samples = daemon.next_samples(2)
    samples[:, column] = np.nan
    status = daemon.send(samples)
    assert {name: verdict for name, verdict in status["quality"].items() if verdict != "good"} == {
        name: "non-finite"
    }
    assert not status["faults"]
