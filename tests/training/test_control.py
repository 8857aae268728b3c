"""What the person in the chair meets, and what training tells them of it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from bcid.calibration.protocol import plan
from bcid.decoders.examples import NO_CLASS
from bcid.evaluation.evaluate import evaluate
from bcid.pipeline.decision import HELD, DecisionSettings
from bcid.recordings.reading import read_recording
from bcid.training.control import control_figures
from bcid.training.held_out import HeldOut
from bcid.training.scores import NONE, Trace
from bcid.training.train import train
from bcid.training.tuning import estimate
from bcid.training.verdict import verdict
from bcid_drivers.simulation.recording import simulated_calibration, simulated_recording
from tests.support.decoding import CAPS, CLASSES, make_config, trained

REST, LEFT, RIGHT = range(3)


def trace_of(cues, motions):
    """Cues of (class or NONE, seconds) back to back, and motions of (class, from, to) in seconds."""
    classes, seconds = np.transpose(cues)
    ticks = (32 * seconds).astype(int)
    cued = np.repeat(classes.astype(int), ticks)
    cue = np.where(cued == NONE, NONE, np.repeat(np.arange(len(cues)), ticks))
    label = np.full(len(cued), HELD)
    for motion, start, stop in motions:
        label[int(32 * start) : int(32 * stop)] = motion
    return Trace("", CLASSES, cue, cued, cued != NONE, cued, label, np.repeat(seconds >= 15, ticks))


def test_the_figures_equal_a_case_counted_on_paper():
    cues = [(LEFT, 10), (REST, 10), (RIGHT, 10), (REST, 10), (LEFT, 10), (REST, 10), (REST, 20)]
    motions = [
        (LEFT, 1, 11),  # caught after 1 s, and 1 s too long
        (LEFT, 25, 26),  # the wrong one
        (RIGHT, 30.25, 31.25),  # too late to be caught, but within the grace
        (LEFT, 43, 45),  # caught after 3 s
        (RIGHT, 55, 56),  # unasked
    ]
    figures = control_figures(trace_of(cues, motions))
    assert figures.caught_by_class == {"left": 1, "right": 0}
    assert (figures.caught, figures.seconds_to_start, figures.overrun) == pytest.approx((2 / 3, 2, 0.9))
    assert (figures.on, figures.stray) == pytest.approx((11 / 30, 4 / 80))
    assert (figures.false_starts_per_minute, figures.idle, figures.idle_seconds) == (2, 0, 20)


def test_false_starts_in_a_long_rest_count():
    figures = control_figures(trace_of([(LEFT, 10), (REST, 50)], [(LEFT, 20, 21), (RIGHT, 30, 34)]))
    assert (figures.false_starts_per_minute, figures.idle) == (2, 0.1)


def test_a_motion_that_lingers_over_uncued_time_is_no_false_start_but_another_motion_is():
    cues = [(LEFT, 5), (NONE, 2), (REST, 5)]
    starts = {(LEFT, 7.5): 0, (RIGHT, 7.5): 6, (LEFT, 10): 6}
    for (motion, start), rate in starts.items():
        assert control_figures(trace_of(cues, [(motion, start, start + 1)])).false_starts_per_minute == rate


def test_only_the_latest_cue_lingers():
    cues = [(LEFT, 4), (NONE, 1), (REST, 0.25), (NONE, 0.75), (REST, 5.75)]
    assert control_figures(trace_of(cues, [(LEFT, 6.25, 7)])).false_starts_per_minute == 6


def noisy_evidence(minutes, seed=0):
    """A decoder that leans towards the cued class, with noise that wanders over about a second."""
    cues = trace_of([(REST, 5), (LEFT, 5), (REST, 5), (RIGHT, 5)] * 3 * minutes, [])
    white = np.random.default_rng(seed).normal(size=(3, len(cues.cued)))
    scores = np.transpose([np.convolve(row, np.ones(32), "same") for row in white]) / 32**0.5
    odds = np.exp(2 * (scores + 1.5 * np.eye(3)[cues.cued]))
    fold = np.arange(len(odds)) * 4 // len(odds)
    return HeldOut(cues, odds / odds.sum(axis=1, keepdims=True), fold, 1, np.zeros(len(fold)))


def test_the_rule_keeps_to_each_budget_on_signal_that_it_was_not_tuned_on():
    held_out, caught = noisy_evidence(40), []
    for budget in (0.5, 1, 4):
        figures = control_figures(estimate(held_out, "motor", DecisionSettings(false_starts=budget)))
        assert figures.false_starts_per_minute == pytest.approx(0.9 * budget, rel=0.35)
        caught.append(figures.caught)
    assert caught == sorted(set(caught))


def test_both_budgets_are_kept_where_both_are_set():
    held_out = noisy_evidence(20)
    loose = estimate(held_out, "motor", DecisionSettings(false_starts=6))
    both = estimate(held_out, "motor", DecisionSettings(false_starts=6, wrong_motion=0.005))
    assert both.wrong < 0.008 < loose.wrong


def test_a_folds_estimate_owes_nothing_to_a_threshold_set_on_it():
    held_out = noisy_evidence(8)
    spoiled = held_out.probabilities.copy()
    bursts = (held_out.fold == 0) & (held_out.cues.cued == REST) & (np.arange(len(spoiled)) % 160 > 120)
    spoiled[bursts] = 1e-4, 1 - 2e-4, 1e-4
    trace = estimate(replace(held_out, probabilities=spoiled), "motor", DecisionSettings())
    assert (
        control_figures(trace).false_starts_per_minute > 1.2
    )  # a rule tuned on them would have shut them out


def commanded(left, right):
    """Ten commands of each class, of which so many are caught."""
    cues = [(LEFT, 5), (REST, 5), (RIGHT, 5), (REST, 5)] * 10
    motions = [(LEFT, 20 * n + 1, 20 * n + 5) for n in range(left)]
    return trace_of(cues, motions + [(RIGHT, 20 * n + 11, 20 * n + 15) for n in range(right)])


def test_the_verdict_says_what_to_rely_on_and_when_one_switch_serves_better():
    assert "Every command can be relied on" in verdict(commanded(9, 8), "motor", commanded(10, 10))
    one_good = verdict(commanded(9, 2), "motor", commanded(6, 6))
    assert "Rely on left (90%), but not on right (20%)" in one_good and 'keep only "left"' in one_good
    confused = verdict(commanded(3, 2), "motor", commanded(8, 8))
    assert "No command can be relied on" in confused and "about 80% of commands" in confused
    assert "switch" not in verdict(commanded(3, 2), "motor", commanded(3, 3))


@cache
def calibrated():
    config = make_config(calibration={"repeats": 4, "long_rest": 20})
    steps = plan(config.calibration, config.task, seed=0)
    return train(config, [simulated_calibration(steps, config.task, channels=CAPS["motor"])])


def test_without_a_long_rest_the_verdict_says_what_it_cannot_tell_and_what_to_record():
    summary = trained("auto").summary()
    assert (
        "cannot tell how the model behaves at rest" in summary["verdict"]
        and "eyes open and closed" in summary["verdict"]
    )
    assert summary["control"]["idle"] is None
    summary = calibrated().summary()
    assert "In 80 s of long rest it moves" in summary["verdict"] and summary["control"]["idle"] < 0.03
    assert summary["false_starts_per_minute"] == summary["control"]["false_starts_per_minute"] < 3


def test_every_fold_learns_from_each_long_rest_and_every_window_is_held_out_once():
    windows = calibrated().dataset.windows
    assert (np.sum(windows.folds(), axis=0) == 1).all()
    for held in windows.folds():
        assert len(set(windows.cue[windows.idle & ~held])) == len(set(windows.cue[windows.idle & held])) == 4
        ordinary = ~windows.idle & (windows.y != NO_CLASS)
        assert not set(windows.cue[ordinary & held]) & set(windows.cue[ordinary & ~held])


def test_auto_reads_half_of_a_full_cap_at_most_and_nothing_near_the_eyes():
    recording = simulated_recording(rate=128, channels=64, cues=4)
    channels = set(train(make_config(), [recording]).model.channels)
    assert {"C3", "Cz", "C4"} <= channels and len(channels) <= 32
    assert not channels & {"Fp1", "Fp2", "Fpz", "AF3", "AF4", "AF7", "AF8", "F7", "F8"}


def test_electrodes_that_add_nothing_are_left_out():
    members = [
        {"method": "erd"},
        {"method": "erd", "channels": ["Oz", "O1", "O2", "Pz"], "spatial": "average"},
    ]
    recording = simulated_recording(rate=128, channels=32, cues=8)
    model = train(make_config(decoder={"members": members}), [recording]).model
    assert len(model.settings.members) == 1 and "Oz" not in model.channels
    assert set(model.levels) == set(model.channels)


def test_real_imagery_is_a_switch_that_keeps_still_while_the_person_just_sits(data):
    def runs(*names):
        return [read_recording(data / f"physionet/S001{name}.edf") for name in names]

    config = make_config().model_copy(update={"classes": {"rest": ("T0",), "go": ("T1", "T2")}})
    training = train(config, runs("-eyes-open-1", "-eyes-closed-1", "R08", "R10", "R12", "R14"))
    unseen = runs("R04", "R06", "-eyes-open-2", "-eyes-closed-2")
    figures = evaluate(config, "", unseen, training.model, None).figures["control"]
    assert figures["caught"] >= 0.4 and figures["false_starts_per_minute"] <= 2 and figures["idle"] <= 0.01


def test_real_ssvep_starts_soon_and_lets_go(data):
    flickers = {"13Hz": 13, "17Hz": 17, "21Hz": 21}
    config = make_config("auto", "ssvep", ("rest", *flickers), decoder={"frequencies": flickers})
    model = train(config, [read_recording(data / "ssvep/s07-1.bdf")]).model
    figures = evaluate(config, "", [read_recording(data / "ssvep/s07-paced.bdf")], model, None).figures[
        "control"
    ]
    assert figures["caught"] >= 0.9 and figures["seconds_to_start"] <= 1.3 and figures["overrun"] <= 0.8


def test_flickers_among_the_alpha_waves_are_decoded_and_close_ones_get_a_longer_window():
    for flickers, window in (({"left": 9, "right": 11}, 1), ({"left": 10, "right": 10.5}, 2)):
        config = make_config("auto", "ssvep", decoder={"frequencies": flickers})
        model = train(config, [simulated_recording("ssvep", frequencies=flickers, cues=8, seconds=5)]).model
        assert model.settings.members[0].window == window and model.accuracy > 0.6
