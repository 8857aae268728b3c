import pickle

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import check_estimator

from bcid import estimators, models

QUICK = {
    "RLLGMN": {"max_steps": 15},
    "RDRLLGMN": {"max_steps": 15},
    "LLGMN": {"max_steps": 15},
    "LFTM": {"passes": 3},
    "CNN": {"epochs": 8, "learning_rate": 0.01, "dense": (16,)},
}
each_network = pytest.mark.parametrize("name", QUICK)


def simulated(name):
    shape = (60, 4) if name in ("LLGMN", "LFTM") else (60, 3, 4)
    x, y = np.random.default_rng(0).normal(size=shape), np.array(["rest", "feet"] * 30)
    x[y == "feet"] += 2
    return x, y


@each_network
def test_it_passes_the_checks_of_scikit_learn(name):
    results = check_estimator(getattr(estimators, name)(**QUICK[name]), on_skip=None, on_fail=None)
    assert len(results) > 50
    assert {
        result["check_name"]: result["exception"]
        for result in results
        if result["status"] != "passed" and result["check_name"] != "check_array_api_input"
    } == {}


@each_network
def test_it_gives_what_the_plain_network_gives_also_after_pickling(name):
    x, y = simulated(name)
    estimator = getattr(estimators, name)(**QUICK[name]).fit(x, y)
    expected = getattr(models, name)(**QUICK[name]).fit(x, y).predict_proba(x)
    assert np.array_equal(pickle.loads(pickle.dumps(estimator)).predict_proba(x), expected)
    assert clone(estimator) != estimator
    with pytest.raises(NotFittedError):
        clone(estimator).predict(x)


@each_network
def test_it_is_searched_and_cross_validated_inside_a_pipeline(name):
    pipeline = make_pipeline(FunctionTransformer(np.tanh), getattr(estimators, name)(**QUICK[name]))
    search = GridSearchCV(pipeline, {f"{name.lower()}__seed": [0, 1]}, cv=2, error_score="raise")
    assert cross_val_score(search, *simulated(name), cv=2, scoring="roc_auc").min() > 0.9


def test_a_wrong_option_is_refused_by_name_when_it_is_fitted():
    estimator = estimators.RLLGMN().set_params(states=0)
    with pytest.raises(ValueError, match="states must be at least 1"):
        estimator.fit(*simulated("RLLGMN"))
