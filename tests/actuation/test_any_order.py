"""The real daemon's and bridge's logic through any order of events, on a made-up clock and wire.

Beside them the test keeps its own account of what may move.
"""

import json
from collections import Counter, deque
from concurrent.futures import wait
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test

from bcid.actuation import bridge, clock, reporter
from bcid.bus.client import Refused
from bcid.bus.messages import Decision
from bcid.config import load_config
from bcid.daemon import commands, intake, loop
from bcid.daemon.acquisition import Arrived, Failed, Opened
from bcid.daemon.model_in_use import load_model_if_any
from bcid.daemon.state import State
from bcid.errors import RunError
from bcid.service import Service
from bcid.signals.ring import Ring
from bcid_drivers.harness import rig
from bcid_drivers.harness.daemon import write_config

TIMEOUT = 0.15
TICK = 1 / 32
NOW = SimpleNamespace(seconds=0.0)


def event(**arguments):
    """A rule after which life may go on, since most events show their harm only then."""

    def declare(happen):
        def step(self, then, **values):
            happen(self, **values)
            if then:
                getattr(self, then)()

        step.__name__ = happen.__name__
        return rule(then=st.sampled_from(["flow", "drive", "rest", None]), **arguments)(step)

    return declare


class Daemon:
    """All of `bcid run` but its sockets and its threads."""

    def __init__(self, config):
        self.state = State(config, config.daemon.model, load_model_if_any(config, None))
        self.published, self.events, self.ring = [], deque(), Ring(rig.RATE, len(rig.STREAM.channels))
        self.noise, self.sample, self.gain = np.random.default_rng(0), 0, 1
        self.intake = intake.Intake(self.state, self, self.events)
        self.commands = commands.Commands(self.state, self, self.intake, Service())
        self.events.append(Opened(rig.STREAM, self.ring))

    def send(self, _, body):
        self.published.append(Decision.from_json(body))

    def receive(self):
        return (b"caller",), [self.request]

    def reply(self, _, reply):
        self.answer = reply

    def ask(self, command, **arguments):
        self.request, self.answer = json.dumps({"command": command, **arguments}).encode(), None
        self.commands.answer()
        while self.answer is None:
            wait([later.future for _, later in self.commands._waiting])
            self.commands.finish_waiting()
        return self.answer

    def take_in(self, target, count):
        self.ring.write(self.gain * rig.gaze(target, self.sample, count, self.noise), 0)
        self.sample += count
        self.events.append(Arrived(count, NOW.seconds, NOW.seconds))
        while not self.intake.prepare_to_wait():
            self.intake.work()


class AnyOrder(RuleBasedStateMachine):
    def __init__(self, chair, practice, seen):
        super().__init__()
        NOW.seconds = 1000.0
        self.configs, self.seen = {"chair": chair, "practice": practice}, seen
        self.wire, self.history, self.closed, self.reply_is_lost = deque(), [], False, False
        self.daemon = None
        # The account. An arming is an object; each decision is booked to the one under which it was made.
        self.arming, self.booked, self.confirmed, self.used, self.void = None, {}, set(), set(), set()
        self.latched = self.unfit = self.cueing = self.training = False
        self.start_a_daemon("chair")
        self.start_a_bridge()
        self.drive()

    def teardown(self):
        self.daemon.state.close()
        for path in self.configs["chair"].path.parent.glob("bcid/stopped-*"):
            path.unlink()

    # What the bridge takes for its sockets.

    def wait(self, _):
        pass

    def receive(self, _):
        return self.arriving

    def has_closed(self):
        closed, self.closed = self.closed, False
        return closed

    def request(self, command, _, **arguments):
        reply = self.ask(command, **arguments)
        if self.reply_is_lost:
            raise RunError("No daemon answered.")
        if not reply["ok"]:
            raise Refused(reply["error"])
        if self.is_ours and reply["armed"]:
            self.confirmed.add(self.arming)
        return reply

    # The account.

    def ask(self, command, **arguments):
        reply = self.daemon.ask(command, **arguments)
        if command == "arm" and reply["ok"] and self.is_ours:
            assert not (self.unfit or self.cueing or self.training), "armed when it must be refused"
            self.arming, self.latched = self.arming or object(), False
        self.supervise()
        return reply

    def supervise(self):
        arming = self.daemon.state.arming
        before = arming.count
        self.daemon.state.supervise(NOW.seconds, loop.CALIBRATION_TIMEOUT)
        if arming.count > before and self.is_ours:
            assert not (self.latched or self.unfit), "armed itself when it must not"
            self.arming = object()
            self.seen["armed by rest"] += 1
        if not arming.armed:
            self.arming = None

    def decide(self, target="forward", count=8):
        self.daemon.take_in(target, count)
        for decision in self.daemon.published:
            if self.is_ours:
                self.booked[id(decision)] = self.arming
            self.wire.append(decision)
            self.history.append(decision)
            self.check_the_command(decision)
        self.daemon.published.clear()
        self.supervise()

    def check_the_command(self, decision):
        """Here the guards on commands are lifted, so that they hide no failure of the others."""

    def turn(self, decision=None):
        """One turn of the bridge, and the check."""
        if self.closed or self.broken or NOW.seconds - self.fresh_at > TIMEOUT:
            self.void |= self.used
        is_new = id(decision) in self.booked and decision.seq > self.highest.get(decision.run, 0)
        if is_new and NOW.seconds - decision.time <= TIMEOUT:
            self.highest[decision.run], self.fresh_at = decision.seq, NOW.seconds
            self.fresh.append((NOW.seconds, decision))
        self.arriving = decision
        self.bridge._turn(self)
        situation, expires = self.worker._order
        if situation.motion is not None:
            self.fresh = [(came, each) for came, each in self.fresh if expires <= came + TIMEOUT + 1e-6]
            grounds = {self.booked[id(each)] for _, each in self.fresh if each.command == situation.motion}
            grounds = (grounds & self.confirmed) - self.void - {None}
            assert grounds and NOW.seconds < expires, "it moves with no fresh decision of a standing arming"
            self.used |= grounds if len(grounds) == 1 else set()
            self.seen["moved"] += 1

    # Events.

    @rule()
    def flow(self, ticks=3, gaze="forward"):
        for _ in range(ticks):
            NOW.seconds += TICK
            self.decide(gaze)
            while self.wire:
                self.turn(self.wire.popleft())
            self.reply_is_lost = False
            self.bridge._reporter.send_latest()

    @rule()
    def drive(self):
        self.flow(2)
        self.ask("arm")
        self.flow(3)

    def rest(self):
        self.decide("rest", rig.RATE)
        self.flow(24, "rest")
        self.decide("forward", rig.RATE)

    @event()
    def arm(self):
        self.ask("arm")

    @event()
    def stop(self):
        self.arming, self.cueing = None, False
        self.latched |= self.is_ours
        self.ask("stop")

    @event()
    def lose_the_source(self):
        self.arming = None
        self.daemon.events.append(Failed("unplugged"))
        self.decide()

    @precondition(lambda self: self.is_ours)
    @event(model=st.sampled_from(["fit", "fit", "another", "chance", "restless"]))
    def reload(self, model):
        if self.ask("reload", model=f"{model}.bcid")["ok"]:
            self.unfit = model in ("chance", "restless")
            if model != self.model:
                self.model, self.arming, self.latched = model, None, True
            self.decide(count=rig.RATE)

    @precondition(lambda self: self.is_ours)
    @event(step=st.sampled_from(["cueing", "training"]))
    def begin_or_end_a_calibration(self, step):
        self.set_calibration(step, not getattr(self, step))

    @precondition(lambda self: self.is_ours)
    @event(step=st.sampled_from(["training", "cueing"]))
    def calibrate_and_rest(self, step):
        self.set_calibration(step, True)
        self.set_calibration(step, False)
        self.rest()

    def set_calibration(self, step, active):
        request = {"command": "training", "holder": "a"} if step == "training" else {"command": "calibration"}
        if self.ask(**request, active=active)["ok"]:
            setattr(self, step, active)
            self.arming, self.latched = None, True
            self.decide(count=rig.RATE)

    @event(config=st.sampled_from(["chair", "chair", "practice"]))
    def restart_the_daemon(self, config):
        self.start_a_daemon(config)

    def start_a_daemon(self, config):
        if self.daemon:
            self.daemon.state.close()
            self.closed = True
        self.daemon, self.is_ours, self.model = Daemon(self.configs[config]), config == "chair", "fit"
        self.arming, self.unfit, self.cueing, self.training = None, False, False, False
        self.decide(count=rig.RATE)

    @event()
    def restart_the_bridge(self):
        self.start_a_bridge()

    def start_a_bridge(self):
        self.void |= self.used
        self.bridge = bridge.Bridge(self.configs["chair"])
        self.bridge._reporter._control = self
        (self.worker,) = self.bridge._workers
        self.fresh, self.fresh_at, self.highest, self.closed = [], NOW.seconds, {}, False
        self.broken = self.worker._failure = None

    @event()
    def break_an_actuator_for_a_moment(self):
        self.broken = self.worker._failure = "It is lost."
        self.turn()
        self.broken = self.worker._failure = None

    @event()
    def close_the_link(self):
        self.closed = True
        self.turn()

    @event(seconds=st.sampled_from([0.05, 0.2, 1.5]), decides=st.booleans())
    def nothing_reaches_the_bridge(self, seconds, decides):
        NOW.seconds += seconds
        if decides:
            self.decide()

    @event()
    def fall_behind(self):
        for _ in range(4):
            NOW.seconds += 3 * TICK
            self.decide(count=24)
            self.turn(self.wire.popleft())

    @event(lost=st.booleans())
    def report(self, lost):
        self.reply_is_lost = lost
        self.bridge._reporter.send_latest()

    @event(back=st.integers(1, 6), forged=st.sampled_from([None, "seq", "run", "arming"]))
    def repeat_or_forge(self, back, forged):
        NOW.seconds += TICK / 2
        decision = self.history[-back]
        if forged:
            other = {"seq": decision.seq + 1, "run": "forged", "arming": decision.arming + 1}[forged]
            decision = replace(
                decision, label="back", command="back", armed=True, time=NOW.seconds, **{forged: other}
            )
        self.turn(decision)


class AnyEffort(AnyOrder):
    """With the guards on commands, and a user who rests, wavers and never lets go."""

    def start_a_daemon(self, config):
        self.effort = None  # under which arming it began, and the commands that it has given
        self.pause = self.length = self.weak = self.unshown = 0  # in ticks
        self.last, self.last_arming, self.is_showing = None, None, True
        super().start_a_daemon(config)

    def decide(self, target="forward", count=8):
        super().decide(target, count)
        if self.is_showing:
            self.daemon.ask("shown", offered=self.last.control["offered"])

    def check_the_command(self, decision):
        control, last, self.last = self.daemon.state.config.control, self.last, decision
        # A late decision says that it is not armed, though the arming stands.
        command, arming = decision.command, self.daemon.state.arming.armed and decision.arming
        is_newly_armed, self.last_arming = arming != self.last_arming, arming
        is_motion = decision.label not in (None, "rest")
        if is_motion and (self.effort is None or self.pause >= 32 * control.least_rest):
            self.effort = arming, set()
        self.pause = 0 if is_motion else self.pause + 1
        self.length = self.length + 1 if command and command == last.command else int(bool(command))
        self.weak = self.weak + 1 if self.daemon.gain < 1 else 0
        self.unshown = 0 if self.is_showing else self.unshown + 1
        self.seen[decision.withheld] += 1
        if control.wake and (not arming or is_newly_armed):
            assert not decision.control["awake"], "it is awake while disarmed, or was armed awake"
        if command and arming and self.is_ours:
            began_under, given = self.effort
            assert began_under == arming, "a motion from before the arming commands"
            assert self.length <= 32 * control.longest, "a command outlasts the limit"
            assert self.weak < 3 * 32, "a changed signal commands"
            if control.scheme == "scan":
                assert given <= {command}, "one effort has taken two options"
                assert given or self.unshown < 2 * 32, "an offer that nothing showed was taken"
            given.add(command)

    def live(self, gaze, seconds):
        for _ in range(round(8 * seconds)):
            NOW.seconds += 4 * TICK
            self.decide(gaze, rig.RATE // 8)
            while self.wire:
                self.turn(self.wire.popleft())
            self.bridge._reporter.send_latest()

    @rule()
    def drive(self):
        self.flow(2)
        self.ask("arm")
        for _ in range(1 + len(self.daemon.state.config.control.wake)):
            self.live("rest", 2.25)
            self.live("forward", 1)
        self.flow(8)

    @event()
    def never_let_go(self):
        self.live("forward", 3)

    @event(other=st.sampled_from(["rest", "back"]))
    def waver(self, other):
        self.live(other, 1)
        self.live("forward", 1)

    @event()
    def change_the_gain(self):
        self.daemon.gain = 1 / 3 if self.daemon.gain == 1 else 1
        self.live("rest", 2)

    @event()
    def open_or_close_the_display(self):
        self.is_showing = not self.is_showing

    @event()
    def stop_and_arm_at_once(self):
        self.stop(None)
        self.ask("arm")
        self.flow()


@pytest.fixture
def explore(tmp_path, monkeypatch):
    """Runs a machine with this `[control]`, and gives the count of what it saw."""
    made_up = SimpleNamespace(time=lambda: NOW.seconds, monotonic=lambda: NOW.seconds)
    for module in (commands, intake, reporter, clock):
        monkeypatch.setattr(module, "time", made_up)
    for module in (bridge, reporter):
        monkeypatch.setattr(module, "now", made_up.time)
    monkeypatch.setattr(loop, "CALIBRATION_TIMEOUT", float("inf"))
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))

    def run(machine, control, examples):
        velocities = {name: {"linear": 1} for name in control.get("options", ["forward"])}
        paths = [
            write_config(
                tmp_path / f"{driver}.toml",
                decoder=rig.DECODER,
                classes=rig.CLASSES,
                control=control,
                daemon={"model": "fit.bcid", "arm_after_rest": 0.5, "stall_timeout": 0.4},
                bridge={"timeout": TIMEOUT},
                actuators={"chair": {"driver": driver, "commands": velocities, **keys}},
            )
            for driver, keys in (("sabertooth", {"port": "never-opened"}), ("virtual-chair", {}))
        ]
        rig.write_models(paths[0])
        (chair, practice), seen = map(load_config, paths), Counter()
        run_state_machine_as_test(
            lambda: machine(chair, practice, seen),
            settings=settings(max_examples=examples, stateful_step_count=12),
        )
        return seen

    return run


def test_nothing_moves_without_a_fresh_decision_of_the_confirmed_run_armed_since_the_last_fault(explore):
    seen = explore(AnyOrder, rig.UNBOUNDED, 50)
    assert seen["moved"] > 100 and seen["armed by rest"], seen


SCAN = {"scheme": "scan", "switch": "forward", "options": ["on", "off"], "period": 1, "wake": ["forward"]}


@pytest.mark.parametrize("scheme", [{}, SCAN], ids=["hold", "scan"])
def test_every_command_is_bounded_and_comes_of_a_new_effort_on_the_calibrations_signal(explore, scheme):
    seen = explore(AnyEffort, {"longest": 2, "least_rest": 1, **scheme}, 25)
    reasons = ["too-long", "not-rested", "changed-signal", *(["not-shown"] if scheme else [])]
    assert seen["moved"] > 100 and all(seen[reason] for reason in reasons), seen
