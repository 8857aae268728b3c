import numpy as np
import pytest

from bcid.config import load_config
from bcid.pipeline.quality import GOOD, REPEATING, Quality, QualitySettings
from bcid.recordings.reading import read_recording
from bcid.signals import Channel, StreamInfo
from bcid.signals.ticks import Ticker
from bcid_drivers.harness.daemon import write_config
from bcid_drivers.harness.sources import opened, take
from bcid_drivers.simulation.recording import simulated_recording


def judged(samples, rate, **settings):
    """The second at which each tick ends, and its verdicts."""
    stream = StreamInfo("test", rate, tuple(Channel(f"E{i}") for i in range(samples.shape[1])))
    quality, ticker = Quality(stream, "emg", {}, QualitySettings(**settings)), Ticker(rate)
    ticks = [(quality.judge(tick).copy(), ticker.sample / rate) for tick in ticker.cut(samples)]
    return np.array([second for _, second in ticks]), np.array([verdicts for verdicts, _ in ticks])


def noise(rate, seconds, channels=4):
    return np.random.default_rng(0).normal(0, 20, (round(rate * seconds), channels)).astype(np.float32)


def repeat(samples, start, stop, block):
    samples[start:stop] = np.resize(samples[start - block : start], samples[start:stop].shape)
    return samples


@pytest.mark.parametrize("rate", [64, 125, 200, 1024, 5000])
@pytest.mark.parametrize("seconds", [0, 0.05, 0.33, 1, 2.5])
def test_a_repeated_block_is_bad_within_half_a_second_and_until_it_ends(rate, seconds):
    samples = repeat(noise(rate, 10), 4 * rate, 9 * rate, max(2, int(seconds * rate)))
    ends, verdicts = judged(samples, rate)
    assert (verdicts[(ends > 4.47) & (ends <= 9)] != GOOD).all()
    assert (verdicts[(ends > 4.47) & (ends <= 9)] == REPEATING).any()
    assert (verdicts[(ends <= 4) | (ends > 9.25)] == GOOD).all()


@pytest.mark.parametrize(("rate", "block"), [(64, 3), (250, 13), (250, 625), (1024, 300)])
@pytest.mark.parametrize("step", [1e-6, 10], ids=["fine", "coarse"])
def test_looking_ahead_changes_no_verdict(rate, block, step):
    samples = repeat(np.round(noise(rate, 8) / step) * step, 3 * rate, 6 * rate, block)
    stream = StreamInfo("test", rate, tuple(Channel(f"E{i}") for i in range(4)))
    quality, verdicts = Quality(stream, "emg", {}, QualitySettings()), []
    for tick in Ticker(rate).cut(samples):
        verdicts.append(quality.judge(tick).copy())
        quality.look_ahead()
    assert np.array_equal(verdicts, judged(samples, rate)[1])
    assert REPEATING in np.array(verdicts)


def test_one_channel_that_repeats_among_living_ones_is_found():
    samples = noise(250, 3)
    samples[:, 2] = repeat(samples.copy(), 250, 750, 13)[:, 2]
    assert judged(samples, 250)[1][-1].tolist() == [GOOD, GOOD, REPEATING, GOOD]


def test_a_noiseless_test_signal_needs_the_override():
    wave = np.round(100 * np.sin(2 * np.pi * np.arange(500) / 25)).astype(np.float32)[:, None]
    assert judged(wave, 250)[1][-1] == REPEATING
    assert (judged(wave, 250, allow_repeats=True)[1] == GOOD).all()


def test_it_holds_alike_however_the_samples_are_chunked_but_a_file_may_loop(tmp_path):
    decoder = {"method": "cca", "signal": "ssvep", "frequencies": {"a": 13, "b": 17}, "window": 0.5}
    config = load_config(write_config(tmp_path / "c.toml", decoder=decoder, classes={"a": "a", "b": "b"}))
    recording = simulated_recording("ssvep", ("a", "b"), cues=1)
    samples = repeat(recording.read(0, 1000).copy(), 500, 1000, 12)
    whole, pieces, looping = (config.make_pipeline(recording.stream, None) for _ in range(3))
    ticks = list(whole.feed(samples))
    assert ticks == [tick for piece in np.array_split(samples, 211) for tick in pieces.feed(piece)]
    assert ticks[-1].hold == "signal" and set(ticks[-1].trouble.values()) == {"repeating"}
    for _ in range(3):
        assert not any(tick.trouble for tick in looping.feed(samples[:250]))
        looping.restart()


def test_brainflows_synthetic_board_does_not_repeat():
    with opened("brainflow", board="synthetic") as (source, stream):
        assert REPEATING not in judged(take(source, round(1.5 * stream.rate)).samples, stream.rate)[1]


def test_a_myos_coarse_counts_never_repeat_by_chance_but_are_found_when_resent(data):
    recording = read_recording(min((data / "emg-myo").glob("*.edf")))
    samples = recording.read(0, recording.length).copy()
    assert REPEATING not in judged(samples, 200)[1]
    for start in range(200, len(samples) - 100, 1999):
        stuck = repeat(samples[start - 200 : start + 100].copy(), 200, 300, 10)
        assert (judged(stuck, 200)[1][-1] != GOOD).any()
