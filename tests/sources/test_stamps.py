"""What senders really put in LSL's timestamps, through a real outlet."""

import time

import numpy as np
import pylsl
import pytest

from bcid_drivers.harness.processes import wait_until
from bcid_drivers.harness.sources import opened, take
from bcid_drivers.sources import _lsl_streams
from bcid_drivers.sources._lsl_clock import SenderClock
from bcid_drivers.sources._lsl_markers import Stamped, Timeline
from bcid_drivers.sources._lsl_pace import Pace
from bcid_drivers.stand_ins.amplifiers import RATE, marker_outlet, outlet, unique

CHUNK = 8


class Link:
    def __init__(self, source, signal, markers):
        self.source, self.signal, self.markers = source, signal, markers

    def send(self, stamps, by_chunk=False):
        """Each chunk is read before the next is sent, as in real time."""
        gaps, markers, count = {}, [], 0
        for chunk in np.split(stamps, len(stamps) // CHUNK):
            self.signal.push_chunk(
                np.zeros((CHUNK, 1), np.float32), chunk[-1] if by_chunk else chunk.tolist()
            )
            taken = take(self.source, CHUNK)
            gaps |= {count + sample: lost for sample, lost in taken.gaps.items()}
            markers += [(count + sample, text) for sample, text in taken.markers]
            count += CHUNK
        self.last = taken.blocks[-1]
        return gaps, markers

    def mark(self, stamp):
        self.markers.push_sample(["cue"], stamp)
        wait_until(self.source._markers._inlet.samples_available)

    @property
    def warnings(self):
        return " ".join(self.last.warnings)


@pytest.fixture(scope="module")
def outlets():
    name = unique("Stamps")
    return name, outlet(name, [("Cz", "uV")]), marker_outlet(f"{name} Markers"), _lsl_streams.visible()


@pytest.fixture
def link(outlets, monkeypatch):
    name, signal, markers, visible = outlets
    monkeypatch.setattr(_lsl_streams, "visible", lambda: visible)  # looking takes a second each time
    with opened("lsl", name=name) as (source, _):
        yield Link(source, signal, markers)


STAMPS = {
    "milliseconds": lambda numbers: 5e6 + 1000 * numbers / RATE,
    "microseconds": lambda numbers: 1.7e15 + 1e6 * numbers / RATE,
    "sample numbers": lambda numbers: 1.0 + numbers,
    "as at 128 Hz": lambda numbers: pylsl.local_clock() + 2 * numbers / RATE,
    "as at 512 Hz": lambda numbers: pylsl.local_clock() + numbers / RATE / 2,
}


@pytest.mark.parametrize("kind", STAMPS)
def test_stamps_that_are_not_seconds_at_the_stated_rate_are_told_and_show_only_true_losses(link, kind):
    gaps, _ = link.send(STAMPS[kind](np.delete(np.arange(259), [100, 101, 102])))
    assert gaps == {100: 3}
    assert kind in link.warnings


@pytest.mark.parametrize("kind", ["milliseconds", "sample numbers"])
def test_one_such_stamp_for_each_chunk_makes_no_gaps(link, kind):
    assert link.send(STAMPS[kind](np.arange(256)), by_chunk=True)[0] == {}
    assert kind in link.warnings


@pytest.mark.parametrize("kind", ["milliseconds", "sample numbers"])
@pytest.mark.parametrize("size", [1, 8, 64])
def test_that_holds_however_the_chunks_are_cut_on_the_way(kind, size):
    ends = STAMPS[kind](np.arange(size - 1, 512, size))
    stamps = (ends[:, None] - np.arange(size)[::-1] / RATE).ravel()
    for seed in range(20):
        clock, cuts = SenderClock(RATE, RATE, True), np.random.default_rng(seed).permutation(511)[:200] + 1
        pieces = np.split(stamps, np.sort(cuts))
        assert not any(clock.take(piece, number / 100)[0] for number, piece in enumerate(pieces))


@pytest.mark.parametrize("rate", [125, 200, 256, 300, 500, 512, 2048])
def test_whole_milliseconds_are_milliseconds(rate):
    pace = Pace(rate, rate)
    for number, chunk in enumerate(np.split(1.7e12 + np.rint(1000 * np.arange(512) / rate), 64)):
        pace.learn(chunk, number * CHUNK / rate)
    assert pace.unit == 1000 and pace.per_second == pytest.approx(1000, rel=0.03)


@pytest.mark.parametrize(("arrival", "per_second"), [(1, 2), (0.5, 1)])
def test_a_jump_after_every_chunk_is_a_loss_unless_samples_arrive_at_the_full_rate(arrival, per_second):
    pace = Pace(RATE, RATE)
    for number in range(32):
        pace.learn(100 + (2 * CHUNK * number + np.arange(CHUNK)) / RATE, number * CHUNK / RATE / arrival)
    assert pace.per_second == per_second


def test_markers_are_placed_by_their_stamps_in_milliseconds_and_on_arrival_from_another_clock(link):
    stamps = STAMPS["milliseconds"](np.arange(192))
    link.send(stamps[:64])
    link.mark(stamps[100])
    assert link.send(stamps[64:128])[1] == [(36, "cue")]
    sent = pylsl.local_clock()
    link.mark(sent)
    [(sample, _)] = link.send(stamps[128:])[1]
    assert -(pylsl.local_clock() - sent) * RATE <= sample < CHUNK
    assert "placed as they arrive" in link.warnings


@pytest.mark.parametrize("markers_fall_too", [False, True])
def test_markers_keep_their_samples_and_losses_still_show_after_stamps_fall_back(link, markers_fall_too):
    clock = pylsl.local_clock() + np.delete(np.arange(801), 750) / RATE
    link.send(clock[:600])
    link.mark(clock[620])  # it waits while the stamps fall
    assert link.send(np.append(clock[600:604], clock[604:640] - 3)) == ({}, [(20, "cue")])
    assert "fell back 3.0 s" in link.warnings
    link.mark(clock[700] - 3 * markers_fall_too)
    assert link.send(clock[640:] - 3) == ({110: 1}, [(60, "cue")])
    assert bool(link.warnings) != markers_fall_too


def test_a_rate_that_is_slightly_off_still_shows_one_lost_sample_and_places_markers_by_their_stamps(link):
    stamps = pylsl.local_clock() + np.delete(np.arange(129), 100) / (1.002 * RATE)
    link.send(stamps[:32])
    link.mark(stamps[60])
    assert link.send(stamps[32:]) == ({68: 1}, [(28, "cue")])
    assert not link.warnings


def placed(stamp_of, arrival_of, marker):
    """Where a marker lands that comes with the chunk at 5 s, and the warnings."""
    timeline, found = Timeline(RATE), []
    for start in range(0, 10 * RATE, CHUNK):
        seconds = np.arange(start, start + CHUNK) / RATE
        arrived = [Stamped("cue", marker, arrival_of(5.0) - marker)] * (start == 5 * RATE)
        found += [
            start + m.sample for m in timeline.place(stamp_of(seconds), arrival_of(seconds[-1]), arrived)
        ]
    return found, " ".join(timeline.warnings)


def test_a_leap_of_the_stamps_moves_markers_but_a_true_loss_does_not():
    def steady(seconds):
        return 1000 + seconds

    def leaping(seconds):
        return 1000 + seconds + 3 * (seconds >= 4)

    found, warning = placed(leaping, steady, marker=1005)
    assert found == [5 * RATE] and "leapt 3.0 s" in warning
    assert placed(leaping, leaping, marker=1008) == ([5 * RATE], "")
    found, warning = placed(steady, steady, marker=1002)
    assert found == [2 * RATE] and "3.0 s from the signal" in warning


@pytest.mark.parametrize("in_a_second", [1, 1000])
def test_a_local_stream_in_unix_time_has_an_age(link, in_a_second):
    began = time.time() - 3 * CHUNK / RATE
    stamps = in_a_second * (began + np.arange(3 * CHUNK) / RATE)
    link.send(stamps[:-CHUNK])
    paused = time.time()
    wait_until(lambda: time.time() > paused + 0.3)
    link.send(stamps[-CHUNK:])
    assert 0.2 < link.last.age <= time.time() - began
