import numpy as np
import pytest

from bcid.models.lftm import LFTM, contrast, match, update

# Two inputs. The rules are Low-Low, High-Low, Low-High and High-High.
TASK, REST = [0.8, 0.5], [0.2, 0.0]


def test_matching_equals_a_case_worked_on_paper():
    assert np.allclose(match(np.array([TASK, REST])), [[0.1, 0.4, 0.1, 0.4], [0.8, 0.2, 0, 0]])


def test_two_updates_equal_a_case_worked_on_paper():
    consequents = np.zeros(4)
    update(match(np.array([TASK, REST])), np.array([5.0, 0.0]), np.array([0, 1]), consequents, 0.9)
    # The task adds 0.9 × 5 × fit: 0.45, 1.8, 0.45, 1.8. Rest then reads 0.8 × 0.45 + 0.2 × 1.8 = 0.72,
    # and takes away 0.9 × 0.72 × fit: 0.5184, 0.1296, 0, 0.
    assert np.allclose(consequents, [-0.0684, 1.6704, 0.45, 1.8])


def test_pruning_and_the_weighted_mean_equal_a_case_worked_on_paper():
    fit = match(np.array([TASK, REST, REST]))
    assert np.allclose(contrast(fit, np.array([True, False, False])), [0.875, 0.5, 1, 1])
    weights = {
        "low": np.zeros(2),
        "span": np.ones(2),
        "kept": np.array([[1.0], [0], [1], [1]]),
        "consequents": np.array([[1.0], [0], [2], [3]]),
    }
    assert LFTM.outputs(weights, np.array([TASK])).item() == pytest.approx((0.1 + 0.2 + 1.2) / 0.6)


def test_where_every_matching_rule_was_pruned_the_classes_come_out_equal():
    x = np.array([[1.0, 0], [0, 1], [1, 1], [1, 1]] * 10)
    fitted = LFTM(threshold=0.5).fit(x, [0, 1, 0, 1] * 10)
    assert fitted.predict_proba([[1, 1]]).tolist() == [[0.5, 0.5]]
    assert fitted.predict([[1, 0], [0, 1]]).tolist() == [0, 1]


def test_too_many_inputs_are_refused_with_the_limit():
    with pytest.raises(ValueError, match="14 is the limit"):
        LFTM().fit(np.eye(15), np.arange(15) % 2)
