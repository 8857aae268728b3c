from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcid.actuation.clock import PublisherClock
from bcid.actuation.gate import Gate
from bcid.bus.messages import Decision

TIMEOUT = 0.15
EPOCH = 1.8e9


class Feed:
    """A gate, and decisions that reach it on a made-up clock."""

    def __init__(self, **fields):
        self.gate = Gate(TIMEOUT, ["feet"])
        self.now = 1000.0
        self.last = replace(Decision("one", 0, 0, 0.0, None, "feet", None, True), **fields)

    def send(self, after=1 / 32, age=0.0, **fields):
        """The motion that follows from the next decision."""
        self.now += after
        stamp = {"seq": self.last.seq + 1, "time": EPOCH + self.now - age}
        self.last = replace(self.last, **{**stamp, **fields})
        self.gate.offer(self.last, self.now, EPOCH + self.now)
        return self.gate.situation.motion


def test_only_an_armed_decision_for_a_known_class_moves():
    assert Feed().send() == "feet"
    for fields in (
        {"armed": False},
        {"label": "rest"},
        {"label": None},
        {"label": "wings"},
        {"hold": "signal"},
    ):
        assert Feed().send(**fields) is None


def test_a_hold_stops_and_evidence_resumes_without_arming():
    feed = Feed()
    assert feed.send() == "feet"
    assert not any(feed.send(label=None, hold="ambiguous") for _ in range(100))
    assert feed.send(label="feet", hold=None) == "feet"


@pytest.mark.parametrize(
    "fields",
    [{"seq": 10}, {"seq": 3}, {"age": 0.2}, {"age": -0.2}, {"armed": "yes"}, {"run": "zero"}],
    ids=str,
)
def test_repeated_old_and_malformed_decisions_do_not_feed_the_timer(fields):
    feed = Feed()
    feed.send(run="zero")
    assert feed.send(run="one", seq=10) == "feet"
    assert [feed.send(**fields) for _ in range(6)] == ["feet"] * 4 + [None] * 2
    assert "No fresh decision" in feed.gate.fault


def test_a_decision_that_disarms_stops_however_old_it_is():
    feed = Feed()
    feed.send()
    assert feed.send(age=5, armed=False, seq=0) is None


def test_what_queued_up_during_a_freeze_does_not_move_even_where_it_is_recent():
    feed = Feed()
    feed.send()
    feed.now += 1
    assert not any(feed.send(after=0, age=ticks / 32) for ticks in range(31, -1, -1))
    assert not any(feed.send() for _ in range(100))


def test_after_silence_a_publisher_without_a_count_must_disarm_and_arm():
    feed = Feed()
    feed.send()
    assert feed.send(after=TIMEOUT + 0.001) is None
    assert feed.send(armed=False, age=1) is None
    assert feed.send(armed=True) is None
    assert feed.send(armed=False) is None
    assert feed.send(armed=True) == "feet"
    assert feed.gate.fault is None


@pytest.mark.parametrize("anew", [{"arming": 2}, {"run": "two", "seq": 1}], ids=str)
def test_after_silence_only_a_new_arming_or_run_moves(anew):
    feed = Feed(arming=1)
    feed.send()
    assert feed.send(after=1, armed=False) is None  # as a late tick goes out
    assert feed.send(armed=True) is None
    assert feed.send(**anew) == "feet"


def test_silence_while_disarmed_is_no_fault():
    feed = Feed()
    feed.send(armed=False)
    assert feed.send(after=60, armed=True) == "feet"


def test_decisions_that_are_always_late_become_a_fault_that_names_the_clocks():
    feed = Feed()
    assert not any(feed.send(age=3) for _ in range(40))
    assert "3.00 s after their time" in feed.gate.fault


JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text(max_size=3) | st.sampled_from([10**400, 1]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=3,
)


@given(st.dictionaries(st.sampled_from(list(Decision.__dataclass_fields__)[1:]), JSON, max_size=3))
def test_no_content_breaks_the_gate_or_moves_it_unarmed(fields):
    feed = Feed(armed=False)
    feed.send()
    assert feed.send(**fields) is None or fields["armed"] is True
    assert all(abs(value) < float("inf") for value in feed.gate.situation.values.values())


def test_the_clock_follows_another_machine_and_ignores_slow_replies(monkeypatch):
    monkeypatch.setattr("time.time", lambda: 100.0)
    clock = PublisherClock()
    clock.compare(asked=10, theirs=10.39, answered=10.4)
    assert clock.read() == 100
    clock.compare(asked=20, theirs=25.001, answered=20.002)
    clock.compare(asked=30, theirs=35.39, answered=30.4)
    assert clock.read() == pytest.approx(105, abs=0.002)


@pytest.mark.parametrize(
    ("fields", "motion"),
    [
        ({"label": "rest", "command": "feet"}, "feet"),
        ({"label": None, "hold": "ambiguous", "command": "feet"}, "feet"),
        ({"label": None, "hold": "signal", "command": "feet"}, None),
        ({"label": "feet", "command": None}, None),
        ({"label": "feet", "command": "wings"}, None),
        ({"label": "feet", "command": ["feet"]}, None),
        ({"label": "feet", "command": "feet", "control": {"awake": False}}, None),
    ],
    ids=str,
)
def test_where_a_decision_has_a_scheme_its_command_counts_and_not_its_label(fields, motion):
    assert Feed().send(**{"control": {"awake": True, "offered": None}, **fields}) == motion
