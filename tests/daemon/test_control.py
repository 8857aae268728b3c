"""Arming, stopping, reloading and the bridge's reports."""

import base64
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import zmq

from bcid.bus.addresses import control_address
from bcid.bus.client import Refused
from bcid.bus.control import connect
from bcid.bus.messages import Signal, Status
from bcid.daemon import health
from bcid.decoders.model_file import load_model
from bcid_drivers.harness.daemon import receive_until

CHAIR = {"chair": {"driver": "virtual-chair", "error": None, "state": {"x": 0.5}}}


def test_decisions_are_armed_only_between_arm_and_stop(rig):
    daemon = rig()
    decisions = daemon.listen()
    for command in ("status", "arm", "stop", "arm"):
        daemon.ask(command)
        daemon.send(1 / 32, gap=True)
    received = receive_until(decisions, lambda decision: decision.seq == 4)
    assert [(each.armed, each.arming) for each in received] == [(False, 0), (True, 1), (False, 1), (True, 2)]


def test_every_change_of_state_is_published_however_brief(rig):
    daemon = rig()
    daemon.send(1)
    statuses = daemon.listen(Status)
    for command in ("arm", "stop") * 5:
        daemon.ask(command)
    for armed in (True, False) * 5:
        receive_until(statuses, lambda status, armed=armed: status.armed == armed)
    assert not daemon.ask("status")["armed"]


def test_the_signal_topic_carries_the_very_samples(rig):
    daemon = rig()
    messages = daemon.listen(Status, Signal)
    for _ in range(3):  # until the subscription has been noticed
        messages.receive(60)
    samples = daemon.next_samples(1)
    daemon.send(samples)
    received = receive_until(messages, lambda message: isinstance(message, Signal) and message.sample == 256)
    data = b"".join(base64.b64decode(message.data) for message in received if isinstance(message, Signal))
    assert np.array_equal(np.frombuffer(data, "<f4").reshape(256, -1), samples)


@pytest.mark.parametrize(
    ("report", "cause"),
    [
        ({"bridge": "a", "fault": "The dead-man timer tripped."}, "dead-man"),
        ({"bridge": "b"}, "Another bridge"),
        ({"bridge": "a", "actuators": {"chair": {"driver": "serial", "error": "unplugged"}}}, "unplugged"),
    ],
)
def test_trouble_at_the_bridge_disarms(rig, report, cause):
    daemon = rig(actuators={"chair": {"driver": "virtual-chair"}})
    assert "No bridge" in daemon.send(1)["warnings"][0]
    daemon.arm()
    assert daemon.ask("report", bridge="a", actuators=CHAIR)["armed"]
    status = daemon.ask("status")
    assert (status["actuators"], status["warnings"]) == (CHAIR, [])
    daemon.ask("report", **report)
    status = daemon.ask("status")
    assert not status["armed"] and cause in status["last_fault"]


def test_a_needless_arm_cannot_release_a_bridge_that_trips_just_after_it(rig):
    daemon = rig()
    daemon.send(1)
    assert [daemon.arm()["arming"] for _ in range(2)] == [1, 2]  # for a bridge that cannot report
    daemon.ask("report", bridge="a")
    assert daemon.arm()["arming"] == 2
    daemon.ask("report", bridge="a", fault="The dead-man timer tripped.")
    assert daemon.arm()["arming"] == 3


def test_a_bridge_that_falls_silent_is_a_fault_until_one_reports(rig, monkeypatch):
    monkeypatch.setattr(health, "BRIDGE_TIMEOUT", 0.5)
    daemon = rig(fed=False, daemon={"stall_timeout": 0.5})
    daemon.ask("report", bridge="a", actuators=CHAIR)
    status = daemon.status_when(lambda status: any("bridge" in fault for fault in status["faults"]))
    assert status["actuators"]["chair"]["error"] == "no report"
    with pytest.raises(Refused, match="bridge"):
        daemon.ask("arm")
    daemon.status_when(lambda status: daemon.ask("report", bridge="b") and not status["faults"])


def test_rest_arms_after_a_fault_but_never_after_a_stop_even_across_a_restart(rig):
    def rest_for_a_while():
        daemon.ask("simulate", intent="rest")
        decisions = daemon.listen()
        rests = iter(range(300))
        return receive_until(decisions, lambda each: each.label == "rest" and next(rests) == 299)

    tables = {"fed": False, "daemon": {"arm_after_rest": 1}, "source": {"rate": 256, "speed": 40}}
    daemon = rig(**tables)
    daemon.ask("simulate", intent="rest")
    daemon.status_when(lambda status: status["armed"])
    arming = daemon.ask("report", bridge="a", fault="A bump.")["arming"]
    assert rest_for_a_while()[-1].arming > arming
    assert daemon.ask("status")["arms_after_rest"] == 1
    daemon.ask("stop")
    assert daemon.ask("status")["arms_after_rest"] is None
    assert not any(decision.armed for decision in rest_for_a_while())
    daemon.end()
    daemon = rig(**tables)
    assert not any(decision.armed for decision in rest_for_a_while())


def test_rest_does_not_arm_unless_the_config_asks_for_it(rig, recording):
    assert not rig().send(recording.read(0, recording.length))["armed"]


def test_a_reload_swaps_the_model_and_a_bad_file_leaves_the_old_one(rig, model, tmp_path):
    path = tmp_path / "model.bcid"
    shutil.copy(model, path)
    daemon = rig(daemon={"model": "model.bcid"})
    old = daemon.send(2)["model"]
    daemon.arm()
    path.write_bytes(model.read_bytes()[:200])
    with pytest.raises(Refused, match="damaged"):
        daemon.ask("reload")
    replace(load_model(model), rate=500.0).save(path)
    with pytest.raises(Refused, match=r"model\.bcid|500 Hz"):
        daemon.ask("reload")
    status = daemon.send(1)
    assert (status["model"], status["armed"]) == (old, True) and "reload failed" in status["warnings"][0]
    replace(load_model(model), accuracy=0.123).save(path)
    assert daemon.ask("reload")["model"]["sha256"] == load_model(path).sha256 != old["sha256"]
    status = daemon.send(1)
    assert (status["seq"], status["model"]["accuracy"], status["warnings"]) == (128, 0.123, [])


def test_without_its_model_it_runs_but_cannot_be_armed_until_a_reload(rig, model):
    daemon = rig(daemon={"model": "later.bcid"}, decoder={"method": "rd-rllgmn"})
    assert daemon.send(1)["model"] is None
    with pytest.raises(Refused, match="No model"):
        daemon.ask("arm")
    daemon.ask("reload", model=str(model))
    assert daemon.ask("arm")["armed"]
    assert daemon.ask("reload")["model"]["path"] == str(model)


MALFORMED = [
    [b""],
    [b"\xff\xfe\x00"],
    [b"arm"],
    [b"[]"],
    [b'"arm"'],
    [b'{"command": ["arm"]}'],
    [b'{"command": "launch"}'],
    [b'{"command": "arm", "force": true}'],
    [b'{"command": "arm"}', b"more"],
    [b'{"command": "arm"' + b" " * 100_000 + b"}"],
    [b"[" * 50_000],
    [b'{"command": "reload", "model": 3}'],
    [b'{"command": "reload", "model": "a\\u0000b"}'],
    [b'{"command": "cue", "name": "feet"}'],
    [b'{"command": "calibration", "active": "yes"}'],
    [b'{"command": "simulate", "intent": "feet"}'],
    [b'{"command": "report", "bridge": "\\ud800"}'],
    [b'{"command": "report", "bridge": "a", "actuators": {"a": {"state": 1e999}}}'],
    [b'{"command": "report", "bridge": "a", "actuators": {"a": {"state": ' + b"[" * 99 + b"]" * 99 + b"}}}"],
]


def test_malformed_requests_are_refused_and_harm_nothing(rig):
    daemon = rig()
    daemon.send(1)
    with connect(zmq.REQ, control_address(daemon.bus), None) as client:
        client.rcvtimeo = 60_000
        for frames in MALFORMED:
            client.send_multipart(frames)
            reply = json.loads(client.recv())
            assert reply["ok"] is False and reply["error"], frames
        cut_off = client.get_monitor_socket(zmq.EVENT_DISCONNECTED)
        client.send(b'{"command": "arm"' + b" " * 2_000_000 + b"}")
        assert cut_off.poll(60_000)
        cut_off.close()
    status = daemon.send(1)
    assert (status["state"], status["seq"], status["actuators"]) == ("disarmed", 64, {})


def test_a_subscriber_that_reads_nothing_delays_nobody(rig, recording):
    daemon = rig()
    with connect(zmq.SUB, daemon.bus.publish, None) as stuck:
        stuck.subscribe(b"")
        assert stuck.poll(60_000)
        for _ in range(3):
            status = daemon.send(recording.read(0, recording.length), gap=True)
    assert status["seq"] == 3 * recording.length // 8
