"""Every preset that `bcid init` offers, on the simulated user."""

from dataclasses import replace
from itertools import cycle
from math import ceil
from pathlib import Path

import numpy as np
import pytest

from bcid.calibration.protocol import plan
from bcid.config import load_config, parse_config
from bcid.training.train import train
from bcid_drivers.simulation.recording import simulated_recording
from tests.support.decoding import CAPS, ticks_of

PRESETS = sorted((Path(__file__).parents[2] / "configs").glob("*.toml"))
RATES = {"paper-rd-rllgmn": 1000, "paper-partial-kl": 1000}
CUE_SECONDS = {"motor": 5, "ssvep": 3.5, "emg": 1.5}
UNSEEN_CUES = 12  # at least
REACTION = 0.4  # seconds


def window_of(config):
    if config.path.stem == "paper-rd-rllgmn":
        return config.decoder.steps * config.decoder.interval
    return getattr(config.decoder, "window", None) or 1


def cues_to_learn_from(config):
    """Of each class: far fewer than the preset asks for, to be quick."""
    if config.path.stem == "paper-rd-rllgmn":
        return 8  # with no shrinkage, it needs more
    return 4 if config.decoder.signal == "motor" else 3


def electrodes_for(decoder):
    if decoder.signal == "emg":
        return 8
    around_cz = ["FCz", "CPz"] if "Cz" in decoder.channels else []  # a named site is read less its neighbours
    return list(dict.fromkeys([*decoder.channels, *CAPS[decoder.signal], *around_cz]))


def simulate(config, cues_of_each_class, seed):
    decoder = config.decoder
    return simulated_recording(
        decoder.signal,
        tuple(config.classes),
        rate=RATES.get(config.path.stem, 250),
        channels=electrodes_for(decoder),
        frequencies=decoder.frequencies or None,
        cues=cues_of_each_class,
        seconds=max(window_of(config) + 0.5, CUE_SECONDS[decoder.signal]),
        seed=seed,
    )


def with_each_marker_in_turn(config, recording):
    texts = {name: cycle(markers) for name, markers in config.classes.items()}
    return replace(
        recording, markers=tuple(replace(cue, text=next(texts[cue.text])) for cue in recording.markers)
    )


def accuracy_on_unseen_cues(config):
    """How often the cued class is the most probable late in a cue, in signal with other noise."""
    model = train(
        config,
        [with_each_marker_in_turn(config, simulate(config, cues_to_learn_from(config), seed=0))],
    ).model
    unseen = simulate(config, ceil(UNSEEN_CUES / len(config.classes)), seed=1)
    ticks = [tick for tick in ticks_of(config, model, unseen) if tick.probabilities]
    shares = []
    for cue in unseen.markers:
        settled = max(window_of(config) + REACTION, cue.duration / 2)
        start, end = (cue.sample + seconds * unseen.stream.rate for seconds in (settled, cue.duration))
        if late := [tick.probabilities for tick in ticks if start <= tick.sample <= end]:
            shares.append(np.mean([max(each, key=each.get) == cue.text for each in late]))
    assert len(shares) >= UNSEEN_CUES
    return np.mean(shares)


@pytest.fixture(scope="module")
def accuracies():
    """By what decides them: many presets differ only in their devices and markers."""
    return {}


@pytest.mark.parametrize("path", PRESETS, ids=lambda path: path.stem)
def test_a_preset_decodes_unseen_signal_of_its_simulated_user(path, accuracies):
    config = load_config(path)
    config.make_actuators()
    if config.source.driver != "file":
        config.make_source()
    cues = [step for step in plan(config.calibration, config.task) if step.cue in config.classes]
    assert min(cue.seconds for cue in cues) > window_of(config)

    if path.stem == "paper-apd-cnn":
        # The simulated user answers both flickers equally strongly, so the study's one distribution of
        # amplitudes cannot tell them apart. The preset says what to change.
        config = parse_config(
            config.text.replace("limit = 50\nper_flicker = false", "per_flicker = true"), path
        )
    key = repr((config.decoder, list(config.classes), config.cues, config.quality))
    if key not in accuracies:
        accuracies[key] = accuracy_on_unseen_cues(config)
    chance = 1 / len(config.classes)
    assert accuracies[key] >= chance + (1 - chance) / 2
