"""bcid from Python: the same results as the commands, from files, MNE's Raw or arrays."""

import json
import subprocess
from dataclasses import replace

import mne
import numpy as np
import pytest
import tomlkit

from bcid import api
from bcid.decoders.methods.erd import ErdDecoder
from bcid.errors import InputError
from bcid.evaluation import report
from bcid.recordings.writing import write_recording
from bcid_drivers.harness.processes import BCID
from tests.support.decoding import CLASSES, recorded, samples_of

CONFIG = {
    "decoder": {"method": "erd"},
    "classes": {name: [name] for name in CLASSES},
    "decision": {"false_starts": 20},
    "control": {"scheme": "scan", "switch": "left", "options": ["forward", "turn"], "period": 4},
}
LATER = recorded(seed=1)
ARRAYS = {"rate": 250, "channels": LATER.stream.names}


def as_raw(recording, first_samp=0):
    info = mne.create_info(list(recording.stream.names), recording.stream.rate, "eeg")
    raw = mne.io.RawArray(samples_of(recording).T.astype(float) / 1e6, info, first_samp, verbose="error")
    cues = [(cue.sample / recording.stream.rate, cue.duration, cue.text) for cue in recording.markers]
    return raw.set_annotations(mne.Annotations(*zip(*cues, strict=True)))


def timeless(decisions):
    """All but the run's random name."""
    return [replace(decision, run="") for decision in decisions]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    (folder / "my.toml").write_text(tomlkit.dumps(CONFIG))
    write_recording(folder / "first.vhdr", recorded())
    write_recording(folder / "later.vhdr", LATER)
    return folder


@pytest.fixture(scope="module")
def model(lab):
    trained = api.train(lab / "my.toml", lab / "first.vhdr")
    trained.save(lab / "my.bcid")
    return trained


@pytest.fixture(scope="module")
def replayed(lab, model):
    return timeless(api.replay(CONFIG, str(lab / "later.vhdr"), model))


def test_the_command_prints_the_same_decisions_and_ends_quietly_when_its_reader_leaves(lab, replayed):
    arguments = [*BCID, "replay", lab / "my.toml", lab / "later.vhdr", "--model", lab / "my.bcid"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        # What is left is more than a pipe holds.
        printed = [{**json.loads(process.stdout.readline()), "run": ""} for _ in range(900)]
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
    assert printed == [json.loads(decision.to_json()) for decision in replayed[:900]]
    assert any(decision["command"] for decision in printed)


def test_arrays_cut_anywhere_and_in_volts_give_the_decisions_of_replay(model, replayed):
    decider = api.Decider(CONFIG, model, **ARRAYS, unit="V")
    cuts = np.sort(np.random.default_rng(0).integers(LATER.length, size=700))
    chunks = np.split(samples_of(LATER).astype(float) / 1e6, cuts)
    assert timeless(decision for chunk in chunks for decision in decider.feed(chunk)) == replayed
    assert {decision.control["offered"] for decision in replayed} == {"forward", "turn"}


def test_a_channel_of_the_model_is_decoded_from_arrays_whatever_its_name_suggests():
    raw = as_raw(recorded("emg"))
    raw.rename_channels({raw.ch_names[0]: "power"})
    config = {"decoder": {"method": "llgmn", "signal": "emg"}, "classes": CONFIG["classes"]}
    model = api.train({**config, "reading": {"roles": {"power": "signal"}}}, raw)
    assert "power" in model.summary["channels"]
    decider = api.Decider(config, model, rate=250, channels=raw.ch_names, unit="V")
    assert decider.feed(raw.get_data(tmax=2).T)[-1].probabilities


def test_a_gap_in_arrays_is_taken_as_the_join_of_two_raws_is(model):
    raw, decider = as_raw(LATER), api.Decider(CONFIG, model, **ARRAYS)
    joined = mne.concatenate_raws(
        [raw.copy().crop(0, 5, include_tmax=False), raw.crop(9, 14, include_tmax=False)]
    )
    before = decider.feed(LATER.read(0, 1250))
    decider.mark_gap()
    after = decider.feed(LATER.read(2250, 3500))
    assert after[0].hold == "warm-up"
    assert timeless(before + after) == timeless(api.replay(CONFIG, joined, model))


def test_a_raw_trains_replays_and_evaluates_as_its_file_does(lab, model, replayed):
    assert api.train(CONFIG, as_raw(recorded(), first_samp=1000)).summary == model.summary
    assert timeless(api.replay(CONFIG, as_raw(LATER), lab / "my.bcid")) == replayed
    people = {"file": lab / "later.vhdr", "raw": [as_raw(LATER)]}
    of_file, of_raw = api.evaluate(CONFIG, people, model, jobs=1)
    assert of_raw == {**of_file, "person": "raw"} and of_raw["accuracy"] > 0.6


def test_a_persons_recordings_may_be_a_folder(model, tmp_path):
    write_recording(tmp_path / "only.vhdr", recorded(cues=1))
    (result,) = api.evaluate(CONFIG, {"first": tmp_path}, model)
    assert [{**result, "person": str(tmp_path)}] == api.evaluate(CONFIG, tmp_path, model)


def test_features_are_extracted_again_only_for_the_report_of_an_evaluation(lab, model, monkeypatch, tmp_path):
    calls = []

    def counting(owner, name):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *arguments: calls.append(name) or real(*arguments))

    counting(report, "examples_for")
    counting(ErdDecoder, "explain")
    api.evaluate(CONFIG, as_raw(LATER), model)
    assert calls == []
    model.write_report(tmp_path / "training.html")
    assert calls == ["explain"]
    api.evaluate(CONFIG, as_raw(LATER), model, report=tmp_path / "evaluation.html")
    assert calls == ["explain", "examples_for", "explain"]
    assert "erd on the recordings" in (tmp_path / "evaluation.html").read_text()


def test_saving_keeps_an_earlier_model_and_overwrites_nothing_else(lab, model, tmp_path):
    assert model.save(tmp_path / "my.bcid") is None
    assert model.save(tmp_path / "my.bcid").read_bytes() == (lab / "my.bcid").read_bytes()
    for write in (model.save, model.write_report):
        with pytest.raises(InputError, match="left as it is"):
            write(lab / "my.toml")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: api.train(CONFIG, []), "No recording was given"),
        (lambda model: api.train(CONFIG, samples_of(LATER)), "ndarray.*RawArray"),
        (lambda model: api.train({"decoder": {"methd": "erd"}}, "x.edf"), 'Did you mean "method"'),
        (lambda model: api.train(CONFIG, as_raw(LATER).set_annotations(None)), '"rest" is not in Raw 1'),
        (lambda model: api.replay(model, "x.edf"), "config is a TrainedModel"),
        (lambda model: api.replay(CONFIG, "absent.edf", model), "absent.edf: cannot read it"),
        (lambda model: api.replay({"classes": {"up": "1"}}, "x.edf", model), 'the model decides on "left"'),
        (lambda model: api.evaluate(CONFIG, "x.edf", model, settle=0), "settle must be at least"),
        (lambda model: api.Decider(CONFIG, model, rate=500, channels=LATER.stream.names), "500 Hz.*250 Hz"),
        (lambda model: api.Decider(CONFIG, model, **ARRAYS).feed(np.zeros((11, 50))), "Transpose it"),
    ],
)
def test_wrong_input_is_refused_at_once_with_its_cause(model, call, message):
    with pytest.raises(InputError, match=message):
        call(model)
