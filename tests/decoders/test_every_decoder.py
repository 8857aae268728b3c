"""One set of checks, run over every method."""

import numpy as np
import pytest

from bcid.compiled import _declared
from bcid.decoders.model_file import load_model
from bcid.evaluation.evaluate import evaluate
from bcid.pipeline import compile_kernels
from bcid.training.train import train
from bcid_drivers.simulation.recording import simulated_recording
from tests.support.decoding import (
    EVERY_DECODER,
    make_config,
    recorded,
    samples_of,
    ticks_of,
    trained,
    with_samples,
)


def versions_of_each_kernel():
    compile_kernels()
    return {kernel.__name__: len(kernel.compiled.signatures) for kernel in _declared}


@pytest.mark.parametrize(("method", "signal"), EVERY_DECODER)
def test_a_decoder_keeps_its_promises(method, signal, tmp_path, subtests):
    versions_before = versions_of_each_kernel()  # the estimators' tests add some, for read-only arrays
    config, unseen = make_config(method, signal), recorded(signal, seed=1)
    training = trained(method, signal, 250, 20 if method == "fft-cnn" else 4)
    model = training.model
    opening = with_samples(unseen, samples_of(unseen)[:2000])

    if method != "apd-cnn":  # amplitudes say next to nothing of a flicker, so it has a test of its own
        with subtests.test("it decodes cues that it has not seen"):
            assert evaluate(config, "", [unseen], model, None).figures["accuracy"] > 0.6

    with subtests.test("its saved model decides alike"):
        model.save(tmp_path / "model.bcid")
        assert ticks_of(config, load_model(tmp_path / "model.bcid"), opening) == ticks_of(
            config, model, opening
        )

    with subtests.test("its live step equals what training measured"):
        decoder, x = model.decoder(), training.dataset.examples.x[:5]
        step = decoder.stepper(model.weights)
        live = [step(row)[0] for row in x]
        assert np.allclose(live, decoder.predict(model.weights, x))

    for value in (np.nan, 0.0):
        with subtests.test("a dead channel never yields a motion", value=value):
            samples = samples_of(opening)
            samples[:, unseen.stream.names.index(model.channels[0])] = value
            assert {tick.label for tick in ticks_of(config, model, with_samples(opening, samples))} == {None}

    with subtests.test("it needs no kernel that was not compiled before READY"):
        assert versions_of_each_kernel() == versions_before


@pytest.mark.parametrize(
    ("signal", "channels"),
    [
        ("motor", ["C3", "C4"]),
        ("motor", 64),
        ("motor", [f"A{n}" for n in range(1, 7)]),
        ("ssvep", ["O1", "O2"]),
        ("emg", 2),
    ],
)
def test_auto_works_from_2_to_64_channels_with_or_without_names(signal, channels):
    recording = simulated_recording(signal, rate=200, channels=channels, cues=5)
    assert train(make_config("auto", signal), [recording]).model.accuracy > 0.5
