"""Refreshing, going without an electrode and going back, on a simulated wearer."""

import re
import shutil
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from bcid.calibration.history import earlier_models, replace_model
from bcid.calibration.revision import Revision, go_back
from bcid.config import load_config
from bcid.decoders.model_file import load_model
from bcid.errors import InputError, RunError
from bcid.recordings.writing import write_recording
from bcid_drivers.harness.daemon import Daemon, receive_until
from bcid_drivers.harness.processes import bcid, free_port
from bcid_drivers.simulation.recording import simulated_recording
from tests.support.hand import RATE, calibrated_hand

CHANNELS = ["--output", *(f"EMG{number}" for number in range(2, 9))]
READ = CHANNELS[:-1]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return calibrated_hand(tmp_path_factory.mktemp("hand"), CHANNELS, decoder={"channels": READ})


@pytest.fixture
def config(original, tmp_path):
    """A copy to change, with its recording where the model does not expect it."""
    shutil.copytree(original.path.parent, tmp_path / "copy")
    model = load_model(original.daemon.model)
    moved = model.recordings[0].model_copy(update={"path": str(tmp_path / "gone" / "first.vhdr")})
    replace(model, recordings=(moved,), person="--Rider").save(tmp_path / "copy" / "hand.bcid")
    return load_config(tmp_path / "copy" / "hand.toml")


def revision_of(config):
    return Revision(config, config.daemon.model, threading.Event())


def test_it_goes_on_without_a_failed_electrode_refreshes_and_returns_to_the_full_model(config, start):
    full = config.daemon.model.read_bytes()
    daemon = Daemon(start, config.path)
    daemon.arm()
    with pytest.raises(InputError, match="good just now"):
        revision_of(config).electrodes_to_omit((), bad_ones=True)
    daemon.ask("simulate", pulled=["--output", "EMG8"], intent="close")
    daemon.status_when(lambda status: "--without-bad" in " ".join(status["faults"]))

    told = bcid("calibrate", config.path, "--without-bad").stdout
    assert re.search(r"Without --output, EMG8 the accuracy is \d+%, where it was \d+%", told)
    assert re.search(r"\d+% of commands are caught, where \d+% were.*--back", told, re.S)
    status = daemon.status_when(lambda status: not status["faults"])
    assert status["state"] == "disarmed"
    assert status["model"]["channels"] == READ[1:] and status["model"]["person"] == "--Rider"
    with daemon.subscribe() as decisions:
        daemon.arm()
        receive_until(decisions, lambda decision: decision.armed and decision.label == "close")

    daemon.ask("simulate", pulled=[], speed=8)
    cues = bcid("calibrate", config.path, "--refresh").stderr
    daemon.ask("simulate", speed=1)
    assert cues.count("from light to hard") == 2
    refreshed = load_model(config.daemon.model)
    assert refreshed.without == ("--output", "EMG8") and len(refreshed.recordings) == 2

    go_back(config, config.daemon.model)
    daemon.arm()
    bcid("calibrate", config.path, "--back")
    status = daemon.ask("status")
    assert not status["armed"] and status["model"]["channels"] == READ
    assert config.daemon.model.read_bytes() == full


def test_with_no_daemon_the_electrode_must_be_named_and_be_one_that_the_model_reads(config):
    revision = revision_of(config)
    assert revision.electrodes_to_omit(["emg3"], bad_ones=False) == ["EMG3"]
    with pytest.raises(InputError, match='does not read "EMG8"'):
        revision.electrodes_to_omit(["EMG8"], bad_ones=False)
    with pytest.raises(InputError, match="Name them with --without"):
        revision.electrodes_to_omit([], bad_ones=True)


def test_a_refresh_that_does_not_help_changes_nothing(config):
    resting = simulated_recording("emg", ("rest",), rate=RATE, channels=CHANNELS, cues=3, seconds=3, seed=2)
    ignored = tuple(
        replace(marker, text=name) for marker, name in zip(resting.markers, config.classes, strict=True)
    )
    write_recording(path := config.calibration_folder / "ignored.vhdr", replace(resting, markers=ignored))
    before = config.daemon.model.read_bytes()
    with pytest.raises(RunError, match=r"The model is unchanged.*ignored\.vhdr") as error:
        revision_of(config).refresh(path)
    assert "left out" in str(error.value)
    assert config.daemon.model.read_bytes() == before
    assert not earlier_models(config.daemon.model)


def test_going_back_twice_goes_further_back_and_loses_nothing(config):
    path, model = config.daemon.model, load_model(config.daemon.model)
    for accuracy in (0.2, 0.3):
        replace(model, accuracy=accuracy).save(draft := path.with_name("draft"))
        replace_model(path, draft.read_bytes())
    for accuracy in (0.2, model.accuracy):
        go_back(config, path)
        assert load_model(path).accuracy == accuracy
    with pytest.raises(InputError, match="No earlier model"):
        go_back(config, path)
    assert [load_model(file).accuracy for file in sorted(path.parent.glob("hand-*"))] == [0.3, 0.2]


def test_it_does_not_go_back_to_a_damaged_model(config):
    path = config.daemon.model
    before = path.read_bytes()
    path.with_stem("hand-20260101-000000").write_bytes(before[:100])
    with pytest.raises(InputError, match=r"Cannot go back.*damaged"):
        go_back(config, path)
    assert path.read_bytes() == before


def test_a_model_that_cannot_be_trained_again_is_refused_with_the_cause(config):
    samples = config.calibration_folder / "first.eeg"
    np.zeros(samples.stat().st_size, np.uint8).tofile(samples)
    with pytest.raises(InputError, match=r"first\.vhdr, which has changed"):
        revision_of(config)
    shutil.rmtree(config.calibration_folder)
    with pytest.raises(InputError, match=r"first\.vhdr, which is gone"):
        revision_of(config)
    config.daemon.model.unlink()
    with pytest.raises(InputError, match="no model to start from"):
        revision_of(config)


def test_a_model_of_format_1_is_refused_before_any_cue(tmp_path):
    for name in ("llgmn.toml", "llgmn.bcid"):
        shutil.copy(Path(__file__).parents[1] / "stored" / "format-1" / name, tmp_path)
    with (tmp_path / "llgmn.toml").open("a") as file:
        file.write(f'\n[bus]\npublish = "tcp://127.0.0.1:{free_port()}"\n')
    assert "format 1" in bcid("calibrate", tmp_path / "llgmn.toml", "--refresh", status=2).stderr
    assert not (tmp_path / "recordings").exists()
