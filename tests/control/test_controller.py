"""The schemes and sleep, on labels that are written out."""

from itertools import groupby

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcid.control.controller import Controller
from bcid.control.settings import ControlSettings
from bcid.pipeline import Tick

HOLDS = ("ambiguous", "unfamiliar", "signal", "warm-up")
SCAN = {"scheme": "scan", "switch": "feet", "period": 4}


def orders(script, time_to_detect=1.0, interrupt_at=None, **settings):
    """`script` is of (a label or a hold, seconds)."""
    controller, result = Controller(ControlSettings(**settings), time_to_detect), []
    for seq, what in enumerate(ticks_in(script), 1):
        if seq == interrupt_at:
            controller.interrupt()
        label, hold = (None, what) if what in HOLDS else (what, None)
        result.append(controller.follow(Tick(seq, 8 * seq, None, label, hold, {}, {})))
    return result


def ticks_in(script):
    return [what for what, seconds in script for _ in range(round(32 * seconds))]


def spans(values):
    """(value, start, seconds) of each run of one true value."""
    found, start = [], 0
    for value, run in groupby(values):
        length = len(list(run))
        found += [(value, start / 32, length / 32)] if value else []
        start += length
    return found


def commands(script, **settings):
    return spans(order.command for order in orders(script, **settings))


scripts = st.lists(
    st.tuples(st.sampled_from(["rest", "feet", "hands", *HOLDS]), st.sampled_from([1 / 32, 0.25, 1, 3])),
    max_size=30,
)
schemes = st.sampled_from([{}, {"scheme": "step"}, SCAN])


@given(scripts)
def test_by_default_the_command_is_the_label(script):
    expected = [what if what in ("feet", "hands") else None for what in ticks_in(script)]
    assert orders(script) == [(command, True, None) for command in expected]


@given(scripts, schemes, st.sampled_from([{}, {"wake": ("feet",), "sleep_after": 2}]))
def test_nothing_is_commanded_asleep_or_without_good_signal(script, scheme, sleep):
    for what, order in zip(ticks_in(script), orders(script, **scheme, **sleep), strict=True):
        if what in ("signal", "warm-up") or not order.awake:
            assert order.command is None


@given(scripts)
def test_every_step_begins_with_its_label_and_the_same_one_never_outlasts_the_limit_unbroken(script):
    labels = ticks_in(script)
    for command, start, seconds in commands(script, scheme="step", seconds=1.5):
        assert labels[round(32 * start)] == command
        assert seconds <= 1.5


@pytest.mark.parametrize("held", [1 / 32, 1.5, 20])
def test_a_step_is_as_long_however_long_its_motion(held):
    assert commands([("rest", 1), ("feet", held), ("ambiguous", 1), ("rest", 1)], scheme="step") == [
        ("feet", 1, 1.5)
    ]


def test_a_label_that_wavers_gives_one_step_and_a_new_motion_another():
    script = [("feet", 2), ("ambiguous", 0.5), ("feet", 2), ("rest", 2), ("feet", 1), ("hands", 2)]
    assert commands(script, scheme="step") == [("feet", 0, 1.5), ("feet", 6.5, 1), ("hands", 7.5, 1.5)]


@pytest.mark.parametrize("scheme", [{"scheme": "step", "seconds": 5}, SCAN], ids=["step", "scan"])
def test_after_bad_signal_or_disarming_a_held_motion_commands_no_more(scheme):
    broken = [("feet", 1), ("signal", 0.25), ("warm-up", 2), ("feet", 2)]
    assert [seconds for *_, seconds in commands(broken, **scheme)] == [1]
    assert [seconds for *_, seconds in commands([("feet", 4)], interrupt_at=33, **scheme)] == [1]


def test_options_are_offered_in_order_from_the_start_whatever_is_taken():
    offers = spans(order.offered for order in orders([("rest", 3), ("feet", 7), ("rest", 6)], **SCAN))
    assert offers == [("forward", 0, 4), ("left", 4, 4), ("right", 8, 4), ("forward", 12, 4)]


@pytest.mark.parametrize(
    ("detected", "option"), [(0.5, "forward"), (4.5, "forward"), (5.5, "left"), (12.5, "right")]
)
def test_the_switch_takes_what_was_on_offer_when_it_began_and_keeps_it(detected, option):
    assert commands([("rest", detected), ("feet", 9), ("rest", 1)], **SCAN) == [(option, detected, 9)]


def test_the_config_can_overrule_the_time_to_detect():
    controller = Controller(ControlSettings(**SCAN, time_to_detect=0), 2.0)
    assert controller.follow(Tick(130, 0, None, "feet", None, {}, {})).command == "left"


def test_a_switch_that_wavers_keeps_its_option_and_another_class_takes_none():
    script = [("feet", 6), ("ambiguous", 0.5), ("feet", 1), ("hands", 2)]
    assert commands(script, **SCAN) == [("forward", 0, 6), ("forward", 6.5, 1)]


@pytest.mark.parametrize("scheme", [{}, {"scheme": "step"}, SCAN], ids=["hold", "step", "scan"])
def test_one_class_wakes_it_and_only_the_next_motion_commands(scheme):
    script = [("feet", 2), ("rest", 2), ("feet", 3), ("rest", 2), ("feet", 1.5), ("rest", 10), ("feet", 1)]
    followed = orders(script, **scheme, wake=("feet", "feet"), sleep_after=5)
    assert [span[1:] for span in spans(order.command for order in followed)] == [(9, 1.5)]
    assert spans(order.awake for order in followed) == [(True, 4, pytest.approx(11.5, abs=0.05))]
    assert not any(order.offered for order in followed if not order.awake)


@pytest.mark.parametrize(
    ("wake", "script"),
    [
        (("feet", "hands"), [("hands", 1), ("rest", 2), ("feet", 1)]),
        (("feet", "hands"), [("feet", 1), ("rest", 10), ("hands", 1)]),
        (("feet", "hands"), [("feet", 1), ("signal", 1), ("rest", 2), ("hands", 1)]),
        (("feet", "feet"), [("feet", 1), ("ambiguous", 0.5), ("feet", 8)]),
        (("feet", "feet"), [("feet", 1), ("hands", 1), ("feet", 1)]),
    ],
    ids=["wrong order", "too slow", "bad signal", "one wavering motion", "another between"],
)
def test_what_is_not_the_pattern_does_not_wake_it(wake, script):
    assert not any(order.awake for order in orders(script, wake=wake))


def test_a_moment_of_another_class_does_not_make_a_held_motion_new():
    script = [("feet", 6), ("hands", 1 / 32), ("feet", 3)]
    assert {command for command, *_ in commands(script, **SCAN)} == {"forward"}
    assert [command for command, *_ in commands(script, scheme="step")] == ["feet", "hands"]
    assert commands(script, wake=("feet", "hands")) == []
