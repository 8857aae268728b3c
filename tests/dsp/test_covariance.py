import numpy as np
import pytest
from pyriemann.geometry.mean import mean_riemann

from bcid.dsp.band_covariances import BandCovariances, behind_filters, unpacking
from bcid.dsp.covariance import covariance, of_eigenvalues, riemannian_mean
from bcid.dsp.design import butterworth
from bcid.dsp.filters import BandWindows
from bcid.dsp.matrix_log import flat_logs

BANDS = [butterworth(128, 8, 13, order=3), butterworth(128, 13, 20, order=3)]


def test_the_riemannian_mean_equals_pyriemanns():
    random = np.random.default_rng(0)
    covariances = np.array(
        [covariance(random.normal(size=(12, 6)) * random.lognormal(size=6)) for _ in range(40)]
    )
    assert np.allclose(riemannian_mean(covariances), mean_riemann(covariances, tol=0.05))


def test_running_covariances_equal_those_of_both_windows_however_samples_come():
    random = np.random.default_rng(0)
    running, kept = BandCovariances(BANDS, 5, 16, 40), BandWindows(BANDS, 5, 40)
    for count in random.choice([0, 1, 4, 5, 16, 17, 90], 300, p=[0.1, 0.2, 0.3, 0.3, 0.04, 0.03, 0.03]):
        samples = random.normal(size=(count, 5))
        running.push(samples)
        kept.push(samples)
        expected = [[covariance(band[-16:]), covariance(band)] for band in kept.windows]
        assert np.allclose(
            running.read().reshape(2, 2, -1)[..., unpacking(5)], expected, rtol=1e-10, atol=1e-13
        )


def test_a_loud_moment_leaves_no_rounding_in_the_running_covariances():
    samples = np.random.default_rng(0).normal(size=(2000, 5))
    calm, shaken = BandCovariances(BANDS, 5, 16, 40), BandCovariances(BANDS, 5, 16, 40)
    shaken.push(np.diag(np.full(5, 1e9)))
    calm.push(np.zeros((5, 5)))
    for tick in np.split(samples, 500):
        calm.push(tick)
        shaken.push(tick)
    assert np.allclose(shaken.read(), calm.read())


def test_triangles_behind_filters_equal_the_product_of_the_matrices():
    random = np.random.default_rng(0)
    triangles, filters = random.normal(size=(4, 3, 2, 15)), random.normal(size=(3, 5, 2))
    expected = filters[:, None].swapaxes(-1, -2) @ triangles[..., unpacking(5)] @ filters[:, None]
    assert np.allclose(behind_filters(triangles, filters), expected.reshape(4, 6, 2, 2))


@pytest.mark.parametrize("size", [1, 2, 3, 12, 64])
def test_matrix_logarithms_equal_lapacks(size):
    random = np.random.default_rng(size)
    mixtures = [random.normal(size=(size, rank)) for rank in (1, 2, size, 3 * size) for _ in range(20)]
    mixtures += [mixture * random.lognormal(sigma=2, size=(size, 1)) for mixture in mixtures]
    mixtures += [np.zeros((size, 1)), np.eye(size), np.ones((size, 1)), np.diag(np.arange(size) % 2.0)]
    mixtures += [np.eye(size) + 1e-9 * random.normal(size=(size, size))]
    matrices = np.array([mixture @ mixture.T for mixture in mixtures])
    rows, columns = np.triu_indices(size)
    logs = of_eigenvalues(lambda values: np.log(np.maximum(values, 1e-12) + 0.1), matrices)
    expected = logs[:, rows, columns] * np.where(rows == columns, 1, np.sqrt(2))
    errors = np.abs(flat_logs(matrices[:, None].copy(), 0.1) - expected).max(axis=1)
    assert (errors < 1e-13 * (1 + matrices.trace(axis1=1, axis2=2))).all()


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_matrix_that_is_not_all_numbers_has_no_logarithm(value):
    matrix = np.eye(4) + 0.1
    matrix[0, 2] = matrix[2, 0] = value
    assert not np.isfinite(flat_logs(matrix[None, None], 0.1)).all()
