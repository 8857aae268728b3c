import numpy as np
from pyriemann.geometry.mean import mean_riemann

from bcid.dsp.covariance import covariance, packed_covariances, riemannian_mean, unpacking


def test_the_riemannian_mean_equals_pyriemanns():
    random = np.random.default_rng(0)
    covariances = np.array(
        [covariance(random.normal(size=(12, 6)) * random.lognormal(size=6)) for _ in range(40)]
    )
    assert np.allclose(riemannian_mean(covariances), mean_riemann(covariances, tol=0.05))


def test_packed_covariances_unpack_to_those_of_both_windows():
    windows = np.random.default_rng(0).normal(size=(3, 40, 5))
    unpacked = packed_covariances(windows, 16).reshape(3, 2, -1)[..., unpacking(5)]
    assert np.allclose(unpacked, [[covariance(band[-16:]), covariance(band)] for band in windows])
