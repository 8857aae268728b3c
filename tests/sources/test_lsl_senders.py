"""Streams as vendors' programs really send them, through real outlets."""

import threading
from contextlib import contextmanager

import numpy as np
import pytest

from bcid.signals import SourceError
from bcid_drivers.harness.sources import make_source, opened, take
from bcid_drivers.sources import _lsl_streams, lsl
from bcid_drivers.stand_ins.amplifiers import outlet, unique

NOISE = np.random.default_rng(0).normal(0, 10, (256, 17)).astype(np.float32)


@pytest.fixture
def look_once(monkeypatch):
    """Call it when the outlets are open. Looking for streams takes a second each time."""

    def look(*names):
        visible = [stream for stream in _lsl_streams.visible() if stream.name() in names]
        monkeypatch.setattr(_lsl_streams, "visible", lambda: visible)

    return look


@contextmanager
def sending(signal, rows, every=0.01):
    """Pushes `rows` round and round, eight at a time."""
    ending = threading.Event()

    def push():
        start = 0
        while not ending.wait(every):
            signal.push_chunk(rows[start : start + 8])
            start = (start + 8) % len(rows)

    (thread := threading.Thread(target=push)).start()
    try:
        yield
    finally:
        ending.set()
        thread.join()


def test_of_two_outlets_with_one_name_and_id_the_one_that_sends_is_taken(look_once):
    name = unique("Twin")
    silent, live = outlet(name, [("C3",)], source_id=name), outlet(name, [("C4",)], source_id=name)
    look_once(name)
    with sending(live, NOISE[:, :1].copy()):
        with opened("lsl", name=name) as (source, stream):
            assert stream.names == ("C4",) and take(source, 8).count >= 8
        with sending(silent, NOISE[:, :1].copy()), pytest.raises(SourceError, match="2 of them send"):
            make_source("lsl", name=name).open()


def test_a_stream_of_rate_0_is_named_with_the_key_that_gives_it_one(look_once):
    signal = outlet(name := unique("Irregular"), [("Cz",)], rate=0)
    look_once(name)
    with pytest.raises(SourceError, match=f'"{name}" states a rate of 0.*source.rate'):
        make_source("lsl").open()
    with opened("lsl", rate=250) as (source, stream):
        signal.push_chunk(NOISE[:, :1].copy())
        assert (stream.rate, take(source, 256).gaps) == (250, {})


def test_the_unicorns_unlabelled_stream_has_eight_electrodes_and_a_counter_that_shows_losses(look_once):
    signal = outlet(name := unique("Any"), 17, 250, "Data", source_id="UN-2021.05.36")
    look_once(name)
    rows = NOISE.copy()
    rows[:, 14], rows[:, 15], rows[:, 16] = 93.3, np.delete(np.arange(1, 259), [50, 51]), 1
    with opened("lsl") as (source, stream):
        signal.push_chunk(rows)
        taken = take(source, 256)
    assert [(channel.name, channel.unit) for channel in stream.channels] == [
        (f"Ch{n}", "uV") for n in range(1, 9)
    ]
    assert np.array_equal(taken.samples, rows[:, :8]) and taken.gaps == {50: 2}
    assert (source.not_signal["Battery"], source.not_signal["Counter"]) == ("other", "counter")


def test_brain_products_idle_triggers_and_marker_index_are_no_markers():
    channels = [("Cz", "microvolts"), ("triggerStream", "code", "EEG"), ("MkIdx", "counts", "Marker")]
    signal = outlet(name := unique("actiCHamp"), channels)
    rows = np.column_stack([NOISE[:, 0], np.full((256, 2), -1, np.float32)])
    rows[[40, 200], 1:] = [[3, 1], [3, 2]]
    with opened("lsl", name=name) as (source, stream):
        signal.push_chunk(rows)
        assert take(source, 256).markers == [(40, "3"), (200, "3")]
    assert stream.names == ("Cz",)


def test_a_nameless_counter_and_an_analog_trigger_are_known_by_their_values(look_once, monkeypatch):
    signal = outlet(name := unique("Plain"), [("",), ("",), ("",), ("Trigger",)])
    look_once(name)
    rows = NOISE[:, :4].copy()
    rows[:, 1] = np.arange(256)
    with sending(signal, rows, every=0.002), monkeypatch.context() as busy_machine:
        busy_machine.setattr(lsl, "_WAIT_FOR_A_CHUNK", 30)
        busy_machine.setattr(_lsl_streams, "WAIT", 30)
        with opened("lsl", name=name) as (source, stream):
            assert (stream.names, take(source, 200).markers) == (("Ch1", "Ch3"), [])
            assert source.not_signal == {"Ch2": "counter", "Trigger": "other"}
        with opened("lsl", name=name, roles={"ch2": "signal", "Ch3": "other"}) as (_, stream):
            assert stream.names == ("Ch1", "Ch2")
    with opened("lsl", name=name) as (source, _):  # silent at first, so it is taken as it is described
        signal.push_chunk(rows)
        assert '{ "Ch2" = "counter" }' in take(source, 256).blocks[-1].warnings[0]
    with pytest.raises(SourceError, match='no channel is named "Ch9"'):
        make_source("lsl", name=name, roles={"Ch9": "other"}).open()


def test_a_fingers_electrode_named_index_is_signal(look_once, monkeypatch):
    signal = outlet(name := unique("Hand"), [("Thumb",), ("Index",)])
    look_once(name)
    monkeypatch.setattr(lsl, "_WAIT_FOR_A_CHUNK", 30)
    monkeypatch.setattr(_lsl_streams, "WAIT", 30)
    with sending(signal, NOISE[:, :2].copy(), every=0.002), opened("lsl", name=name) as (_, stream):
        assert stream.names == ("Thumb", "Index")
