"""The schemes and sleep, on labels that are written out."""

from itertools import groupby

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcid.control.controller import ARMED, DISARMED, INTERRUPTED, NOT_SHOWN, SHOWN, Controller, Order
from bcid.control.settings import ControlSettings
from bcid.pipeline import Tick
from tests.support.decoding import make_config

HOLDS = ("ambiguous", "unfamiliar", "signal", "warm-up")
SCAN = {"scheme": "scan", "switch": "feet", "period": 4}


def orders(script, time_to_detect=1.0, interrupt_at=None, events=(), **settings):
    """`script` is of (a label, a hold or "changed", seconds). `events` gives those that come after so many seconds."""
    controller, result = Controller(ControlSettings(**settings), time_to_detect), []
    for seq, what in enumerate(ticks_in(script), 1):
        if seq == interrupt_at:
            controller.interrupt()
        for event in dict(events).get((seq - 1) / 32, ()):
            controller.note(event)
        label, hold = (None, what) if what in HOLDS else ("feet" if what == "changed" else what, None)
        change = "Another gain." if what == "changed" else None
        result.append(controller.follow(Tick(seq, 8 * seq, None, label, hold, {}, {}, change)))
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
def test_with_no_limit_the_command_is_the_label(script):
    expected = [what if what in ("feet", "hands") else None for what in ticks_in(script)]
    assert orders(script, longest=None) == [Order(command, True, None) for command in expected]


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
    assert commands(script, scheme="step") == [("feet", 0, 1.5), ("feet", 6.5, 1.5)]
    as_before = commands(script, scheme="step", least_rest=0)
    assert as_before == [("feet", 0, 1.5), ("feet", 6.5, 1), ("hands", 7.5, 1.5)]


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
    assert [command for command, *_ in commands(script, scheme="step")] == ["feet"]
    assert commands(script, wake=("feet", "hands")) == []


@pytest.mark.parametrize("pause", [("ambiguous", 5), ("unfamiliar", 5), ("rest", 1.25), ("signal", 2)])
def test_only_sustained_rest_parts_two_motions(pause):
    script = [("feet", 2), pause, ("feet", 2), ("rest", 1.5), ("feet", 1)]
    assert len(commands(script, scheme="step", seconds=0.5)) == 2
    assert not orders(script[:3], wake=("feet", "feet"))[-1].awake


@given(scripts, schemes)
def test_no_command_outlasts_the_limit(script, scheme):
    assert all(seconds <= 2 for *_, seconds in commands(script, **scheme, longest=2))


@pytest.mark.parametrize("scheme", [{}, SCAN], ids=["hold", "scan"])
def test_after_the_longest_command_none_begins_until_the_person_has_rested(scheme):
    script = [
        ("feet", 12),
        ("ambiguous", 3),
        ("hands", 1),
        ("rest", 1),
        ("feet", 1),
        ("rest", 2),
        ("feet", 1),
    ]
    assert [span[1:] for span in commands(script, **scheme)] == [(0, 10), (20, 1)]
    ((reason, start, seconds),) = spans(order.withheld for order in orders(script, **scheme))
    assert (reason, start, seconds) == ("too-long", 10, pytest.approx(9.5, abs=0.05))


def test_a_label_that_wavers_reaches_the_limit_but_steering_in_between_does_not():
    assert sum(seconds for *_, seconds in commands([("feet", 3), ("ambiguous", 2)] * 9)) == 10
    assert sum(seconds for *_, seconds in commands([("feet", 6), ("hands", 2)] * 3)) == 24


def test_a_grip_may_last_unless_the_config_bounds_it():
    assert make_config(signal="emg").control.longest is None
    assert make_config(signal="emg", control={"longest": 5}).control.longest == 5
    assert make_config(signal="ssvep").control.longest == make_config().control.longest == 10


@pytest.mark.parametrize("scheme", [{}, {"scheme": "step"}, SCAN], ids=["hold", "step", "scan"])
def test_a_changed_signal_and_an_arming_both_wait_for_rest(scheme):
    afterwards = [("feet", 3), ("rest", 2), ("feet", 1)]
    assert [span[1:] for span in commands([("feet", 1), ("changed", 2), *afterwards], **scheme)] == [
        (0, 1),
        (8, 1),
    ]
    armed = commands([("feet", 3), *afterwards], events={1: [INTERRUPTED, ARMED]}, **scheme)
    assert [span[1:] for span in armed] == [(0, 1), (8, 1)]


def test_it_cannot_be_woken_while_disarmed_and_every_arming_begins_asleep():
    events = {0: [DISARMED], 4: [ARMED], 8: [DISARMED], 10: [ARMED]}
    followed = orders([("rest", 2), ("feet", 1)] * 4, events=events, wake=("feet",))
    assert spans(order.awake for order in followed) == [(True, 5, 3), (True, 11, 1)]


@pytest.mark.parametrize(("shown_from", "taken"), [(1, True), (2.5, False), (9, False)])
def test_an_offer_is_taken_only_if_it_was_shown_when_the_motion_began(shown_from, taken):
    events = {0: [NOT_SHOWN], shown_from: [SHOWN]}
    assert bool(commands([("rest", 3), ("feet", 2)], events=events, **SCAN)) == taken


@pytest.mark.parametrize(
    ("scheme", "start"), [({"scheme": "step"}, 3.5), (SCAN, 6), ({"wake": ["hands"]}, 2)]
)
def test_it_says_for_how_long_another_try_would_not_count(scheme, start):
    script = [("rest", 2), ("feet", 3), ("rest", 3)]
    ((reason, began, seconds),) = spans(order.withheld for order in orders(script, **scheme))
    assert (reason, began, began + seconds) == ("not-rested", pytest.approx(start, abs=0.1), 6.5 - 1 / 32)
