"""Recordings of the simulated user, made in memory."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from bcid.calibration.protocol import LongRest, Ramp, Step, marker_for
from bcid.kinds import KINDS
from bcid.plugins import Task
from bcid.recordings.recording import Recording
from bcid.signals import Marker
from bcid.task import REST
from bcid_drivers.simulation import make_user
from bcid_drivers.simulation.emg import MAXIMUM, UNTAUGHT, EmgUser


def simulated_calibration(
    steps: Iterable[Step],
    task: Task,
    *,
    rate: float = 250,
    channels: Sequence[str] | int | None = None,
    seed: int = 0,
    force: float = 1.0,
    turn: float = 0.0,
) -> Recording:
    """What `bcid calibrate` records when the simulated user follows `steps`, such as those of `plan`.

    With EMG, gestures outside a ramp have `force` times the usual, and the band is turned by `turn` of the ring.
    """
    user = make_user(task, rate, channels, seed)
    if isinstance(user, EmgUser):
        user.force, user.turn = force, turn
    elif (force, turn) != (1, 0):
        raise ValueError(f"force and turn are for EMG, not for {task.signal}")
    pieces, markers, start = [], [], 0
    for step in steps:
        user.intent = step.activity if isinstance(step, LongRest) else step.cue or REST
        if isinstance(user, EmgUser) and user.intent != REST:
            user.follow_ramp(step.seconds if isinstance(step, Ramp) else None)
        if step.cue:
            markers.append(Marker(start, marker_for(step.cue, task), step.seconds))
        pieces.append(user.take(round(step.seconds * rate)))
        start += len(pieces[-1])
    samples = np.concatenate(pieces)
    return Recording(user.stream, len(samples), lambda start, stop: samples[start:stop], tuple(markers))


def simulated_recording(
    signal: str = "motor",
    classes: Sequence[str] = ("rest", "left", "right"),
    *,
    rate: float = 250,
    channels: Sequence[str] | int | None = None,
    frequencies: Mapping[str, float] | None = None,
    cues: int = 8,
    seconds: float = 4.0,
    seed: int = 0,
    force: float = 1.0,
    turn: float = 0.0,
    ramp: bool = False,
) -> Recording:
    """`cues` of each class, back to back in shuffled rounds, each marked with its name and duration.

    SSVEP classes flicker at 13, 17, 21 ... Hz unless `frequencies` says otherwise. With EMG, the class
    "maximum" is a maximum contraction and those in `UNTAUGHT` are gestures unlike any other; `force` and
    `turn` are as for `simulated_calibration`, and with `ramp` each gesture goes from light to hard.
    """
    if KINDS[signal].has_flickers and frequencies is None:
        frequencies = {name: 13.0 + 4 * i for i, name in enumerate(c for c in classes if c != REST)}
    taught = {name: (name,) for name in classes if name not in (MAXIMUM, *UNTAUGHT)}
    task = Task(signal, taught, frequencies or {})
    rng = np.random.default_rng(seed)
    kind = Ramp if ramp else Step
    steps = [kind(cue=str(name), seconds=seconds) for _ in range(cues) for name in rng.permutation(classes)]
    return simulated_calibration(steps, task, rate=rate, channels=channels, seed=seed, force=force, turn=turn)
