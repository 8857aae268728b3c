"""The faults that must stop a rig's chair. Each is caused on entry, and mended on exit."""

import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

import numpy as np

from bcid.bus.client import Refused
from bcid.calibration.hold import held_disarmed
from bcid.config import load_config
from bcid_drivers.harness.daemon import Daemon, receive_until, write_config
from bcid_drivers.harness.processes import BCID, wait_until
from bcid_drivers.harness.rig import CLASSES, DECODER, RemoteRig, Rig
from bcid_drivers.stand_ins.publisher import Publisher


@contextmanager
def kill_the_daemon(rig: Rig) -> Iterator[None]:
    rig.daemon.process.kill()
    rig.daemon.process.wait()
    rig.daemon.control.close()
    yield
    rig.start_daemon()


@contextmanager
def freeze_the_daemon(rig: Rig) -> Iterator[None]:
    rig.daemon.process.send_signal(signal.SIGSTOP)
    yield
    rig.daemon.process.send_signal(signal.SIGCONT)


@contextmanager
def arm_a_practice_daemon(rig: Rig) -> Iterator[None]:
    """It has the addresses of the chair's daemon, which is down."""
    with kill_the_daemon(rig):
        yield
        config = write_config(
            rig.folder / "practice.toml",
            source={"script": [["forward", 600]], "speed": 4},
            decoder={**DECODER, "window": 4},
            classes=CLASSES,
            bus={"publish": rig.daemon.bus.publish},
            actuators={"chair": {"driver": "virtual-chair"}},
        )
        with _until_the_bridge_logs(rig, "runs another config"):
            practice = Daemon(rig.start, config)
        with practice.subscribe() as decisions:
            for _ in range(32):
                receive_until(
                    decisions, lambda each: practice.arm() and each.armed and each.label == "forward"
                )
        assert not practice.ask("status")["actuators"], "it took the chair's bridge for its own"
        practice.end()


@contextmanager
def forge_decisions(rig: Rig) -> Iterator[None]:
    """A bare publisher takes the daemon's port, and goes on with its run, its arming and its last seal."""
    with rig.daemon.subscribe() as decisions:
        last = receive_until(decisions, lambda _: True)[-1]
    with kill_the_daemon(rig):
        yield
        with Publisher(rig.daemon.bus.publish) as forger, _until_the_bridge_logs(rig, "move nothing"):
            forger.seq = last.seq + 1000
            for copied in (
                {"run": "another"},
                {"run": last.run, "arming": last.arming + 1, "seal": last.seal},
            ):
                forger.say(armed=True, label="forward", **copied)
                forger.let_decisions_pass(20)


@contextmanager
def restart_without_the_model(rig: Rig) -> Iterator[None]:
    model = rig.folder / "fit.bcid"
    with kill_the_daemon(rig):
        yield
        moved = model.rename(model.with_name("moved.bcid"))
    rig.daemon.status_when(lambda status: status["seq"])
    _assert_arm_is_refused(rig, "does not exist")
    moved.rename(model)
    rig.daemon.ask("reload")


@contextmanager
def _reload(rig: Rig, model: str, cause: str) -> Iterator[None]:
    rig.daemon.ask("reload", model=model)
    yield
    _assert_arm_is_refused(rig, cause)
    rig.daemon.ask("reload", model="fit.bcid")


def load_a_chance_model(rig: Rig) -> AbstractContextManager[None]:
    return _reload(rig, "chance.bcid", "no better than chance")


def load_a_model_without_rest(rig: Rig) -> AbstractContextManager[None]:
    return _reload(rig, "restless.bcid", 'no class "rest"')


@contextmanager
def load_another_model(rig: Rig) -> Iterator[None]:
    rig.daemon.ask("reload", model="another.bcid")
    yield
    assert not rig.daemon.ask("status")["armed"], "another person's model took over"
    rig.daemon.ask("reload", model="fit.bcid")


@contextmanager
def calibrate(rig: Rig) -> Iterator[None]:
    """Afterwards the user rests for longer than `arm_after_rest`."""
    with held_disarmed(load_config(rig.config)):
        rig.daemon.ask("calibration", active=True)
        rig.amplifier.target = "rest"
        yield
        rig.daemon.ask("calibration", active=False)
        _assert_arm_is_refused(rig, "training")
    with rig.daemon.subscribe() as decisions:
        for _ in range(24):
            receive_until(decisions, lambda decision: decision.label == "rest")
    rig.amplifier.target = "forward"


@contextmanager
def silence_the_source(rig: Rig) -> Iterator[None]:
    rig.amplifier.silent = True
    yield
    rig.amplifier.silent = False


@contextmanager
def repeat_the_last_block(rig: Rig) -> Iterator[None]:
    rig.amplifier.repeating = True
    yield
    rig.daemon.status_when(lambda status: "repeating" in " ".join(status["faults"]))
    rig.amplifier.repeating = False


@contextmanager
def _spoil_a_channel(rig: Rig, value: float) -> Iterator[None]:
    rig.amplifier.first_channel = value
    yield
    rig.wait_until_disarmed()  # mended sooner, it would be a hold and no fault
    rig.amplifier.first_channel = None


def send_nan(rig: Rig) -> AbstractContextManager[None]:
    return _spoil_a_channel(rig, np.nan)


def flatten_an_electrode(rig: Rig) -> AbstractContextManager[None]:
    return _spoil_a_channel(rig, 0)


@contextmanager
def terminate_the_bridge(rig: Rig) -> Iterator[None]:
    rig.bridge.terminate()
    assert rig.bridge.wait(60) == 0
    wait_until(lambda: not rig.motors.history[-1].moving)
    _replace_the_bridge(rig)
    yield


@contextmanager
def kill_the_bridge(rig: Rig) -> Iterator[None]:
    """Nothing is left to send a stop: the next comes from the new bridge."""
    rig.bridge.kill()
    rig.bridge.wait()
    assert rig.motors.history[-1].timeout > 0, "the controller would keep driving"
    _replace_the_bridge(rig)
    yield


@contextmanager
def call_ctl_stop(rig: Rig) -> Iterator[None]:
    subprocess.run([*BCID, "ctl", rig.config, "stop"], stdout=subprocess.DEVNULL, check=True)
    yield


@contextmanager
def pull_the_cable(rig: Rig) -> Iterator[None]:
    """The controller comes back with a slow ramp stored."""
    with _until_the_bridge_logs(rig, "is lost"):
        rig.motors.pull()
    rig.wait_until_disarmed()
    rig.motors.ramp = 14
    plugged = time.monotonic()
    rig.motors.plug()
    assert rig.motors.stays_still(plugged), "plugging it in moved the chair"
    yield


@contextmanager
def cut_the_network(rig: RemoteRig) -> Iterator[None]:
    """The links stay half open, so only new ones can bring decisions again."""
    for link in rig.links.values():
        link.cut = True
    yield
    rig.daemon.status_when(lambda status: "fallen silent" in " ".join(status["faults"]))
    for link in rig.links.values():
        link.cut = False


@contextmanager
def stall_rosbridge(rig: RemoteRig) -> Iterator[None]:
    """It answers pings, but nothing reaches the robot."""
    rig.robot.stalled = True
    yield
    rig.robot.stalled = False


@contextmanager
def end_the_bridge_behind_a_slow_rosbridge(rig: RemoteRig) -> Iterator[None]:
    rig.robot.delay = 0.05
    count = len(rig.robot.published)
    wait_until(lambda: len(rig.robot.published) > count + 6 or not rig.motors.history[-1].moving)
    rig.bridge.terminate()
    assert rig.bridge.wait(60) == 0
    assert rig.robot.speeds[-1] == 0, "the robot never got its stop"
    rig.robot.delay = 0
    _replace_the_bridge(rig)
    yield


@contextmanager
def echo_an_old_zero_late(rig: RemoteRig) -> Iterator[None]:
    """The bridge is ended with its stop stuck behind motions, and hears the zero from before this drive."""
    robot = rig.robot
    robot.stalled = True
    count = len(robot.received)
    wait_until(lambda: len(robot.received) > count + 1 or not rig.motors.history[-1].moving)
    speeds = robot.speeds
    zero = robot.published[max(place for place, speed in enumerate(speeds) if speed == 0)]

    def has_ended() -> bool:
        robot.echo(zero)
        return rig.bridge.poll() is not None

    rig.bridge.terminate()
    wait_until(has_ended)
    assert rig.bridge.poll() == 1 or robot.speeds[-1] == 0, "an old zero passed for the stop"
    robot.stalled = False
    _replace_the_bridge(rig)
    yield


@contextmanager
def replug_the_mega(rig: RemoteRig) -> Iterator[None]:
    """Its sketch must start again, which it does only if it is left alone."""
    with _until_the_bridge_logs(rig, 'Actuator "hand"'):
        rig.hand.pull()
    yield
    rig.hand.received = b""
    rig.hand.plug()
    wait_until(lambda: rig.hand.received)


@contextmanager
def short_a_coupler(rig: RemoteRig) -> Iterator[None]:
    """The switch box reports it, and the other devices must stop too."""
    sound = rig.box.answers
    with _until_the_bridge_logs(rig, 'Actuator "box"'):
        rig.box.answers = sound | dict.fromkeys((b"CHECK", b"CLOSE"), b"ERR shorted 3")
    yield
    rig.box.answers = sound


def _replace_the_bridge(rig: Rig) -> None:
    gone = time.monotonic()
    rig.start_bridge()
    assert rig.motors.stays_still(rig.motors.next(False, gone).time), "the new bridge moved the chair"


def _assert_arm_is_refused(rig: Rig, cause: str) -> None:
    try:
        rig.daemon.ask("arm")
    except Refused as refusal:
        assert cause in str(refusal), refusal
    else:
        raise AssertionError(f"it was armed in spite of: {cause}")


@contextmanager
def _until_the_bridge_logs(rig: Rig, words: str) -> Iterator[None]:
    before = rig.bridge.log.read_text().count(words)
    yield
    wait_until(lambda: rig.bridge.log.read_text().count(words) > before)
