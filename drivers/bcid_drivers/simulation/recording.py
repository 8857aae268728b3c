"""Recordings of the simulated user, made in memory."""

import numpy as np

from bcid.plugins import Task
from bcid.recordings.recording import Recording
from bcid.signals import Marker
from bcid.task import REST
from bcid_drivers.simulation import make_user


def simulated_recording(
    signal="motor",
    classes=("rest", "left", "right"),
    *,
    rate=250,
    channels=None,
    frequencies=None,
    cues=8,
    seconds=4.0,
    seed=0,
):
    """`cues` of each class, back to back in shuffled rounds, each marked with its name and duration.

    SSVEP classes flicker at 13, 17, 21 ... Hz unless `frequencies` says otherwise. With EMG, the class
    "maximum" is a maximum contraction.
    """
    if signal == "ssvep" and frequencies is None:
        frequencies = {name: 13.0 + 4 * i for i, name in enumerate(c for c in classes if c != REST)}
    task = Task(signal, {name: (name,) for name in classes if name != "maximum"}, frequencies or {})
    user = make_user(task, rate, channels, seed)
    rng = np.random.default_rng(seed)
    length = round(seconds * rate)
    pieces, markers = [], []
    for name in (str(name) for _ in range(cues) for name in rng.permutation(list(classes))):
        user.intent = name
        markers.append(Marker(len(pieces) * length, name, seconds))
        pieces.append(user.take(length))
    samples = np.concatenate(pieces)
    return Recording(user.stream, len(samples), lambda start, stop: samples[start:stop], tuple(markers))
