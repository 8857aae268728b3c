from dataclasses import replace
from pathlib import Path

import pytest

from bcid.calibration.protocol import plan
from bcid.config import load_config
from bcid.training.train import train
from bcid_drivers.simulation.recording import simulated_recording
from tests.support.decoding import CAPS, samples_of, ticks_of, with_samples

PRESETS = sorted((Path(__file__).parents[2] / "configs").glob("*.toml"))
RATES = {"paper-rd-rllgmn": 1000, "paper-partial-kl": 1000}


@pytest.mark.parametrize("path", PRESETS, ids=lambda path: path.stem)
def test_a_preset_trains_and_replays_on_a_simulated_user(path):
    config = load_config(path)
    config.make_actuators()
    if config.source.driver != "file":
        config.make_source()
    decoder = config.decoder
    shortest = min(
        step.seconds for step in plan(config.calibration, config.task) if step.cue in config.classes
    )
    window = 12 if path.stem == "paper-rd-rllgmn" else getattr(decoder, "window", None) or 1
    assert shortest > window
    cap = CAPS[decoder.signal]
    recording = simulated_recording(
        decoder.signal,
        tuple(config.classes),
        rate=RATES.get(path.stem, 250),
        channels=8 if decoder.signal == "emg" else list(dict.fromkeys([*decoder.channels, *cap])),
        frequencies=decoder.frequencies or None,
        cues=3,
        seconds=max(window + 0.5, 1.5 if decoder.signal == "emg" else 3.5),
    )
    # As a calibration would, but with each of a class's markers in turn.
    markers = [
        replace(m, text=(own := config.classes[m.text])[i // len(config.classes) % len(own)])
        for i, m in enumerate(recording.markers)
    ]
    model = train(config, [replace(recording, markers=tuple(markers))]).model
    opening = with_samples(recording, samples_of(recording)[: round((window + 3) * recording.stream.rate)])
    last = ticks_of(config, model, opening)[-1]
    assert list(last.probabilities) == list(config.classes) and last.hold in (None, "ambiguous")
