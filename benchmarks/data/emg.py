"""The EMG sets. Each takes a function from a source file's name to its path, and the folder to write in."""

from itertools import product

import numpy as np

from benchmarks.data.writing import shuffled, write_joined
from benchmarks.tasks import GESTURES_3DC, GESTURES_FORCE, GESTURES_MYO, TAUGHT_3DC

# As the source numbers them. For the other sets, that is the order of the tasks' classes.
SHIFT_NUMBERING = ("close", "open", "rest", "flexion", "extension")


def three_dc(fetch, folder):
    untaught = [gesture for gesture in GESTURES_3DC if gesture not in TAUGHT_3DC]
    whole = {"train": ("train", GESTURES_3DC, 4), "test": ("test", GESTURES_3DC, 4)}
    subsets = {
        "five": ("train", TAUGHT_3DC, 4),
        "five-later": ("test", TAUGHT_3DC, 2),
        "other-six": ("test", untaught, 2),
    }
    for person in (1, 2, 3, 4):
        for name, (part, gestures, repetitions) in (whole | subsets if person <= 3 else whole).items():
            stem = f"Dataset/Participant{person}/{part}/3dc/EMG/3dc_EMG_gesture"
            pieces = [
                (gesture, _table(fetch(f"{stem}_{repetition}_{GESTURES_3DC.index(gesture)}.txt")))
                for repetition, gesture in product(range(repetitions), gestures)
            ]
            _write(folder / f"p{person:02}-{name}.edf", shuffled(pieces), 1000, "count")


def myo(fetch, folder):
    """A source file alternates one gesture with rest, and has the gesture's number in its last column."""
    for person, session in product((12345, 21547), (1, 2, 3)):
        pieces = []
        for number in range(1, len(GESTURES_MYO)):
            rows = _table(fetch(f"_readings_right_hand/{person}-{session}/{number}.txt"))
            for stretch in np.split(rows, np.flatnonzero(np.diff(rows[:, -1])) + 1):
                pieces.append((GESTURES_MYO[int(stretch[0, -1])], stretch[:, :-1]))
        _write(folder / f"p{person}-{session}.edf", pieces, 200, "count")


def force(fetch, folder):
    for person, percent in product((1, 2, 3), (20, 30, 50, 80)):
        repetitions = (1, 2, 3, 4) if percent == 50 else (1, 3)
        pieces = [
            (gesture, 1000 * _table(fetch(f"S{person}/S{person}_{percent}P_C{number}_R{repetition}.csv")))
            for repetition, (number, gesture) in product(repetitions, enumerate(GESTURES_FORCE, 1))
        ]
        _write(folder / f"p{person:02}-{percent}p.edf", shuffled(pieces), 1000, "")


def shift(fetch, folder):
    rounds = {  # the source's folders, and the repetitions in each
        "before": (["training"], range(5)),
        "refresh": (["trial_1"], range(1)),
        "after": (["trial_2", "trial_3", "trial_4"], range(2)),
    }
    for person, (name, (trials, repetitions)) in product(range(6), rounds.items()):
        pieces = [
            (gesture, _table(fetch(f"ElectrodeShift/subject{person}/{trial}/R_{repetition}_C_{number}.csv")))
            for trial, repetition, (number, gesture) in product(
                trials, repetitions, enumerate(SHIFT_NUMBERING)
            )
        ]
        _write(folder / f"p{person:02}-{name}.edf", shuffled(pieces), 200, "count")


def _table(path):
    return np.loadtxt(path, delimiter=",")


def _write(path, pieces, rate, unit):
    channels = pieces[0][1].shape[1]
    write_joined(path, pieces, rate, [f"EMG{number}" for number in range(1, channels + 1)], unit)
