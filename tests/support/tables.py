"""Simulated samples as text."""

from types import SimpleNamespace

import numpy as np

from bcid.recordings.reading import read_recording
from bcid.recordings.settings import ReadingSettings

NOISE = np.random.default_rng(0).normal(0, 20, (600, 2)).round(2)


def rows(line, count=600):
    """`line` gives the text for a sample's number and its two values."""
    return "".join(line(i, *NOISE[i % len(NOISE)]) + "\n" for i in range(count))


def read(folder, content, model=None, **keys):
    (folder / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_recording(folder / "a.csv", ReadingSettings(**keys), model)


def model_of(rate, *channels):
    return SimpleNamespace(rate=rate, channels=channels)


def whole(recording):
    return recording.read(0, recording.length)


def events(recording):
    return [(marker.sample, marker.text) for marker in recording.markers]
