"""What a release wrote must open in every later one, and decide as it did.

Each folder in tests/stored holds configs, models and short simulated recordings, with the decisions that
they gave. Never change one; add a folder for a new format.
"""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from bcid.config import load_config
from bcid.decoders.model_file import load_model
from bcid.decoders.registry import METHODS
from bcid.errors import InputError
from bcid.recordings.overlap import find_overlap
from bcid.recordings.reading import read_recording
from tests.support.decoding import samples_of, ticks_of, with_samples

CONFIGS = sorted(Path(__file__).with_name("stored").glob("*/*.toml"))


@pytest.mark.parametrize("path", CONFIGS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_config_model_and_recording_give_the_same_decisions(path):
    config = load_config(path)
    config.make_source()
    config.make_actuators()
    recording = read_recording(path.parent / config.source.model_extra["path"])
    ticks = ticks_of(config, config.load_model(config.daemon.model), recording)
    stored = [json.loads(line) for line in path.with_suffix(".jsonl").read_text().splitlines()]
    assert any(decision["probabilities"] for decision in stored)
    for decision in stored:
        tick = ticks[decision["seq"] - 1]
        assert (tick.sample, tick.label, tick.hold) == (
            decision["sample"],
            decision["label"],
            decision["hold"],
        )
        assert tick.probabilities == pytest.approx(decision["probabilities"], abs=1e-5)
        assert {name: tick.values[name] for name in decision["values"]} == pytest.approx(
            decision["values"], abs=1e-3
        )


def test_every_method_has_a_stored_model():
    assert {load_config(path).decoder.method for path in CONFIGS} == set(METHODS)


@pytest.mark.parametrize("path", CONFIGS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_model_with_an_array_cut_short_is_refused(path, tmp_path):
    """Kernels check no index, so they would read beyond it."""
    model = load_model(load_config(path).daemon.model)
    read_by_kernels = (
        "slopes",
        "offsets",
        "states",
        "powers",
        "baseline",
        "projection",
        "network",
        "low",
        "kept",
    )
    for name in [name for name in model.weights if name.split(".")[-1] in read_by_kernels]:
        replace(model, weights={**model.weights, name: model.weights[name][1:]}).save(tmp_path / "cut.bcid")
        with pytest.raises(InputError, match="is damaged"):
            load_model(tmp_path / "cut.bcid")


@pytest.mark.parametrize("name", ["auto-motor", "auto-ssvep"])
def test_a_stored_signature_and_sketch_still_know_their_signal(name):
    path = Path(__file__).with_name("stored") / "format-3" / f"{name}.toml"
    config = load_config(path)
    model = config.load_model(config.daemon.model)
    recording = read_recording(path.parent / config.source.model_extra["path"])
    weaker = with_samples(recording, samples_of(recording) / 3)
    assert model.person == "Simulated user"
    assert not any(tick.change for tick in ticks_of(config, model, recording))
    assert "gain" in ticks_of(config, model, weaker)[-1].change
    assert find_overlap(model.recordings[0].sketch, weaker)
