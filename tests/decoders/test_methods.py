"""What is particular to each method."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from bcid.decoders.methods.apd_cnn import distributions
from bcid.decoders.registry import parse_settings
from bcid.evaluation.evaluate import evaluate
from bcid.signals import Channel, StreamInfo
from bcid.training.dataset import gather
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


def late_in_cues(recording, ticks, name, seconds):
    rate = recording.stream.rate
    spans = [
        (m.sample + seconds * rate, m.sample + m.duration * rate) for m in recording.markers if m.text == name
    ]
    return [tick for tick in ticks if any(start <= tick.sample < stop for start, stop in spans)]


@pytest.mark.parametrize("smoother", ["exponential", "kalman", "butterworth"])
def test_with_no_model_erd_reads_a_halved_amplitude_as_75_percent(smoother):
    noise = np.random.default_rng(0).normal(scale=10, size=(250 * 70, 1)).astype(np.float32)
    noise[250 * 45 :] /= 2
    config = make_config("erd", decoder={"smoother": smoother, "baseline": 25})
    ticks = list(config.make_pipeline(StreamInfo("cap", 250, (Channel("Cz"),)), None).feed(noise))
    assert not ticks[32 * 20].values and {tick.label for tick in ticks} == {None}
    assert abs(np.mean([tick.values["erd"] for tick in ticks[32 * 30 : 32 * 45]])) < 15
    assert np.mean([tick.values["erd"] for tick in ticks[32 * 55 :]]) == pytest.approx(75, abs=5)


@pytest.mark.parametrize("switch", [{"reduction": False}, {"recurrence": False}])
def test_the_papers_two_baselines_can_be_run(switch):
    assert train(make_config("rd-rllgmn", decoder=switch), [recorded()]).model.accuracy > 0.45


def test_l_ftm_publishes_its_outputs_and_puts_its_rules_in_words():
    training, recording = trained("l-ftm"), recorded(seed=1)
    ticks = ticks_of(make_config("l-ftm"), training.model, recording)
    output = {
        name: np.mean([t.values["output.left"] for t in late_in_cues(recording, ticks, name, 2.5)])
        for name in CLASSES
    }
    assert output["left"] > 2 * output["rest"]
    (insight,) = training.dataset.decoder.explain(training.model.weights, training.dataset.examples)
    assert any(
        "C4 alpha" in rule.partition("high in")[0] and "then left" in rule for rule in insight.sentences
    )


def test_with_no_model_cca_follows_the_flicker_and_holds_at_rest():
    recording = recorded("ssvep")
    ticks = ticks_of(make_config("cca", "ssvep"), None, recording)
    share = lambda cue, label: np.mean([t.label == label for t in late_in_cues(recording, ticks, cue, 3)])  # noqa: E731
    assert share("left", "left") > 0.5 and share("right", "right") > 0.5
    assert share("rest", None) > 0.95


def test_a_notch_on_a_stimulus_is_refused_and_the_default_notch_avoids_it():
    table = {"method": "apd-cnn", "frequencies": {"slow": 20, "fast": 60}}
    assert parse_settings(table).notches == (50,)
    with pytest.raises(ValidationError, match="60 Hz would erase the stimulus"):
        parse_settings({**table, "mains": 60})


def test_the_amplitude_distribution_drops_values_outside_its_range():
    window = np.array([[[-60, -50.5, -49, -1, 1, 2, 51]]])
    assert distributions(window, np.array([50.0]), 4).tolist() == [[[0.25, 0.25, 0.5, 0]]]


def test_apd_cnn_learns_classes_that_differ_in_amplitude():
    config = make_config("apd-cnn", "emg", decoder={"window": 0.5})
    assert train(config, [recorded("emg")]).model.accuracy > 0.8


@pytest.mark.parametrize("method", ["llgmn", "auto"])
def test_force_follows_the_contraction_and_a_motion_starts_within_half_a_second(method):
    config, model, recording = (
        make_config(method, "emg"),
        trained(method, "emg").model,
        recorded("emg", seed=1),
    )
    force = []
    for scale in (0.6, 1.0):
        ticks = ticks_of(config, model, with_samples(recording, samples_of(recording) * scale))
        force.append(np.mean([tick.values["force"] for tick in late_in_cues(recording, ticks, "left", 1)]))
    assert force[0] == pytest.approx(0.6 * force[1], rel=0.3)
    assert np.mean([tick.values["force"] for tick in late_in_cues(recording, ticks, "rest", 1)]) < 0.05
    assert evaluate(config, "", [recording], model, None).figures["seconds_to_detect"] < 0.75


def test_a_recorded_maximum_sets_the_scale_of_force():
    recording = simulated_recording("emg", (*CLASSES, "maximum"), channels=4, cues=3, seconds=2)
    unmarked = replace(recording, markers=tuple(m for m in recording.markers if m.text != "maximum"))
    scales = [
        train(make_config("llgmn", "emg"), [one]).model.weights["range"] for one in (recording, unmarked)
    ]
    assert (scales[0] > scales[1]).all()


def test_without_a_class_of_rest_force_under_the_gate_holds():
    config, recording = make_config("llgmn", "emg", classes=("left", "right")), recorded("emg")
    ticks = ticks_of(config, train(config, [recording]).model, recording)
    assert {tick.label for tick in late_in_cues(recording, ticks, "rest", 1.2)} == {None}


def test_recentring_follows_an_electrode_whose_gain_drifts():
    later = recorded(cues=14, seed=1)
    samples = samples_of(later)
    samples[:, later.stream.names.index("C3")] *= np.linspace(1, 0.8, len(samples), dtype=np.float32)
    accuracy = []
    for keys in ({}, {"recentre": 15}):
        config = make_config("riemann", decoder=keys)
        model = train(config, [recorded(cues=8)]).model
        accuracy.append(evaluate(config, "", [with_samples(later, samples)], model, None).figures["accuracy"])
    assert accuracy[1] > accuracy[0] + 0.05


def test_recentring_does_not_turn_a_long_rest_into_motion():
    config = make_config("riemann", decoder={"recentre": 15})
    resting = simulated_recording("motor", ("rest",), channels=CAPS["motor"], cues=50, seed=3)
    ticks = ticks_of(config, train(config, [recorded(cues=8)]).model, resting)
    assert np.mean([tick.label in ("left", "right") for tick in ticks[-3000:]]) < 0.03


def test_auto_gives_less_say_to_a_member_that_sees_nothing():
    members = [{"method": "cca"}, {"method": "cca", "frequencies": {"left": 29, "right": 31}}]
    config = make_config("auto", "ssvep", decoder={"members": members})
    model = train(config, [recorded("ssvep")]).model
    x = gather(config, [recorded("ssvep", seed=1)]).examples.x
    alone = train(make_config("auto", "ssvep", decoder={"members": members[:1]}), [recorded("ssvep")]).model
    width = len(alone.decoder().features().read())
    with_it, without_it = (
        model.decoder().predict(model.weights, x),
        alone.decoder().predict(alone.weights, x[:, :width]),
    )
    assert np.mean(with_it.argmax(axis=1) == without_it.argmax(axis=1)) > 0.9
