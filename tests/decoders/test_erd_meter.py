from pathlib import Path

import numpy as np
import pytest

from bcid.config import load_config
from bcid.decoders.erd_meter import ErdMeter, MeterSettings
from bcid.recordings.reading import read_recording
from tests.support.decoding import make_config, samples_of, ticks_of, with_samples

PACE = 32


def readings(*stretches, settings=None):
    """The `erd` values, one a second, for stretches of (seconds, power) in which every rhythm is alike."""
    meter = ErdMeter(settings or MeterSettings(), {}, PACE)
    powers = [power for seconds, power in stretches for _ in range(seconds * PACE)]
    return [meter.read(np.full((1, 4), np.log(power))).get("erd") for power in powers][PACE - 1 :: PACE]


def feedback(config, recording):
    return np.array([tick.values["erd"] for tick in ticks_of(config, None, recording) if tick.values])


@pytest.mark.parametrize("smoother", ["exponential", "kalman", "butterworth"])
def test_a_rebound_is_bounded_and_leaves_no_false_erd_behind(smoother):
    values = readings((10, 1), (3, 20), (15, 1), settings=MeterSettings(smoother=smoother))[10:]
    assert -100.001 < min(values) < -50
    assert abs(values[-1]) < 10


def test_an_erd_that_is_held_for_half_a_minute_still_shows():
    assert readings((10, 1), (30, 0.5))[-1] > 40


@pytest.mark.parametrize(("power", "seconds"), [(3, 90), (0.85, 60), (0.5, 330)])
def test_a_lasting_change_of_power_becomes_the_new_rest(power, seconds):
    assert abs(readings((10, 1), (seconds, power))[-1]) < 5
    fixed = readings((10, 1), (30, power), settings=MeterSettings(baseline_memory=0))
    assert fixed[-1] == pytest.approx(max(-100, 100 * (1 - power)), abs=0.1)


def test_the_preset_takes_no_baseline_from_the_seconds_that_the_report_discards():
    preset = load_config(Path(__file__).parents[2] / "configs/paper-burg-erd.toml").decoder
    assert readings((16, 9), (10, 1), settings=preset)[-1] == pytest.approx(0, abs=0.1)


def test_on_real_rest_it_is_steady_and_shows_a_fall_in_power(data):
    config, resting = make_config("erd"), read_recording(data / "physionet/S001R01.edf")
    samples = samples_of(resting)[: 60 * 160]
    assert np.percentile(np.abs(feedback(config, with_samples(resting, samples))), 90) < 25
    samples[30 * 160 :] *= 0.5**0.5
    assert feedback(config, with_samples(resting, samples))[-10 * PACE :].mean() > 30


def test_on_real_movement_the_rebound_is_bounded(data):
    moving = read_recording(data / "physionet/S001R13.edf")
    bounded, unbounded = (
        feedback(make_config("erd", decoder={"smoother": "kalman", **keys}), moving)
        for keys in ({}, {"floor": -10_000})
    )
    assert unbounded.min() < -200 and bounded.min() == pytest.approx(-100)
