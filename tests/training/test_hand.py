"""A day with a prosthetic hand: unknown gestures, other forces, a band that turns, and a refresh."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from bcid.decoders.model_file import load_model
from bcid.evaluation.evaluate import evaluate
from bcid.recordings.reading import read_recording
from bcid.training.train import train
from bcid_drivers.simulation.emg import UNTAUGHT
from bcid_drivers.simulation.recording import simulated_recording
from tests.support.decoding import make_config, recorded, ticks_of

CLASSES = ("rest", "close", "open", "flex")


def hand(method="auto", classes=CLASSES, **tables):
    return make_config(method, "emg", classes, **tables)


@cache
def worn(seed, cues=2, classes=CLASSES, **keys):
    return simulated_recording("emg", classes, rate=500, cues=cues, seconds=2.5, seed=seed, **keys)


@cache
def calibrated(method="auto"):
    return train(hand(method), [worn(0, cues=5)]).model


def control(model, recording):
    return evaluate(hand(), "", [recording], model, None).figures["control"]


def late_in(name, recording, ticks):
    """The ticks from a second into each cue of this class."""
    starts = [marker.sample for marker in recording.markers if marker.text == name]
    return [tick for tick in ticks if any(start + 500 < tick.sample < start + 1250 for start in starts)]


def with_texts(recording, **renamed):
    return replace(
        recording, markers=tuple(replace(m, text=renamed.get(m.text, m.text)) for m in recording.markers)
    )


@pytest.mark.parametrize("method", ["auto", "llgmn"])
def test_a_gesture_that_was_never_taught_holds_as_unfamiliar_with_its_probabilities(method, tmp_path):
    calibrated(method).save(tmp_path / "hand.bcid")
    recording = worn(1, classes=(*CLASSES, *UNTAUGHT))
    ticks = ticks_of(hand(method), load_model(tmp_path / "hand.bcid"), recording)
    strange = [tick for name in UNTAUGHT for tick in late_in(name, recording, ticks)]
    assert np.mean([tick.hold == "unfamiliar" and tick.label is None for tick in strange]) > 0.9
    assert np.mean([max(tick.probabilities.values()) for tick in strange]) > 0.5
    assert np.mean([tick.label == "close" for tick in late_in("close", recording, ticks)]) > 0.85
    assert np.mean([tick.label == "rest" for tick in late_in("rest", recording, ticks)]) > 0.95


def test_the_user_can_let_stranger_gestures_through():
    recording = worn(1, classes=(*CLASSES, *UNTAUGHT))
    ticks = ticks_of(hand(decision={"max_strangeness": 1e6}), calibrated(), recording)
    assert "unfamiliar" not in {tick.hold for tick in ticks}


def test_a_gesture_is_known_at_other_forces_and_its_force_rises_to_full_speed():
    forces = []
    for force in (0.3, 0.6, 2):
        recording = worn(2, force=force)
        assert control(calibrated(), recording)["on"] > 0.6
        ticks = ticks_of(hand(), calibrated(), recording)
        forces.append(
            [np.median([t.values["force"] for t in late_in(name, recording, ticks)]) for name in CLASSES]
        )
    light, firm, hard = np.array(forces)
    assert (light[1:] < firm[1:]).all() and (hard[1:] == 1).all() and hard[0] < 0.05


# The simulated gestures are three electrodes apart, so a turn of three would make each look like the next.
@pytest.mark.parametrize("turn", [4 / 8])
def test_a_turned_band_holds_and_one_round_of_cues_brings_the_hand_back(turn):
    later = worn(3, turn=turn)
    assert control(calibrated(), later)["stray"] < 0.05
    training = train(hand(), [worn(0, cues=5), worn(4, cues=1, turn=turn)])
    assert training.refresh.helps and "turned by about" in training.refresh.text
    figures = control(training.model, later)
    assert figures["on"] > 0.6 and figures["stray"] < 0.1


def test_a_second_refresh_aligns_the_first_as_well():
    recordings = [worn(0, cues=5), worn(4, cues=1, turn=3 / 8), worn(5, cues=1, turn=6 / 8)]
    assert control(train(hand(), recordings).model, worn(3, turn=6 / 8))["on"] > 0.6


def test_a_full_calibration_after_the_band_has_turned_is_not_taken_for_a_poor_model():
    training = train(hand(), [worn(0, cues=5), worn(6, cues=4, turn=3 / 8)])
    assert training.refresh is None and training.model.accuracy > 0.9
    assert control(training.model, worn(3, turn=3 / 8))["on"] > 0.6


@pytest.mark.parametrize("mix_up", [{"close": "open", "open": "close"}, {"rest": "flex", "flex": "rest"}])
def test_a_refresh_with_cues_mixed_up_says_so_and_changes_nothing(mix_up):
    training = train(hand(), [worn(0, cues=5), with_texts(worn(4, cues=1), **mix_up)])
    assert (
        training.summary()["refresh"]["helps"] is False and "look alike or swapped" in training.refresh.text
    )
    assert training.model.recordings == calibrated().recordings
    assert np.array_equal(training.model.gestures.centres, calibrated().gestures.centres)


def test_a_refresh_in_which_a_gesture_was_not_made_changes_nothing():
    refresh = worn(4, cues=1, force=1e-3)
    assert not train(hand(), [worn(0, cues=5), refresh]).refresh.helps


def test_an_eeg_refresh_is_added_unless_its_cues_contradict_the_earlier_ones():
    config, refresh = make_config("auto", "ssvep"), recorded("ssvep", cues=1, seed=1)
    added = train(config, [recorded("ssvep"), refresh])
    assert added.refresh.helps and len(added.model.recordings) == 2
    mixed_up = with_texts(refresh, left="right", right="rest", rest="left")
    assert not train(config, [recorded("ssvep"), mixed_up]).refresh.helps


def test_a_real_band_that_was_moved_holds_and_is_refreshed(data):
    before, refresh, after = (
        read_recording(data / f"emg-shift/p00-{name}.edf") for name in ("before", "refresh", "after")
    )
    config = hand(classes=("rest", "close", "open", "extension", "flexion"))
    stale, fresh = (
        evaluate(config, "", [after], train(config, recordings).model, None).figures["control"]
        for recordings in ([before], [before, refresh])
    )
    assert stale["stray"] < 0.1 and fresh["stray"] < 0.1 and fresh["on"] > 0.6
