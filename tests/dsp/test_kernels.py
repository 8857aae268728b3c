"""Each kernel of the tick against the same thing in plain NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcid.dsp import bands
from bcid.dsp.design import butterworth
from bcid.dsp.filters import BandWindows, Filter
from bcid.dsp.spatial import Rereference, reference_matrix
from bcid.models import llgmn
from bcid.models.linear import predict_linear

NAMES = st.sampled_from("abcde")


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


@given(st.lists(NAMES, min_size=1, unique=True), st.dictionaries(NAMES, st.lists(NAMES, max_size=6)))
def test_rereferencing_equals_its_matrix(outputs, references):
    samples = noise(7, 5)
    expected = samples @ reference_matrix("abcde", outputs, references)
    assert np.allclose(Rereference("abcde", outputs, references)(samples), expected)


@given(st.lists(st.integers(0, 50), min_size=1, max_size=8))
def test_band_windows_hold_the_end_of_each_filter_however_they_are_fed(sizes):
    sections = [butterworth(250, 8, 13, order=3), butterworth(250, 20, None, order=3)]
    samples, windows = noise(sum(sizes), 3), BandWindows(sections, 3, 20)
    for chunk in np.split(samples, np.cumsum(sizes)[:-1]):
        windows.push(chunk)
    for band, window in zip(sections, windows.windows, strict=True):
        assert np.array_equal(window, np.vstack([np.zeros((20, 3)), Filter(band, 3)(samples)])[-20:])


@pytest.mark.parametrize("length", [16, 17, 500, 501])
def test_band_power_is_the_same_by_waves_and_by_fft(monkeypatch, length):
    window, edges = noise(length, 3), [(8, 13), (14, 30)]
    by_waves = bands.BandPower(250, length, edges)(window)
    monkeypatch.setattr(bands, "_MOST_BINS_WITHOUT_FFT", 0)
    assert np.allclose(by_waves, bands.BandPower(250, length, edges)(window))


def test_the_network_sees_on_a_tick_what_it_saw_in_training():
    x, mean, projection, network = noise(4, 3, 5), noise(5), noise(5, 2), noise(6, 3, 2, 2, 2)
    in_training = llgmn._units(network, llgmn.products((x - mean) @ projection))
    assert np.allclose(llgmn._from_features(x, mean, projection, network), in_training)


def test_a_feature_that_is_not_a_number_gives_no_probabilities():
    weights = {"slopes": noise(2, 3), "offsets": noise(3)}
    assert np.isnan(predict_linear(weights, np.array([[np.nan, 1]]))).all()


def test_samples_of_another_width_are_refused():
    for stage in (Rereference("ab", "a", {}), Filter(butterworth(250, 8, 13), 2)):
        with pytest.raises(ValueError, match="other channels"):
            stage(noise(4, 3))


@pytest.mark.parametrize("classes", range(2, 20))
def test_probabilities_are_the_same_to_the_last_bit_wherever_their_arrays_lie(classes):
    weights, kept = {"slopes": noise(5, classes), "offsets": noise(classes)}, []
    for x in noise(20, 1, 5):
        # Keeping some results and freeing others moves the next ones about in memory.
        results = [predict_linear(weights, x) for _ in range(50)]
        kept += results[::3]
        assert len({result.tobytes() for result in results}) == 1
