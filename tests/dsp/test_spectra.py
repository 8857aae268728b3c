import numpy as np
import pytest
import pywt
from pyriemann.geometry.tangentspace import tangent_space
from scipy.signal import lfilter
from scipy.signal import welch as scipy_welch
from statsmodels.regression.linear_model import burg as statsmodels_burg

from bcid.dsp.burg import BurgSpectrum, burg
from bcid.dsp.covariance import TangentSpace, covariance, whitener
from bcid.dsp.wavelets import Packets, packet_filters
from bcid.dsp.welch import welch


@pytest.mark.parametrize(("length", "order"), [(64, 2), (160, 6), (1024, 16)])
def test_burg_equals_statsmodels(length, order):
    x = lfilter([1], [1, -1.2, 0.8], np.random.default_rng(order).normal(size=(length, 3)), axis=0) + 40
    coefficients, variance = burg(np.ascontiguousarray(x), order)
    for channel in range(3):
        expected = statsmodels_burg(x[:, channel], order)
        assert np.allclose(coefficients[channel], expected[0], rtol=0, atol=1e-9)
        assert variance[channel] == pytest.approx(expected[1], rel=1e-9)


def test_burg_spectrum_peaks_at_the_rhythm_and_sums_to_the_variance():
    x = np.sin(2 * np.pi * 11 * np.arange(2000) / 125) + np.random.default_rng(0).normal(size=2000)
    hz = np.linspace(0, 62.5, 2501)
    power = BurgSpectrum(125, 16, hz)(x[:, None].copy())[0]
    assert hz[power.argmax()] == pytest.approx(11, abs=0.3)
    assert np.trapezoid(power, hz) == pytest.approx(x.var(), rel=0.03)


def test_burg_of_a_constant_is_silence():
    coefficients, variance = burg(np.full((64, 1), 3.0), 4)
    assert not coefficients.any() and not variance.any()


@pytest.mark.parametrize("length", [62, 125, 1000])
def test_welch_equals_scipy(length):
    x = np.random.default_rng(length).normal(size=(1000, 3)) + 40
    for ours, theirs in zip(welch(x, 250, length), scipy_welch(x, 250, nperseg=length, axis=0), strict=True):
        assert np.allclose(ours, theirs, rtol=1e-9, atol=0)


@pytest.mark.parametrize(("wavelet", "level"), [("db2", 4), ("db2", 7), ("db4", 3)])
def test_packets_equal_pywavelets_in_frequency_order(wavelet, level):
    x = np.random.default_rng(0).normal(size=(1024, 1))
    bands = range(min(10, 2**level))
    packets = Packets(packet_filters(wavelet, level, bands), 1)
    ours = np.concatenate([packets(chunk) for chunk in np.split(x, [1, 30, 31, 500])])[
        2**level - 1 :: 2**level
    ]
    nodes = pywt.WaveletPacket(x[:, 0], wavelet, mode="zero", maxlevel=level).get_level(level, order="freq")
    for band in bands:
        assert np.allclose(ours[:, band], nodes[band].data[: len(ours)])


def test_tangent_space_equals_pyriemann():
    windows = np.random.default_rng(0).normal(size=(6, 100, 5))
    covariances = np.array([covariance(window) for window in windows])
    ours = TangentSpace(shrinkage=0)(covariances[:, None], whitener(covariances[:1]))
    assert np.allclose(ours, tangent_space(covariances, covariances[0]))
