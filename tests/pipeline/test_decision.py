import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bcid.decoders.model_file import Tuning
from bcid.pipeline.decision import HELD, DecisionRule, DecisionSettings

REST, LEFT, RIGHT = np.eye(3) * 0.97 + 0.01
TUNING = Tuning(smoothing=0, max_entropy=0.5, min_probability=0.55, dwell=4 / 32)


def labels(*ticks, classes=("rest", "left", "right"), **changes):
    return DecisionRule(TUNING.model_copy(update=changes), classes).decide(np.array(ticks))[1].tolist()


def test_a_motion_waits_for_its_dwell_and_ends_at_once():
    assert labels(REST, *[LEFT] * 6, REST) == [0, HELD, HELD, HELD, HELD, 1, 1, 0]


def test_a_change_of_motion_dwells_again():
    assert labels(*[LEFT] * 5, *[RIGHT] * 5)[4:] == [1, HELD, HELD, HELD, HELD, 2]


def test_doubt_holds():
    assert labels([0.2, 0.6, 0.2], dwell=0) == [HELD]
    assert labels([0.2, 0.6, 0.2], dwell=0, max_entropy=0.9) == [1]


def test_a_near_tie_with_rest_holds_although_its_entropy_is_low():
    tie = [0.48, 0.52, *[0] * 6]
    assert labels(tie, classes=("rest", *"abcdefg"), dwell=0) == [HELD]


def test_smoothing_rides_over_one_stray_tick_but_not_over_no_evidence():
    assert labels(*[LEFT] * 9, RIGHT, smoothing=0.4)[-1] == 1
    assert labels(*[LEFT] * 9, [1 / 3] * 3, smoothing=0.4, max_entropy=1)[-1] == HELD


@given(st.lists(st.tuples(*[st.floats(0, 1)] * 3), min_size=1, max_size=40))
def test_a_label_is_always_the_most_probable_class(ticks):
    rule = DecisionRule(TUNING.model_copy(update={"smoothing": 0.1, "dwell": 0}), ("rest", "left", "right"))
    evidence, decided = rule.decide(np.array(ticks))
    assert np.allclose(evidence.sum(axis=1), 1)
    assert ((decided == HELD) | (decided == evidence.argmax(axis=1))).all()


def test_what_the_user_sets_wins_over_training():
    tuning = DecisionSettings(dwell=1).tuning(TUNING)
    assert (tuning.dwell, tuning.max_entropy) == (1, TUNING.max_entropy)


def test_a_motion_needs_more_evidence_to_start_than_to_go_on():
    weak, strong, gone = [0.3, 0.7, 0], [0.05, 0.95, 0], [0.42, 0.58, 0]
    ticks = (weak, strong, weak, gone, weak)
    assert labels(*ticks, dwell=0, max_entropy=1, start=2, keep=0.5) == [HELD, 1, 1, HELD, HELD]


def test_the_forward_filter_gathers_weak_evidence_yet_a_motion_ends_on_the_first_tick_against_it():
    ticks, rule = (
        [*[[0.3, 0.6, 0.1]] * 64, [0.8, 0.1, 0.1]],
        {"dwell": 0, "max_entropy": 1, "start": 2, "keep": -1},
    )
    assert set(labels(*ticks, **rule)[:-1]) == {HELD}
    assert labels(*ticks, memory=3, **rule)[-2:] == [1, HELD]


def test_an_entropy_that_the_user_sets_replaces_the_trained_thresholds():
    tuning = DecisionSettings(max_entropy=0.9).tuning(TUNING.model_copy(update={"start": 9, "keep": 9}))
    assert (tuning.start, tuning.keep, tuning.max_entropy) == (None, None, 0.9)
