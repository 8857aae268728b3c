import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from bcid.dsp.bands import BandPower
from bcid.dsp.design import NOTCH_WIDTH, butterworth, decimation, notches
from bcid.dsp.filters import Filter
from bcid.dsp.smoothers import SMOOTHERS
from bcid.dsp.window import Window


def response(sections, rate):
    return signal.sosfreqz(sections, np.linspace(0.1, rate / 2, 400), fs=rate)[1]


@pytest.mark.parametrize("order", [2, 3, 8])
@pytest.mark.parametrize(
    ("rate", "low", "high", "kind"),
    [(160, 8, 30, "bandpass"), (1000, 20, 450, "bandpass"), (256, 12.5, 13.5, "bandpass"),
     (2048, 1, None, "highpass"), (32, None, 0.15, "lowpass")],
)  # fmt: skip
def test_butterworth_equals_scipy(rate, low, high, kind, order):
    edges = (low, high) if low and high else low or high
    expected = signal.butter(order, edges, kind, fs=rate, output="sos")
    assert np.allclose(
        response(butterworth(rate, low, high, order), rate), response(expected, rate), atol=1e-7
    )


def test_notch_equals_scipy_and_skips_what_the_rate_cannot_hold():
    assert np.allclose(notches(110, [50, 60]), [np.hstack(signal.iirnotch(50, 50 / NOTCH_WIDTH, fs=110))])


@given(st.lists(st.integers(0, 300), max_size=8), st.integers(1, 5))
def test_filtering_in_chunks_equals_scipy_on_the_whole(cuts, factor):
    x = np.random.default_rng(0).normal(size=(300, 3)) + 7
    sections = butterworth(250, 1, 40)
    running = Filter(sections, 3, factor)
    chunked = np.concatenate([running(chunk) for chunk in np.split(x, sorted(cuts))])
    whole, _ = signal.sosfilt(sections, x, axis=0, zi=signal.sosfilt_zi(sections)[:, :, None] * x[0])
    assert np.allclose(chunked, whole[factor - 1 :: factor])


def test_an_offset_of_50_millivolts_does_not_ring():
    factor, anti_alias = decimation(2048, 50)
    sections = np.vstack([butterworth(2048, 1, None, 2), notches(2048, [50, 60]), anti_alias])
    assert np.abs(Filter(sections, 1, factor)(np.full((4096, 1), 50_000.0))).max() < 1e-3


def test_decimation_does_not_fold_a_high_tone_into_the_rhythms():
    factor, anti_alias = decimation(1024, 50)
    folds_to_10_hz = np.sin(2 * np.pi * (1024 / factor - 10) * np.arange(4096) / 1024)[:, None]
    assert Filter(anti_alias, 1, factor)(folds_to_10_hz)[128:].std() < 1e-3


@given(st.lists(st.integers(0, 25), min_size=1, max_size=12))
def test_a_window_holds_the_newest_rows(sizes):
    rows = np.arange(1.0, sum(sizes) + 1)[:, None]
    window = Window(10, 1)
    for chunk in np.split(rows, np.cumsum(sizes)):
        window.push(chunk)
    assert np.array_equal(window.rows, np.vstack([np.zeros((10, 1)), rows])[-10:])


def test_band_power_of_a_sine_is_half_its_squared_amplitude():
    sine = 4 * np.sin(2 * np.pi * 10.3 * np.arange(500) / 250)[:, None]
    alpha, beta = BandPower(250, 500, [(8, 13), (14, 30)])(sine)[:, 0]
    assert alpha == pytest.approx(8, rel=0.02)
    assert beta < 0.01


def test_the_kalman_smoother_follows_a_ramp_that_the_butterworth_trails():
    ramp = np.arange(32 * 40) / 32
    lag = {name: ramp[-1] - list(map(make(32, 0.15), ramp))[-1] for name, make in SMOOTHERS.items()}
    assert lag["butterworth"] == pytest.approx(np.sqrt(2) / (2 * np.pi * 0.15), rel=0.01)
    assert abs(lag["kalman"]) < 0.01


@pytest.mark.parametrize("name", SMOOTHERS)
def test_smoothers_damp_noise(name):
    noise = np.random.default_rng(0).normal(size=4000)
    assert np.std(list(map(SMOOTHERS[name](32, 0.15), noise))) < 0.25
