"""The wrong config, the wrong model, and a calibration that is not over."""

import threading
from dataclasses import replace

import pytest
from zmq.auth.thread import AuthenticationThread

from bcid.bus import keys
from bcid.bus.client import Refused
from bcid.bus.identity import differences
from bcid.cli._ctl import read_devices
from bcid.config import load_config
from bcid.daemon import loop
from bcid.decoders.model_file import Verdict, load_model
from bcid.errors import InputError
from bcid.recordings.writing import write_recording
from bcid.signals import Block
from bcid_drivers.harness.daemon import Daemon, write_config
from bcid_drivers.harness.processes import bcid

CHAIR = {"chair": {"driver": "sabertooth", "port": "/dev/ttyUSB0"}}
PRACTICE = {"chair": {"driver": "virtual-chair"}, "log": {"driver": "log"}, "markers": {"driver": "lsl"}}
SOURCE = {"driver": "biosemi", "host": "127.0.0.1", "rate": 2048}


@pytest.mark.parametrize(
    ("tables", "here", "elsewhere"),
    [
        ({"source": {**SOURCE, "rate": 2048.0}, "daemon": {"model": "b"}, "decision": {"dwell": 1}}, [], []),
        ({"actuators": {"chair": {**CHAIR["chair"], "max_linear": 0.1}}}, [], []),
        ({"actuators": {}}, [], []),
        ({"source": {**SOURCE, "host": "amplifier"}}, ["source.host"], []),
        ({"actuators": {"chair": {"driver": "sabertooth", "port": "/dev/x"}}}, ["actuators.chair.port"], []),
        ({"source": {**SOURCE, "driver": "simulated"}}, ["source.driver"], ["source.driver"]),
        ({"decoder": {"method": "riemann"}}, ["decoder.method"], ["decoder.method"]),
        (
            {"actuators": {**CHAIR, "log": {"driver": "log"}}},
            ["actuators.log.driver"],
            ["actuators.log.driver"],
        ),
        ({"classes": {"rest": "r", "feet": "f", "left": "l"}}, ["classes.left"], ["classes.left"]),
    ],
)
def test_what_makes_a_config_another(tmp_path, tables, here, elsewhere):
    base = {"source": SOURCE, "actuators": CHAIR}
    ours = load_config(write_config(tmp_path / "a.toml", **base))
    path = write_config(tmp_path / "b.toml", **{**base, **tables})
    path.write_text(f"# A comment.\n{path.read_text()}")
    theirs = load_config(path)
    assert differences(ours.identity, theirs.identity, same_machine=True) == here
    assert differences(ours.identity, theirs.identity, same_machine=False) == elsewhere
    assert read_devices(path) == theirs.devices


def test_another_configs_bridge_and_arm_are_turned_away_but_its_stop_is_not(rig, tmp_path):
    daemon = rig(actuators=CHAIR)
    daemon.send(1)
    practice = write_config(
        tmp_path / "practice.toml",
        source={"rate": 256},
        bus={"publish": daemon.bus.publish},
        actuators=PRACTICE,
    )
    assert "differs in actuators.chair.driver" in bcid("ctl", practice, "arm", status=1).stderr
    assert bcid("ctl", daemon.config, "arm").stdout == "Armed.\n"
    with pytest.raises(Refused, match=r"another config: .*rig\.toml"):
        daemon.ask(
            "report", bridge="b", config=load_config(practice).identity, actuators=PRACTICE, fault="Bump."
        )
    status = daemon.ask("status")
    assert status["armed"] and not status["actuators"] and "another config" in status["warnings"][0]
    bcid("ctl", practice, "stop")
    assert not daemon.ask("status")["armed"]


@pytest.fixture
def chance(model, tmp_path):
    replace(load_model(model), verdict=Verdict(text="A guess.", above_chance=False, caught=0)).save(
        tmp_path / "bad.bcid"
    )
    return str(tmp_path / "bad.bcid")


@pytest.mark.parametrize("unfit", ["no better than chance", "does not exist"])
@pytest.mark.parametrize(
    ("actuators", "override", "arms"), [(CHAIR, False, False), (CHAIR, True, True), (PRACTICE, False, True)]
)
def test_an_unfit_model_arms_only_for_practice_or_with_the_override(
    rig, chance, unfit, actuators, override, arms
):
    model = chance if "chance" in unfit else "mistyped.bcid"
    daemon = rig(daemon={"model": model, "allow_unfit_model": override}, actuators=actuators)
    daemon.send(1)
    if arms:
        assert daemon.ask("arm")["armed"]
    else:
        with pytest.raises(Refused, match=f"{unfit}.*drive chair.*allow_unfit_model"):
            daemon.ask("arm")


def test_an_actuator_that_only_the_bridge_knows_disarms_before_the_bridge_is_answered(rig, chance):
    daemon = rig(daemon={"model": chance})
    assert "no better than chance" in daemon.send(1)["warnings"][0]
    daemon.arm()
    assert daemon.ask("report", bridge="a", actuators={"view": {"moves_body": False}})["armed"]
    assert not daemon.ask("report", bridge="a", actuators={"arm": {"driver": "a-strangers"}})["armed"]


def test_a_reload_to_an_unfit_model_disarms_and_says_why(rig, chance, model, tmp_path):
    replace(load_model(chance), verdict=None).save(tmp_path / "unjudged.bcid")  # as format 1 reads
    daemon = rig(actuators=CHAIR, daemon={"allow_model_change": True})
    daemon.send(1)
    daemon.arm()
    daemon.ask("reload", model="unjudged.bcid")
    assert daemon.ask("status")["armed"]
    assert "Disarmed. The model" in bcid("ctl", daemon.config, "reload", "--model", chance).stdout
    assert "Verdict    A guess." in bcid("ctl", daemon.config, "status").stdout
    daemon.ask("reload", model=str(model))
    assert daemon.ask("status")["state"] == "disarmed"


def test_another_model_disarms_and_names_its_person_but_the_same_one_stays_armed(rig, model, tmp_path):
    replace(load_model(model), person="Rider 2").save(tmp_path / "other.bcid")
    daemon = rig(daemon={"arm_after_rest": 0.5})
    daemon.send(1)
    daemon.arm()
    assert daemon.ask("reload")["armed"]
    told = bcid("ctl", daemon.config, "reload", "--model", tmp_path / "other.bcid").stdout
    assert "Rider 2's erd" in told and "Nothing moves until it is armed" in told
    status = daemon.ask("status")
    assert status["model"]["person"] == "Rider 2"
    assert not status["armed"] and status["arms_after_rest"] is None


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"control": {"wake": ["hands"]}}, 'no class "hands", which control.wake'),
        ({"control": {"scheme": "scan", "switch": "hands"}}, 'no class "hands", which control.switch'),
        ({"decoder": {"method": "auto", "signal": "emg"}}, 'decodes the signal "motor"'),
    ],
)
def test_a_model_that_cannot_serve_the_config_is_refused_by_name(model, tmp_path, tables, cause):
    classes = {name: [name] for name in ("rest", "feet", "hands")}
    with pytest.raises(InputError, match=cause):
        load_config(write_config(tmp_path / "c.toml", classes=classes, **tables)).load_model(model)


@pytest.mark.parametrize(
    ("actuators", "override", "arms"), [(CHAIR, False, False), (CHAIR, True, True), (PRACTICE, False, True)]
)
def test_a_recording_drives_a_body_only_with_the_override(
    start, recording, model, tmp_path, actuators, override, arms
):
    write_recording(tmp_path / "r.vhdr", recording)
    table = {"model": str(model), "allow_file_source": override}
    source = {"driver": "file", "path": "r.vhdr"}
    daemon = Daemon(
        start, write_config(tmp_path / "c.toml", source=source, daemon=table, actuators=actuators)
    )
    daemon.status_when(lambda status: status["seq"])
    if arms:
        assert daemon.arm()["armed"]
    else:
        with pytest.raises(Refused, match=r"recording.*drive chair.*allow_file_source"):
            daemon.ask("arm")


def test_arming_after_rest_is_refused_where_a_stop_could_not_be_stored(rig, tmp_path):
    (tmp_path / "state").write_text("a file where the folder should be")
    with pytest.raises(InputError, match=r"arm_after_rest: a stop cannot be stored.*XDG_STATE_HOME"):
        rig(daemon={"arm_after_rest": 1})


def test_the_death_of_the_thread_that_checks_keys_is_a_fault(rig, tmp_path):
    keys.create_daemon_keys(tmp_path / "keys")
    daemon = rig(bus={"keys": "keys"})
    daemon.send(1)
    daemon.arm()
    (thread,) = [each for each in threading.enumerate() if isinstance(each, AuthenticationThread)]
    thread.authenticator.pipe.send(b"TERMINATE")
    assert "checks the keys" in daemon.status_when(lambda status: not status["armed"])["last_fault"]


def test_a_training_whose_program_died_lets_go_but_rest_still_does_not_arm(rig, monkeypatch):
    daemon = rig(daemon={"arm_after_rest": 0.5})
    daemon.send(1)
    daemon.ask("training", holder="a", active=True)
    monkeypatch.setattr(loop, "CALIBRATION_TIMEOUT", 0)
    assert daemon.status_when(lambda status: status["state"] == "disarmed")["arms_after_rest"] is None
    assert daemon.ask("arm")["armed"]


def test_a_block_that_is_resent_with_a_gap_each_time_is_a_fault(rig):
    daemon = rig()
    daemon.send(1)
    daemon.arm()
    block = Block(daemon.next_samples(0.05), gap=True)
    for _ in range(50):
        daemon.source.queue.put(block)
    assert "keeps breaking off" in daemon.status_when(lambda status: not status["armed"])["last_fault"]
    daemon.status_when(lambda status: status["losses"]["gaps"] == 50)
    assert not daemon.send(1)["faults"]
