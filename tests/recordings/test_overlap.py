"""Shared signal is found by its content, and recordings that only look alike are left alone."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from bcid.recordings import overlap
from bcid.recordings.overlap import find_overlap, sketch_of
from bcid.recordings.reading import read_recording
from bcid.recordings.recording import Recording
from bcid.signals import Channel, StreamInfo

RATES = (160, 250, 256, 1000)


def recording_of(samples, rate=250):
    samples = samples.astype(np.float32)
    channels = tuple(Channel(f"E{number}") for number in range(samples.shape[1]))
    return Recording(StreamInfo("made", rate, channels), len(samples), lambda a, b: samples[a:b])


def noise(seed, seconds=40, rate=250, channels=6):
    white = np.random.default_rng(seed).normal(size=(seconds * rate, channels))
    return 5 * white + white.cumsum(axis=0)


def phase(samples, rate, hz):
    return 2 * np.pi * hz * np.arange(len(samples))[:, None] / rate


@pytest.mark.parametrize("seed", range(12))
def test_a_stretch_is_found_and_placed_whatever_its_gain_offset_rounding_and_channels(seed):
    rng, rate = np.random.default_rng(seed), RATES[seed % 4]
    original, other = noise([seed, 0], rate=rate), noise([seed, 1], rate=rate, channels=3)
    original += 200 * np.sin(phase(original, rate, 50))
    length = rng.integers(5 * rate, 15 * rate)
    source, target = rng.integers(0, 25 * rate, 2)
    other[target : target + length] = original[source : source + length, rng.permutation(6)[:3]]
    sixteen_bits = np.round(other / np.ptp(other) * 2**16)
    copy = recording_of((sixteen_bits + 1e4) * rng.choice([-1, 1]) * 10 ** rng.uniform(-6, 3), rate)
    for first in (recording_of(original, rate), sketch_of(recording_of(original, rate))):
        seconds, in_first, in_second = find_overlap(first, copy)
        assert seconds == pytest.approx(length / rate, abs=2)
        assert in_first == pytest.approx(source / rate, abs=1.5)
        assert in_second - in_first == pytest.approx((target - source) / rate)


def test_a_high_passed_copy_is_found():
    filtered = sosfiltfilt(butter(4, 1, "high", fs=250, output="sos"), noise(0), axis=0)
    assert find_overlap(recording_of(noise(0)), recording_of(filtered)).seconds > 35


@pytest.mark.parametrize("times", [2, 12])
def test_a_stretch_pasted_again_within_a_recording_is_found(times):
    pasted = recording_of(np.vstack([noise(1, 3), *[noise(0, 8)] * times]))
    seconds, original, repeat = find_overlap(pasted, pasted)
    assert seconds == pytest.approx(8 * (times - 1), abs=1.5) and repeat - original == pytest.approx(8)


ALIKE = {
    "hum": lambda x, rate: x + 3000 * np.sin(phase(x, rate, 50.02)),
    "harmonics": lambda x, rate: x + sum(500 / k * np.sin(phase(x, rate, 60 * k)) for k in range(1, 12)),
    "flicker": lambda x, rate: x + 500 * np.sign(np.sin(phase(x, rate, 13))),
    "railed": lambda x, rate: np.clip(x + 3000 * np.sin(phase(x, rate, 49.9)), -1500, 1500),
    "flat": lambda x, rate: np.where(np.sin(phase(x, rate, 0.15)) > 0, x, 187_500),
    "not a number": lambda x, rate: np.where(np.sin(phase(x, rate, 0.15)) > 0, x, [np.nan, np.inf] * 3),
    "counters": lambda x, rate: np.hstack([x, np.arange(len(x))[:, None] % [1, 16, 256, 1000, 10**9]]),
    "triggers": lambda x, rate: np.hstack([x, np.round(3 * np.sin(phase(x, rate, 0.37) ** 1.2))]),
    "a made tone": lambda x, rate: np.hstack([x, np.round(20 * np.sin(phase(x, rate, 8.57)))]),
    "coarse counts": lambda x, rate: np.round(np.diff(x, axis=0) / 5),
    "bridged electrodes": lambda x, rate: x[:, [0, 0, 0, 1]],
}


@pytest.mark.parametrize("spoil", ALIKE.values(), ids=ALIKE)
def test_what_distinct_recordings_have_in_common_is_no_overlap(spoil):
    for rate in RATES:
        samples = [spoil(noise([rate, seed], rate=rate), rate) for seed in (0, 1)]
        one, other = (recording_of(each, rate) for each in samples)
        assert not (find_overlap(one, other) or find_overlap(sketch_of(one), other) or find_overlap(one, one))


@pytest.mark.parametrize("kind", ["hum", "harmonics", "flat", "not a number", "counters", "coarse counts"])
def test_a_copy_is_found_beneath_it(kind):
    samples = ALIKE[kind](noise(0), 250)
    assert find_overlap(recording_of(samples), recording_of(samples[77:]))


@pytest.mark.parametrize("samples", [np.zeros((5000, 2)), noise(0)[:5]], ids=["flat", "an instant"])
def test_a_recording_without_landmarks_shares_nothing(samples):
    bare, other = recording_of(samples), recording_of(noise(0))
    assert not (
        find_overlap(bare, other) or find_overlap(other, bare) or find_overlap(sketch_of(bare), other)
    )


def test_a_sketch_is_small_and_does_not_depend_on_the_chunks_that_are_read(monkeypatch):
    whole, sizes = recording_of(noise(0, 150)), []
    sketch = sketch_of(whole)
    monkeypatch.setattr(overlap, "_CHUNK", 6000)
    watched = replace(whole, read=lambda start, stop: sizes.append(stop - start) or whole.read(start, stop))
    assert sketch_of(watched) == sketch and len(sketch) < 11_000 and max(sizes) < 1200


def test_a_sketch_that_a_model_has_stored_still_matches():
    stored = "SgAAACPKUAiJAAAAmFxwRNoAAAAwE3Q4LgEAAFdR4f+SAQAA+VAtGt4BAAD7BVU5lgIAAOeo4AAKAwAAaKYQL+IDAAC8w8lEIgQAAJBeCi0="
    assert find_overlap(stored, recording_of(noise(0, 5, channels=1)))


@pytest.mark.parametrize(
    ("whole", "part", "distinct", "seconds"),
    [
        ("physionet/S001R01.edf", "S001-eyes-open-2.edf", "S001R02.edf", 30),
        ("ssvep/s03-2.bdf", "s03-paced.bdf", "s03-1.bdf", 128),
        ("emg-3dc/p01-test.edf", "p01-five-later.edf", "p01-five.edf", 46),
    ],
)
def test_real_excerpts_are_found(data, whole, part, distinct, seconds):
    path = data / whole
    sketch = sketch_of(read_recording(path))
    assert 0.6 * seconds < find_overlap(sketch, read_recording(path.with_name(part))).seconds <= seconds
    assert not find_overlap(sketch, read_recording(path.with_name(distinct)))
