"""Slips that a user makes offline: each is refused with its true cause, or does what was meant."""

import os
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from bcid.cli import evaluate as evaluate_command
from bcid.cli import init, select
from bcid.cli import train as train_command
from bcid.decoders.model_file import load_model
from bcid.errors import InputError
from bcid.evaluation.evaluate import evaluate
from bcid.recordings.writing import write_recording
from bcid.training.train import train
from bcid_drivers.harness.processes import BCID
from bcid_drivers.simulation.recording import simulated_recording
from tests.support.decoding import make_config, recorded, samples_of, trained, with_samples

CLASSES = '[classes]\nrest = "rest"\nleft = "left"\nright = "right"\n'
CONFIG, RUN, MODEL = Path("my.toml"), Path("run.vhdr"), Path("my.bcid")


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CONFIG.write_text(f'[decoder]\nmethod = "erd"\n{CLASSES}')
    write_recording(RUN, recorded())


def test_an_output_replaces_only_a_file_of_its_own_kind(lab):
    samples = Path("run.eeg").read_bytes()
    with pytest.raises(InputError, match="is not a report"):
        train_command.command(CONFIG, [RUN], MODEL, report=Path("run.eeg"))
    with pytest.raises(InputError, match="is not a report"):
        evaluate_command.command(CONFIG, [RUN], report=Path("run.eeg"))
    np.savez("arrays.npz", x=[1])
    with pytest.raises(InputError, match="is not a model"):
        train_command.command(CONFIG, [RUN], Path("arrays.npz"))
    os.mkfifo("pipe")
    with pytest.raises(InputError, match="a device or a pipe"):
        train_command.command(CONFIG, [RUN], Path("pipe"))
    assert Path("run.eeg").read_bytes() == samples and Path("pipe").is_fifo()

    trained("erd").model.save(MODEL)
    MODEL.write_bytes(MODEL.read_bytes()[:100])
    train_command.command(CONFIG, [RUN], MODEL)
    assert load_model(MODEL).method == "erd"


def test_any_name_that_the_disk_allows_is_written_and_a_longer_one_is_refused(lab):
    init.command("lsl", Path("x" * 255))
    assert Path("x" * 255).is_file()
    with pytest.raises(InputError, match="too long"):
        init.command("lsl", Path("x" * 256))


def test_replay_onto_a_full_disk_is_a_failure_at_run_time(lab):
    with Path("/dev/full").open("wb") as full:
        done = subprocess.run([*BCID, "replay", CONFIG, RUN], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1 and "No space left" in done.stderr and "Traceback" not in done.stderr


def test_select_keeps_to_autos_window_and_to_the_number_of_electrodes(lab):
    CONFIG.write_text(f"[decoder]\nwindow = 1\n{CLASSES}")
    write_recording(
        Path("short.vhdr"), simulated_recording(channels=["C3", "Cz", "C4", "C1"], cues=3, seconds=1.8)
    )
    select.command(CONFIG, [Path("short.vhdr")], electrodes=3, target=0)
    assert len(load_model(Path("my-selected.bcid")).channels) == 3


def test_autos_window_also_caps_members_that_the_config_lists():
    members = [{"method": "erd"}, {"method": "riemann", "window": 0.5}]
    settings = make_config(decoder={"window": 1, "members": members}).decoder
    assert [member.window for member in settings.members] == [1, 0.5]


def test_evaluate_says_which_classes_it_could_not_judge():
    def judged(*kept):
        unseen = recorded(seed=1)
        recording = replace(unseen, markers=tuple(m for m in unseen.markers if m.text in kept))
        return evaluate(make_config("erd"), "", [recording], trained("erd").model, None)

    assert judged("rest", "right").verdict.endswith("for lack of cues to score: left.")
    resting = judged("rest")
    assert resting.verdict.startswith('Only "rest"') and resting.figures["bits_per_minute"] is None
    with pytest.raises(InputError, match="It has no markers"):
        judged()


def test_evaluate_warns_of_the_models_own_training_data_under_any_name(lab, caplog):
    train_command.command(CONFIG, [RUN], MODEL)
    write_recording(Path("copy.vhdr"), recorded())
    write_recording(Path("later.vhdr"), recorded(seed=1))
    evaluate_command.command(CONFIG, [Path("later.vhdr")], model_path=MODEL, jobs=1)
    assert "flatter" not in caplog.text
    evaluate_command.command(CONFIG, [Path("copy.vhdr")], model_path=MODEL, jobs=1)
    assert "trained on copy.vhdr, so these figures flatter it" in caplog.text


def test_train_keeps_the_model_that_it_replaces(lab, capsys):
    trained("riemann").model.save(MODEL)
    earlier = MODEL.read_bytes()
    train_command.command(CONFIG, [RUN], MODEL)
    (kept,) = Path().glob("my-*.bcid")
    assert kept.read_bytes() == earlier != MODEL.read_bytes()
    assert kept.name in capsys.readouterr().err


@pytest.mark.parametrize(
    "decoder", ["", 'method = "erd"\nchannels = ["C3", "C4"]\nneighbours = { C4 = ["C2", "c3"] }']
)
def test_train_goes_without_an_electrode_even_where_the_config_names_it(lab, decoder):
    CONFIG.write_text(f"[decoder]\n{decoder}\n{CLASSES}")
    train_command.command(CONFIG, [RUN], MODEL, without=["EEG C3-Ref"])
    model = load_model(MODEL)
    assert "C4" in model.channels and "C3" not in model.channels
    assert (model.without, model.recordings[0].fingerprint) == (("C3",), recorded().fingerprint)
    with pytest.raises(InputError, match='--without: channel "Pz" is not in'):
        train_command.command(CONFIG, [RUN], MODEL, without=["Pz"])


def test_evaluate_tells_a_shortage_in_its_folds_from_one_in_the_recordings():
    with pytest.raises(InputError, match="with a part held out"):
        evaluate(make_config("erd"), "", [recorded(cues=3)], None, None)
    with pytest.raises(InputError, match=r"The markers there: left, rest, right\.$"):
        evaluate(make_config("erd", classes=("rest", "left", "feet")), "", [recorded()], None, None)


def test_evaluate_names_a_dead_channel_that_would_pass_for_a_poor_model(caplog):
    samples = samples_of(recorded())
    samples[:, recorded().stream.names.index("C3")] = np.nan
    evaluate(make_config("erd"), "", [with_samples(recorded(), samples)], trained("erd").model, None)
    assert "C3 is non-finite" in caplog.text


def test_training_blames_gaps_where_they_leave_no_whole_window():
    with pytest.raises(InputError, match="the 47 gaps"):
        train(make_config("erd"), [replace(recorded(), gaps=tuple(range(250, 12000, 250)))])


def test_a_recording_of_an_instant_does_not_condemn_the_electrodes():
    instant = with_samples(recorded(), samples_of(recorded())[:5], markers=())
    assert train(make_config("erd"), [recorded(), instant]).model.accuracy == trained("erd").model.accuracy


def test_a_dwell_longer_than_the_cues_is_estimated_to_give_no_motion():
    assert train(make_config("erd", decision={"dwell": 6}), [recorded()]).held_out.right == 0


@pytest.mark.parametrize(
    ("method", "decoder", "message"),
    [
        ("erd", {"window": 0.5, "order": 30, "low_pass": 15, "rhythms": [10]}, "decoder.order"),
        ("erd", {"channels": ["C3"], "neighbours": {"C3": ["C3"]}}, "less itself"),
        ("riemann", {"bands": [[0.01, 0.02]]}, "decoder.window"),
    ],
)
def test_settings_that_leave_nothing_to_decode_are_refused(method, decoder, message):
    with pytest.raises(InputError, match=message):
        train(make_config(method, decoder=decoder), [recorded()])
