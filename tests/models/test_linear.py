import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from bcid.models.linear import fit_lda, fit_logistic, predict_linear


@pytest.mark.parametrize("features", [5, 90], ids=["narrow", "wider than long"])
@pytest.mark.parametrize("counts", [(10, 30), (8, 12, 25)])
@pytest.mark.parametrize("shrinkage", [0.2, 1])
def test_the_lda_equals_scikit_learns_with_equal_priors(features, counts, shrinkage):
    rng, y = np.random.default_rng(0), np.repeat(np.arange(len(counts)), counts)
    x, unseen = (3 + 2 * rng.normal(size=(len(y), features)) + 0.3 * y[:, None] for _ in range(2))
    lda = LinearDiscriminantAnalysis("lsqr", shrinkage, np.full(len(counts), 1 / len(counts)))
    expected = make_pipeline(StandardScaler(), lda).fit(x, y).predict_proba(unseen)
    assert np.allclose(predict_linear(fit_lda(x, y, shrinkage), unseen), expected)


@pytest.mark.parametrize("classes", [2, 5])
def test_the_logistic_regression_equals_scikit_learns(classes):
    random = np.random.default_rng(0)
    y = random.integers(0, 2 * classes, 300).clip(max=classes - 1)
    x = random.normal(size=(300, 20)) + random.normal(size=(classes, 20))[y]
    centred = x - x.mean(axis=0)
    theirs = LogisticRegression(C=1 / (0.01 * 300), class_weight="balanced", tol=1e-3).fit(centred, y)
    ours = fit_logistic(x, y, 0.01, standardise=False)
    assert np.allclose(predict_linear(ours, x), theirs.predict_proba(centred), atol=1e-8)
