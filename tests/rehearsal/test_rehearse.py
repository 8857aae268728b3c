import json
from dataclasses import replace

import numpy as np
import pytest

from bcid.control.settings import ControlSettings
from bcid.errors import InputError
from bcid.evaluation.rehearsal import report
from bcid.evaluation.rehearsal.driving import Attempt, drive, drive_perfectly
from bcid.evaluation.rehearsal.joining import JoinedSignal, cut_clips
from bcid.evaluation.rehearsal.rehearse import Result, part_for, rehearse
from bcid.evaluation.rehearsal.setups import setups_at
from bcid.plugins import DriverTable
from bcid.recordings.reading import read_recording
from bcid.recordings.writing import write_recording
from bcid.training.control import control_figures
from bcid.training.train import train
from bcid_drivers.harness.daemon import write_config
from bcid_drivers.harness.processes import bcid
from bcid_drivers.simulation.recording import simulated_recording
from tests.support.decoding import make_config, recorded, samples_of, trained, with_samples

FLICKERS = {"13Hz": 13, "17Hz": 17, "21Hz": 21}


@pytest.mark.parametrize(
    ("motions", "schemes"),
    [
        (["a"], ["scan", "guide"]),
        (["a", "b"], ["hold", "step", "scan", "guide"]),
        (["a", "b", "c"], ["hold", "step", "scan", "guide"]),
    ],
)
def test_with_a_perfect_decoder_the_pilot_parks_by_every_scheme_that_the_classes_allow(motions, schemes):
    setups = setups_at(0.2, ControlSettings(), {}, motions)
    runs = [drive_perfectly(setup) for setup in setups.values()]
    assert list(setups) == schemes
    assert all(run.finished and run.commands and not run.wrong_commands for run in runs)
    assert len(motions) == 2 or not any(run.contacts for run in runs)  # two classes can turn only one way


def test_classes_steer_as_the_config_or_their_names_say_and_else_the_best_drives():
    def steering(motions, **commands):
        chair = DriverTable(driver="virtual-chair", commands=commands)
        return setups_at(0.2, ControlSettings(), {"chair": chair}, motions)["hold"].classes

    assert steering(["right", "feet", "left"]) == {"forward": "feet", "left": "left", "right": "right"}
    assert steering(["a", "b"], a={"angular": -1}, b={"linear": 1}) == {"forward": "b", "right": "a"}
    assert steering(["right", "left"]) == {"forward": "right", "left": "left"}


def test_trainings_figures_choose_the_switch_and_the_period_unless_the_config_does():
    def chosen(caught, **control):
        figures = replace(
            control_figures(trained("erd").held_out), caught_by_class=caught, seconds_to_start=1.9
        )
        setups = setups_at(0.2, ControlSettings(**control), {}, list(caught), figures)
        scan, guide = setups["scan"].control, setups["guide"].control
        assert "period" not in guide.model_fields_set  # which would overrule its own, shorter one
        return scan.switch, scan.period, guide.switch, set(setups["hold"].classes.values())

    assert chosen({"a": 0.1, "b": 0.9, "c": 0.5}) == ("b", 6, "b", {"b", "c"})
    assert chosen({"a": 0.4, "b": 0.9, "c": 0.5}) == ("b", 6, None, {"a", "b", "c"})
    assert chosen({"a": 0.4, "b": 0.9}, scheme="scan", switch="a", period=3) == ("a", 3, "a", {"a", "b"})


@pytest.mark.parametrize(("noisy", "switch"), [("left", "right"), ("right", "left")])
def test_of_classes_that_are_caught_alike_the_switch_is_the_one_that_comes_least_unasked(noisy, switch):
    config, training = make_config("erd"), trained("erd")
    cues = training.held_out
    learned = replace(cues, label=np.where(cues.cued == cues.rest, cues.classes.index(noisy), cues.cued))
    learned.label[np.flatnonzero(np.diff(cues.cue))] = cues.rest  # so that each cue's motion begins anew
    flat = with_samples(recorded(seed=1), 0 * samples_of(recorded(seed=1)))  # ends the runs at once
    results = rehearse(config, [part_for(config, training.model, [flat], learned)], runs=1)
    assert [result.setup.control.switch for result in results if result.setup.control.scheme == "scan"] == [
        switch
    ]


def test_a_given_models_classes_are_judged_on_its_own_recordings(tmp_path, caplog):
    config, path = make_config("erd"), tmp_path / "first.vhdr"
    write_recording(path, recorded())
    training = train(config, [read_recording(path)])
    learned = part_for(config, training.model, [recorded(seed=1)]).learned
    assert control_figures(learned) == control_figures(training.held_out)
    path.unlink()
    assert part_for(config, training.model, [recorded(seed=1)]).learned is None
    assert "first motion is taken as the best" in caplog.text


def test_lasting_bad_signal_ends_the_run_under_every_scheme():
    config, training, later = make_config("erd"), trained("erd"), recorded(seed=1)
    samples = samples_of(later)
    samples[:] = 0
    part = part_for(config, training.model, [with_samples(later, samples)], training.held_out)
    results = rehearse(config, [part], runs=1)
    assert all(result.faults == 1 and len(result.runs[0].path) < 10 for result in results)
    assert "bad signal ended 4 of all 4 runs" in report.verdict(results)


def test_a_model_that_swaps_two_classes_gives_wrong_commands():
    config, model = make_config("erd"), trained("erd").model
    clips = cut_clips(config, model, [recorded(seed=1)])
    other = {"left": "right", "right": "left", "rest": "rest"}
    swapped = replace(clips, clips=[replace(clip, name=other[clip.name]) for clip in clips.clips])
    run = drive(config, model, swapped, setups_at(0.2, config.control, {}, config.motions)["hold"], seed=0)
    assert not run.finished and run.wrong_commands > run.commands / 2


def test_guide_is_recommended_only_where_it_does_better_than_having_no_sensor():
    setups = setups_at(0.2, ControlSettings(), {}, ["a"])
    slow = Attempt(True, 600, 0, [], 20, 0, False)

    def choice(by_scan):
        results = [
            Result(setups["scan"], [by_scan], slow),
            Result(setups["guide"], [replace(slow, seconds=60)], slow),
        ]
        return report.recommended(results).setup.control.scheme, "needs a sensor" in report.verdict(results)

    assert choice(slow) == ("scan", False)
    assert choice(replace(slow, contacts=1)) == ("guide", True)


def test_joints_have_no_step_and_keep_the_signals_size():
    recording = recorded("motor")
    drifting = samples_of(recording) + np.linspace(0, 5000, recording.length, dtype=np.float32)[:, None]
    clips = cut_clips(make_config(), trained("erd").model, [with_samples(recording, drifting)])
    signal = JoinedSignal(clips, np.random.default_rng(0))
    joined = np.concatenate(
        [signal.take(intent, 100) for intent in ["rest", "left", "right"] * 20 + ["left"] * 40]
    )
    within = np.concatenate([np.diff(clip.samples, axis=0) for clip in clips.clips])
    assert np.abs(np.diff(joined, axis=0)).max() < 1.3 * np.abs(within).max()
    assert np.diff(joined, axis=0).std() == pytest.approx(within.std(), rel=0.15)


def test_a_models_own_recording_is_refused():
    with pytest.raises(InputError, match="would flatter it"):
        part_for(make_config(), trained("erd").model, [recorded("motor")])


def test_the_command_holds_signal_out_recommends_and_draws_the_paths(tmp_path):
    classes = ("rest", "<b>grip</b>", "left", "right")
    write_recording(tmp_path / "r.vhdr", simulated_recording("emg", classes, channels=6, cues=4, seconds=2))
    decoder = {"method": "llgmn", "signal": "emg"}
    config = write_config(
        tmp_path / "c.toml",
        decoder=decoder,
        classes={name: name for name in classes},
        control={"scheme": "guide"},
    )
    options = ("--runs", 1, "--speed", 0.3, "--jobs", 1, "--json", "--report", tmp_path / "page.html")
    printed = json.loads(bcid("rehearse", config, tmp_path / "r.vhdr", *options).stdout)
    assert [
        (each["scheme"], each["place"], each["finished"], each["faults"]) for each in printed["results"]
    ] == [
        ("hold", "course", 1, 0),
        ("step", "course", 1, 0),
        ("scan", "course", 1, 0),
        ("guide", "flat", 1, 0),
    ]
    assert all(each["wrong_commands"] < each["commands"] / 2 for each in printed["results"])
    assert printed["recommended"]["scheme"] == "hold" and printed["recommended"]["times_perfect"] < 2
    page = (tmp_path / "page.html").read_text()
    assert (
        page.count("<polyline") == 4
        and "does not compare" in page
        and "no learning" in page
        and "<b>" not in page
    )


@pytest.mark.parametrize("shuffled", [False, True], ids=["true cues", "shuffled cues"])
def test_a_real_person_gets_through_the_door_unless_the_model_has_learned_nothing(data, shuffled):
    config = make_config("auto", "ssvep", ("rest", *FLICKERS), {"frequencies": FLICKERS})
    first, later = (read_recording(data / "ssvep" / name) for name in ("s03-1.bdf", "s03-paced.bdf"))
    if shuffled:
        texts = np.random.default_rng(0).permutation([marker.text for marker in first.markers]).tolist()
        first = replace(
            first, markers=tuple(replace(m, text=t) for m, t in zip(first.markers, texts, strict=True))
        )
    training = train(config, [first])
    part = part_for(config, training.model, [later], training.held_out)
    setup = setups_at(0.2, config.control, {}, list(FLICKERS))["hold"]
    run = drive(config, part.model, part.clips, setup, seed=0)
    assert (run.finished and not run.contacts) != shuffled
    assert (report.recommended([Result(setup, [run], drive_perfectly(setup))]) is None) == shuffled
