"""What a run and a calibration leave on disk."""

import json
import threading
from pathlib import Path

import numpy as np
import pytest

from bcid.bus.client import Control, Refused
from bcid.bus.messages import Decision
from bcid.daemon import loop
from bcid.decoders.model_file import load_model
from bcid.recordings.reading import read_recording
from bcid.recordings.replay import replay
from bcid.recordings.writing import AppendedFile
from bcid.signals import Marker, SourceError
from bcid.training.train import train
from bcid_drivers.harness.daemon import essence, receive_until
from tests.support.decoding import make_config, ticks_of

RECORDED = {"recording": {"folder": "recordings"}}


def replayed(daemon, model, path):
    recording = read_recording(Path(path))
    return essence(replay(daemon.settings.make_pipeline(recording.stream, load_model(model)), recording))


def test_a_recording_replays_to_the_live_decisions_across_gaps_losses_and_reloads(rig, model):
    daemon = rig(**RECORDED)
    decisions = daemon.listen()
    daemon.send(3.01, gap=True, markers=(Marker(5, "足, left", 2.0),))
    daemon.send(2.52, gap=True)
    daemon.source.queue.put(SourceError("lost"))
    daemon.send(np.full((3, 22), np.nan, np.float32))
    daemon.send(3.3, markers=(Marker(-2, "late"),))
    reloaded_at = daemon.ask("reload") and daemon.ask("status")["sample"]
    status = daemon.send(12)
    live = receive_until(decisions, lambda decision: decision.seq == status["seq"])
    daemon.end()

    path = Path(status["recording"])
    assert replayed(daemon, model, path) == essence(live)
    assert {"rest", "feet"} <= {decision.label for decision in live}
    recording = read_recording(path)
    assert recording.gaps == (771, 1416, reloaded_at)
    assert recording.markers == (Marker(5, "足, left", 2.0), Marker(1417, "late"))
    lines = path.with_suffix(".decisions.jsonl").read_text().splitlines()
    assert [Decision.from_json(line) for line in lines] == live
    assert path.with_suffix(".toml").read_text() == daemon.config.read_text()
    models = json.loads(path.with_suffix(".json").read_text())["models"]
    assert [(use["sample"], use["sha256"]) for use in models] == [
        (sample, load_model(model).sha256) for sample in (0, reloaded_at)
    ]


def test_a_disk_that_hangs_is_reported_and_delays_no_decision_and_loses_nothing(rig, monkeypatch):
    freed, append = threading.Event(), AppendedFile.append
    monkeypatch.setattr(AppendedFile, "append", lambda *arguments: freed.wait() and append(*arguments))
    daemon = rig(**RECORDED)
    assert daemon.send(5)["seq"] == 160
    status = daemon.status_when(lambda status: status["warnings"])
    assert "slow" in status["warnings"][0]
    freed.set()
    daemon.status_when(lambda status: not status["warnings"])
    daemon.end()
    assert read_recording(Path(status["recording"])).length == 5 * 256


def test_calibration_disarms_marks_cues_at_their_samples_and_replays_exactly(rig, model):
    daemon = rig()
    daemon.send(1.01)
    daemon.arm()
    path = daemon.ask("calibration", active=True)["recording"]
    decisions = daemon.listen()
    assert Path(path).parent == daemon.config.parent / "recordings"
    with pytest.raises(Refused, match="calibration"):
        daemon.ask("arm")
    with Control(daemon.bus) as other, pytest.raises(Refused, match="Another calibration"):
        other.request("calibration", 60, active=True)
    daemon.send(1, markers=(Marker(0, "the source's own"),))
    assert daemon.ask("cue", name="feet", marker="T2", duration=2)["sample"] == 256
    daemon.send(2)
    daemon.ask("cue", name="")
    assert daemon.send(1)["state"] == "calibrating"
    assert daemon.ask("calibration", active=False)["recording"] == path

    live = receive_until(decisions, lambda decision: decision.seq == 128)
    assert [decision.cue for decision in live] == [None] * 32 + ["feet"] * 64 + [""] * 32
    assert not any(decision.armed for decision in live)
    assert read_recording(Path(path)).markers == (Marker(256, "T2", 2.0),)
    assert replayed(daemon, model, path) == essence(live)
    assert daemon.send(1)["recording"] is None


@pytest.mark.parametrize("is_in_use", [True, False])
def test_use_is_recorded_around_a_calibration_but_waiting_for_one_is_not(rig, model, is_in_use):
    daemon = rig(absent=True, **RECORDED)
    if not is_in_use:
        daemon.state.runs.record_only_calibrations()
    daemon.source.stream = daemon.recording.stream
    daemon.send(1)
    daemon.ask("calibration", active=True)
    daemon.send(2)
    daemon.ask("calibration", active=False)
    daemon.send(3)
    daemon.arm()
    decisions = daemon.listen()
    status = daemon.send(4)
    live = receive_until(decisions, lambda decision: decision.seq == status["seq"])
    daemon.end()

    assert status["armed"]
    lengths = sorted(read_recording(path).length / 256 for path in daemon.config.parent.glob("*/*.vhdr"))
    assert lengths == ([1, 2, 7] if is_in_use else [2, 4])
    assert replayed(daemon, model, status["recording"])[-128:] == essence(live)


@pytest.mark.parametrize("ending", ["stop", "silence"])
def test_a_calibration_that_is_stopped_or_abandoned_keeps_what_was_recorded(rig, monkeypatch, ending):
    daemon = rig()
    daemon.send(1)
    daemon.ask("calibration", active=True)
    daemon.send(2)
    if ending == "stop":
        daemon.ask("stop")
    else:
        monkeypatch.setattr(loop, "CALIBRATION_TIMEOUT", 0)
    daemon.status_when(lambda status: status["state"] == "disarmed")
    with pytest.raises(Refused, match="No calibration"):
        daemon.ask("cue", name="feet")
    assert read_recording(Path(daemon.ask("calibration", active=False)["recording"])).length == 512


def test_the_simulated_user_follows_cues_and_commands(rig):
    daemon = rig(fed=False)
    daemon.status_when(lambda status: status["seq"])
    daemon.ask("calibration", active=True)
    daemon.ask("cue", name="feet", duration=4)
    assert daemon.ask("status")["simulation"]["intent"] == "feet"
    daemon.ask("simulate", pulled=["Cz"], speed=10)
    assert daemon.status_when(lambda status: status["quality"]["Cz"] == "flat")["simulation"]["speed"] == 10
    with pytest.raises(Refused, match="fly"):
        daemon.ask("simulate", intent="fly")


def test_markers_reach_a_decoder_live_as_they_do_in_replay(rig, recording, echo, tmp_path):
    table, model = {"method": "echo", "channels": ["C3"]}, tmp_path / "echo.bcid"
    train(make_config(classes=("rest", "feet"), decoder=table), [recording]).model.save(model)
    daemon = rig(decoder=table, daemon={"model": str(model)}, **RECORDED)
    decisions = daemon.listen()
    daemon.send(2, markers=(Marker(300, "flash:a"),))
    status = daemon.send(2, markers=(Marker(-128, "flash:late"), Marker(17, "flash:b")))
    live = receive_until(decisions, lambda decision: decision.seq == status["seq"])
    assert len({decision.values["last"] for decision in live if decision.values} - {0}) == 3
    assert "missed markers" not in " ".join(status["warnings"])
    assert "missed markers" in " ".join(daemon.send(0.1, markers=(Marker(-200, "flash:c"),))["warnings"])
    daemon.end()
    again = ticks_of(daemon.settings, load_model(model), read_recording(Path(status["recording"])))
    assert [decision.values for decision in live[:110]] == [tick.values for tick in again[:110]]
