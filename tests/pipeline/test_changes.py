"""A signal that is no longer the calibration's: it is named, commands are withheld, and no label changes."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from bcid.decoders.flickers import flicker_warnings
from bcid.decoders.model_file import load_model
from bcid.errors import InputError
from bcid.recordings.reading import read_recording
from bcid.recordings.replay import replay_orders
from bcid.training.cues import find_cues
from bcid.training.train import train
from bcid_drivers.simulation.recording import simulated_recording
from tests.support.decoding import (
    CAPS,
    CLASSES,
    make_config,
    recorded,
    samples_of,
    ticks_of,
    trained,
    with_samples,
)

METHODS = {"motor": "band-power", "ssvep": "cca", "emg": "auto"}
FLICKERS = {"13Hz": 13, "17Hz": 17, "21Hz": 21}


def shorted(x):
    return x.mean(axis=1, keepdims=True) + np.random.default_rng(0).normal(0, 0.1, x.shape)


def with_line(x, hz=17, size=20, rate=250):
    sizes = size * np.random.default_rng(0).uniform(-1, 1, x.shape[1])
    return x + sizes * np.sin(2 * np.pi * hz * np.arange(len(x))[:, None] / rate)


def upset(recording, change, after=4):
    samples, start = samples_of(recording), round(after * recording.stream.rate)
    samples[start:] = change(samples[start:])
    return with_samples(recording, samples)


def resting(signal):
    flickers = {"left": 13, "right": 17} if signal == "ssvep" else None
    return simulated_recording(
        signal, ["rest"], channels=CAPS[signal], frequencies=flickers, cues=1, seconds=16, seed=5
    )


def followed(config, model, recording):
    pipeline = config.make_pipeline(recording.stream, model)
    return list(replay_orders(pipeline, config.make_controller(pipeline), recording))


@pytest.mark.parametrize(
    ("signal", "change", "words"),
    [
        ("motor", lambda x: x / 2, "weaker than in calibration, as after a change of gain"),
        ("motor", lambda x: x * np.linspace(0.9, 0.4, len(x))[:, None], "weaker"),
        ("motor", lambda x: x * 3, "stronger"),
        ("motor", lambda x: x * np.where(np.arange(x.shape[1]) == 3, 0.2, 1), "calibration at C3."),
        ("motor", shorted, "short"),
        ("ssvep", with_line, "a line at 17 Hz"),
        ("emg", lambda x: x * 6, "gain"),
    ],
)
def test_a_change_is_named_and_withholds_commands_but_alters_no_label(signal, change, words):
    config, model = make_config(METHODS[signal], signal), trained(METHODS[signal], signal).model
    recording = upset(resting(signal), change)
    ticks, orders = zip(*followed(config, model, recording), strict=True)
    assert not any(tick.change for tick in ticks[: 4 * 32])
    assert words in ticks[-1].change
    assert {(order.command, order.withheld) for order in orders[-64:]} == {(None, "changed-signal")}
    unguarded = make_config(METHODS[signal], signal, quality={"allow_changed_signal": True})
    assert ticks_of(unguarded, model, recording) == [replace(tick, change=None) for tick in ticks]


def test_of_very_many_channels_a_sample_is_watched(tmp_path):
    calibration, later = (simulated_recording(channels=128, cues=4, seed=seed) for seed in (0, 1))
    config = make_config("erd", decoder={"channels": list(calibration.stream.names), "spatial": "none"})
    train(config, [calibration]).model.save(tmp_path / "model.bcid")
    model = load_model(tmp_path / "model.bcid")
    assert (len(model.channels), model.signature.unmixing.shape) == (128, (2, 43, 43))
    ticks = ticks_of(config, model, upset(later, lambda x: x / 2))
    assert ticks[4 * 32].change is None
    assert "weaker" in ticks[-1].change


@pytest.mark.parametrize("signal", METHODS)
def test_the_same_person_at_their_task_raises_no_alarm(signal):
    config, model = make_config(METHODS[signal], signal), trained(METHODS[signal], signal).model
    assert not any(tick.change for tick in ticks_of(config, model, recorded(signal, seed=1)))


@pytest.mark.parametrize(("change", "words"), [(lambda x: x / 4, "gain"), (shorted, "short")])
def test_a_model_without_a_signature_still_notices_a_large_change(change, words):
    config, model = make_config("band-power"), replace(trained("band-power").model, signature=None)
    ticks = ticks_of(config, model, upset(resting("motor"), change, after=10))
    assert not any(tick.change for tick in ticks[: 10 * 32]) and words in ticks[-1].change


def test_a_signature_that_does_not_fit_is_refused_on_loading(tmp_path):
    model = trained("band-power").model
    replace(model, signature=replace(model.signature, limits=model.signature.limits[1:])).save(tmp_path / "m")
    with pytest.raises(InputError, match="is damaged"):
        load_model(tmp_path / "m")


@pytest.mark.parametrize("signal", ["motor", "emg"])
def test_a_refresh_at_the_new_gain_ends_the_alarm_and_the_false_commands(signal):
    config, gain = make_config(METHODS[signal], signal), 6 if signal == "emg" else 0.5
    refresh = simulated_recording(signal, CLASSES, channels=CAPS[signal], cues=2, seed=2)
    training = train(config, [recorded(signal), upset(refresh, lambda x: gain * x, after=0)])
    assert training.refresh.helps
    ticks = ticks_of(config, training.model, upset(resting(signal), lambda x: gain * x, after=0))
    assert not any(tick.change for tick in ticks) and np.mean([tick.label == "rest" for tick in ticks]) > 0.6


@pytest.mark.parametrize(
    ("hz", "rate", "mains", "words"),
    [
        (20, 200, None, "folds 180 Hz of the 60 Hz mains"),
        (20, 200, 50, None),
        (20, 250, None, None),
        (17, 250, None, "16.7 Hz"),
    ],
)
def test_a_flicker_on_folded_mains_or_a_railways_hum_is_warned_of(hz, rate, mains, words):
    settings = make_config("cca", "ssvep", decoder={"frequencies": {"left": hz}, "mains": mains}).decoder
    assert [words in warning for warning in flicker_warnings(settings, rate)] == ([True] if words else [])


def test_training_warns_of_a_line_in_the_persons_rest():
    config, recording = make_config("cca", "ssvep"), recorded("ssvep")

    def lines(signal):
        return [
            each for each in train(config, [signal]).summary()["warnings"] if "while the person rests" in each
        ]

    assert not lines(recording)
    (warning,) = lines(upset(recording, lambda x: with_line(x, 13, 5), after=0))
    assert '"left" flickers at 13 Hz' in warning


def test_real_imagery_at_half_the_gain_moves_nothing_though_its_label_runs_away(data):
    config = make_config("riemann", classes=()).model_copy(
        update={"classes": {"rest": ("T0",), "go": ("T1", "T2")}}
    )
    *learned, later = (read_recording(data / f"physionet/S001R{run:02}.edf") for run in (4, 6, 8))
    model = train(config, learned).model
    assert np.mean([tick.change is not None for tick in ticks_of(config, model, later)]) < 0.03
    rest = upset(read_recording(data / "physionet/S001-eyes-open-2.edf"), lambda x: x / 2)
    ticks, orders = zip(*followed(config, model, rest), strict=True)
    assert np.mean([tick.motion is not None for tick in ticks]) > 0.3
    assert np.mean([order.command is not None for order in orders]) < 0.05


def test_one_real_gaze_in_twenty_at_most_gives_two_steps(data):
    config = make_config(
        "auto", "ssvep", ["rest", *FLICKERS], {"frequencies": FLICKERS}, control={"scheme": "step"}
    )
    model = train(config, [read_recording(data / "ssvep/s09-1.bdf")]).model
    assert model.time_to_detect >= 1
    recording = read_recording(data / "ssvep/s09-2.bdf")
    orders = followed(config, model, recording)
    starts = [
        next(run)[0].sample for command, run in groupby(orders, lambda each: each[1].command) if command
    ]
    gazes = [cue for cue in find_cues(recording, config.classes, config.cues) if cue.name != "rest"]
    steps = [sum(cue.start <= start < cue.stop for start in starts) for cue in gazes]
    assert sum(count > 1 for count in steps) <= len(gazes) / 20 and len(starts) > len(gazes) / 3
