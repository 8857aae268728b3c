"""Configs, models and ticks made in process."""

from dataclasses import replace
from functools import cache

from bcid.config import Config
from bcid.decoders.registry import METHODS, decoder_class
from bcid.recordings.replay import replay
from bcid.training.train import train
from bcid_drivers.simulation.recording import simulated_recording
from tests.support.sharing import made_once

CLASSES = ("rest", "left", "right")
CAPS = {
    "motor": ["FC3", "FC4", "C5", "C3", "C1", "Cz", "C2", "C4", "C6", "CP3", "CP4"],
    "ssvep": ["O1", "Oz", "O2", "POz"],
    "emg": 4,
}
EVERY_DECODER = [
    (method, signal)
    for method in METHODS
    for signal in decoder_class(method).Settings.signals[: 1 if method.endswith("cnn") else None]
]


def make_config(method="auto", signal="motor", classes=CLASSES, decoder=None, **tables):
    frequencies = {"frequencies": {"left": 13, "right": 17}} if signal == "ssvep" else {}
    table = {"method": method, "signal": signal, **frequencies, **(decoder or {})}
    return Config.model_validate({"decoder": table, "classes": {name: [name] for name in classes}, **tables})


def recorded(signal="motor", rate=250, cues=4, seed=0):
    return _recorded(signal, rate, cues, seed)


@cache
def _recorded(signal, rate, cues, seed):
    seconds = 2.0 if signal == "emg" else 4.0
    return simulated_recording(
        signal, CLASSES, rate=rate, channels=CAPS[signal], cues=cues, seconds=seconds, seed=seed
    )


def trained(method, signal="motor", rate=250, cues=4):
    return _trained(method, signal, rate, cues)  # with every argument spelled out, so that equal calls match


@made_once
def _trained(method, signal, rate, cues):
    return train(make_config(method, signal), [recorded(signal, rate, cues)])


def samples_of(recording):
    return recording.read(0, recording.length).copy()


def with_samples(recording, samples, **changes):
    return replace(recording, read=lambda start, stop: samples[start:stop], length=len(samples), **changes)


def ticks_of(config, model, recording):
    return list(replay(config.make_pipeline(recording.stream, model), recording))
