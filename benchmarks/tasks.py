"""The tasks on real recordings, which docs/reproducing.md describes.

A task has a `name`, a `signal`, further `decoder` keys, `classes` with their markers, the `settle` seconds
from which a cue is scored, and `folds`. A fold names files under BCID_DATA: those to `train` on, those to
`test` on, and for some tasks `idle` ones, during which nothing should move.
"""

IMAGERY_PEOPLE = ("S001", "S002", "S003")
SSVEP_PEOPLE = ("s01", "s03", "s05", "s07", "s09", "s11")
FLICKERS = {"13Hz": 13, "17Hz": 17, "21Hz": 21}

GESTURES_3DC = (
    *("rest", "radial", "flexion", "ulnar", "extension", "supination"),
    *("pronation", "power", "open", "chuck", "pinch"),
)
TAUGHT_3DC = ("rest", "flexion", "extension", "power", "open")
GESTURES_MYO = ("rest", "flexion", "extension", "radial", "ulnar", "pronation", "supination", "fist")
GESTURES_FORCE = ("rest", "flexion", "extension", "pronation", "supination", "chuck", "open")
GESTURES_SHIFT = ("rest", "close", "open", "extension", "flexion")


def _task(name, signal, classes, folds):
    decoder = {"frequencies": FLICKERS} if signal == "ssvep" else {}
    settle = {"motor": 2, "ssvep": 3, "emg": 1}[signal]
    return {
        "name": name,
        "signal": signal,
        "classes": classes,
        "folds": folds,
        "settle": settle,
        "decoder": decoder,
    }


def _motor(name, motions, folds):
    return _task(name, "motor", {"rest": ["T0"], **motions}, folds)


def _runs(person, numbers):
    return [f"physionet/{person}R{number:02}.edf" for number in numbers]


def _each_run_held_out(numbers):
    return [
        {"train": _runs("S001", [n for n in numbers if n != held]), "test": _runs("S001", [held])}
        for held in numbers
    ]


def _sitting_still(person, half):
    return [f"physionet/{person}-eyes-{eyes}-{half}.edf" for eyes in ("open", "closed")]


def _with_sitting_still(groups):
    """Each person's groups of runs, held out in turn. The halves of sitting still alternate as training and idle."""
    return [
        {
            "train": _sitting_still(person, learned_half)
            + _runs(person, [number for group in groups if group != held for number in group]),
            "test": _runs(person, held),
            "idle": _sitting_still(person, idle_half),
        }
        for person in IMAGERY_PEOPLE
        for held, (learned_half, idle_half) in zip(groups, [(1, 2), (2, 1), (1, 2)], strict=True)
    ]


def _by_person(folder, suffix, people, *folds):
    """The same folds for each person. A fold gives its files by the part of the name after the person's."""
    return [
        {role: [f"{folder}/{person}-{part}.{suffix}" for part in parts] for role, parts in fold.items()}
        for person in people
        for fold in folds
    ]


def _ssvep(name, *folds):
    classes = {cue: [cue] for cue in ("rest", "13Hz", "21Hz", "17Hz")}
    return _task(name, "ssvep", classes, _by_person("ssvep", "bdf", SSVEP_PEOPLE, *folds))


def _emg(name, folder, numbers, gestures, **fold):
    people = [f"p{number:02}" for number in numbers]
    return _task(
        name, "emg", {gesture: [gesture] for gesture in gestures}, _by_person(folder, "edf", people, fold)
    )


def _by_name(*tasks):
    return {task["name"]: task for task in tasks}


ACCURACY_TASKS = _by_name(
    _motor("imagery-left-right", {"left": ["T1"], "right": ["T2"]}, _each_run_held_out([4, 8, 12])),
    _motor("imagery-hands-feet", {"hands": ["T1"], "feet": ["T2"]}, _each_run_held_out([6, 10, 14])),
    _motor(
        "move-then-imagine",
        {"task": ["T1", "T2"]},
        [{"train": _runs("S001", [3, 7, 11]), "test": _runs("S001", [4, 8, 12])}],
    ),
    _motor("feet", {"feet": ["T2"]}, _each_run_held_out([5, 9, 13])),
    _ssvep("ssvep", {"train": [2], "test": [1]}, {"train": [1], "test": [2]}),
    _emg("emg-11", "emg-3dc", [1, 2, 3, 4], GESTURES_3DC, train=["train"], test=["test"]),
    _emg("emg-8-later", "emg-myo", [12345, 21547], GESTURES_MYO, train=[1, 2], test=[3]),
)

CONTROL_TASKS = _by_name(
    _motor("switch", {"go": ["T1", "T2"]}, _with_sitting_still([(4, 6), (8, 10), (12, 14)])),
    _motor("steer", {"hands": ["T1"], "feet": ["T2"]}, _with_sitting_still([(6,), (10,), (14,)])),
    _ssvep("gaze", {"train": [1], "test": ["paced"]}),
    _emg(
        "hand-strange",
        "emg-3dc",
        [1, 2, 3],
        TAUGHT_3DC,
        train=["five"],
        test=["five-later"],
        idle=["other-six"],
    ),
    _emg("hand-force", "emg-force", [1, 2, 3], GESTURES_FORCE, train=["50p"], test=["20p", "30p", "80p"]),
    _emg("hand-shifted", "emg-shift", range(6), GESTURES_SHIFT, train=["before"], test=["after"]),
    _emg(
        "hand-refreshed", "emg-shift", range(6), GESTURES_SHIFT, train=["before", "refresh"], test=["after"]
    ),
)
