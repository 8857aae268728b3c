import pytest

from bcid.daemon.familiarity import Familiarity
from bcid.pipeline import Tick


def advice_after(*stretches):
    familiarity = Familiarity()
    for what, seconds in stretches:
        label, hold = (what, None) if what in ("rest", "grip") else (None, what)
        for _ in range(32 * seconds):
            familiarity.note(Tick(1, 1, None, label, hold, {}, {}))
    return familiarity.advice


def test_a_stray_gesture_now_and_then_brings_no_advice():
    assert advice_after(("unfamiliar", 6)) is None
    assert advice_after(*5 * [("grip", 15), ("unfamiliar", 5)]) is None


@pytest.mark.parametrize("between", ["rest", "ambiguous", "signal"])
def test_only_activity_counts(between):
    assert "may have moved" in advice_after(("grip", 100), *3 * [("unfamiliar", 3), (between, 60)])


def test_the_advice_outlasts_one_familiar_gesture_but_not_many():
    assert advice_after(("unfamiliar", 8), ("grip", 14))
    assert advice_after(("unfamiliar", 60), ("grip", 17)) is None
