import numpy as np
import pytest
from sklearn.decomposition import PCA

from bcid.models.ppca import OnlinePPCA


def observations(count):
    rng = np.random.default_rng(0)
    return (rng.normal(size=(count, 1)) * [2, 1.5, -1, 0.5] + rng.normal(scale=0.7, size=(count, 4)) + 3)[
        :, None
    ]


def test_the_closed_form_equals_scikit_learn():
    x = observations(5000)
    ours, theirs = OnlinePPCA.closed_form(x, 100), PCA(1).fit(x[:, 0])
    implied = np.outer(ours.loading, ours.loading) + ours.noise * np.eye(4)
    assert np.allclose(implied, theirs.get_covariance(), rtol=1e-3)


def test_online_em_reaches_the_closed_form_from_a_wrong_start():
    x = observations(5000)
    online = OnlinePPCA(np.zeros((1, 4)), np.full((1, 4), 0.3), np.array([5.0]), memory=5000)
    for row in np.tile(x, (50, 1, 1)):
        online.update(row)
    best = OnlinePPCA.closed_form(x, 1)
    assert np.allclose(
        online.loading * np.sign(np.vdot(online.loading, best.loading)), best.loading, atol=0.04
    )
    assert online.noise == pytest.approx(best.noise, rel=0.02)
    assert np.allclose(online.mean, best.mean, atol=0.04)
