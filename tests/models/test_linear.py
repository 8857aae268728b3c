import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from bcid.models.linear import fit_lda, predict_linear


@pytest.mark.parametrize("features", [5, 90], ids=["narrow", "wider than long"])
@pytest.mark.parametrize("counts", [(10, 30), (8, 12, 25)])
@pytest.mark.parametrize("shrinkage", [0.2, 1])
def test_the_lda_equals_scikit_learns_with_equal_priors(features, counts, shrinkage):
    rng, y = np.random.default_rng(0), np.repeat(np.arange(len(counts)), counts)
    x, unseen = (3 + 2 * rng.normal(size=(len(y), features)) + 0.3 * y[:, None] for _ in range(2))
    lda = LinearDiscriminantAnalysis("lsqr", shrinkage, np.full(len(counts), 1 / len(counts)))
    expected = make_pipeline(StandardScaler(), lda).fit(x, y).predict_proba(unseen)
    assert np.allclose(predict_linear(fit_lda(x, y, shrinkage), unseen), expected)
