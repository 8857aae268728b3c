"""The papers' methods on the real recordings in BCID_DATA, as the Markdown tables of docs/methods.md.

python -m benchmarks.papers erd         how steady the untrained feedback is, and what it still shows
python -m benchmarks.papers rd-rllgmn   with and without its recurrence and its reduction
python -m benchmarks.papers control     apd-cnn on the start of a recording against its end
python -m benchmarks.papers flicker     apd-cnn with and without a distribution for each flicker
python -m benchmarks.papers emg         the CNNs on EMG

Accuracy is the balanced accuracy of the most probable class. No decision rule takes part.
"""

import sys
import tomllib
from pathlib import Path

import numpy as np

from bcid.config import Config
from bcid.decoders.examples import Examples, balanced_accuracy
from bcid.decoders.registry import decoder_class, make_decoder, parse_settings
from bcid.recordings.reading import read_recording
from bcid.signals.names import find_channels
from bcid.signals.ticks import Ticker
from benchmarks import data_folder
from benchmarks.tasks import ACCURACY_TASKS as TASKS

REACTION = 0.5  # seconds at the start of a cue that are not learned from
APART = 0.125  # seconds between windows


def heading(*cells):
    row(*cells)
    print("|---" + "|--:" * (len(cells) - 1) + "|")


def row(*cells):
    texts = (cell if isinstance(cell, str) else f"{cell:.1f}" for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def preset(name):
    return tomllib.loads((Path(__file__).parents[1] / "configs" / f"{name}.toml").read_text())["decoder"]


def read(*names):
    return [read_recording(data_folder() / name) for name in names]


def decoder_for(table, stream, classes):
    settings = parse_settings(table)
    return make_decoder(decoder_class(settings.method).resolve(settings, stream), stream.rate, tuple(classes))


def features_at(decoder, recording, seconds):
    """The features on the first tick at or after each of `seconds`, which ascend."""
    rate = recording.stream.rate
    samples = recording.read(0, recording.length)[:, find_channels(decoder.settings.inputs, recording.stream)]
    ticker, features, rows = Ticker(rate), decoder.features(), []
    for tick in ticker.cut(samples):
        features.push(np.ascontiguousarray(tick, dtype=np.float64))
        while len(rows) < len(seconds) and ticker.sample >= seconds[len(rows)] * rate:
            rows.append(features.read())
    return rows


def examples_of(decoder, recordings, classes, offsets):
    """`offsets` takes a cue's length, and gives the seconds after its start at which windows end."""
    label_of = {text: label for label, texts in enumerate(classes.values()) for text in texts}
    x, labels = [], []
    for number, recording in enumerate(recordings):
        windows = [
            (marker.sample / recording.stream.rate + offset, label_of[marker.text], marker.sample)
            for marker in recording.markers
            if marker.text in label_of
            for offset in offsets(marker.duration)
        ]
        rows = features_at(decoder, recording, [end for end, _, _ in windows])
        x += rows
        labels += [(label, cue, number) for _, label, cue in windows[: len(rows)]]
    return Examples(np.array(x), *np.array(labels).T)


def accuracy_on(task, keys):
    """In percent, as a mean over the task's folds. It learns from windows that lie wholly inside a cue."""
    table, classes, scores = {"signal": task["signal"], **task["decoder"], **keys}, task["classes"], []
    for fold in task["folds"]:
        training, test = read(*fold["train"]), read(*fold["test"])
        decoder = decoder_for(table, training[0].stream, classes)
        weights = decoder.fit(examples_of(decoder, training, classes, ending_from(decoder.window + REACTION)))
        unseen = examples_of(decoder, test, classes, ending_from(max(task["settle"], decoder.window)))
        scores.append(balanced_accuracy(unseen.y, decoder.predict(weights, unseen.x)))
    return 100 * np.mean(scores)


def ending_from(first):
    return lambda length: np.arange(first, length, APART)


# ERD feedback

PHYSIONET_RATE = 160
RESTS = [
    ["S001R01"],
    ["S001R02"],
    *(
        [f"{person}-eyes-{eyes}-{half}" for half in (1, 2)]
        for person in ("S002", "S003")
        for eyes in ("open", "closed")
    ),
]
MOVED_FEET, IMAGINED_FISTS = ("S001R05", "S001R09", "S001R13"), ("S001R04", "S001R08", "S001R12")


def feedback(table, names, weaken_from=None):
    """The seconds and the `erd` values of these recordings, joined. From `weaken_from`, power is halved."""
    recordings = read(*(f"physionet/{name}.edf" for name in names))
    samples = np.concatenate([recording.read(0, recording.length) for recording in recordings])
    samples = samples[: np.flatnonzero(samples.any(axis=1))[-1] + 1]  # the files end in zeros
    if weaken_from:
        samples[weaken_from * PHYSIONET_RATE :] *= 0.5**0.5
    pipeline = Config.model_validate({"decoder": table}).make_pipeline(recordings[0].stream, None)
    ticks = [tick for tick in pipeline.feed(samples) if tick.values]
    return np.array([(tick.sample / PHYSIONET_RATE, tick.values["erd"]) for tick in ticks]).T


def in_cues_and_pauses(table, names, cued):
    """The mean ERD late in the cues less that late in the pauses, and the lowest value of all."""
    late, lowest = {True: [], False: []}, 0
    for name in names:
        seconds, values = feedback(table, [name])
        lowest = min(lowest, values.min())
        for marker in read(f"physionet/{name}.edf")[0].markers:
            if marker.text in ("T0", *cued):
                since = seconds - marker.sample / PHYSIONET_RATE
                late[marker.text in cued] += list(values[(since > 3) & (since < marker.duration)])
    return np.mean(late[True]) - np.mean(late[False]), lowest


def erd():
    heading("Settings", "Rest, 5 to 95 %", "Rest, change in 1 s", "Lowest", "Feet", "Imagery", "Halved power")
    for name, table in {
        "defaults": {"method": "erd"},
        "`erd-feedback`": preset("erd-feedback"),
        "`paper-burg-erd`": preset("paper-burg-erd"),
    }.items():
        resting = [feedback(table, names)[1] for names in RESTS]
        low, high = np.percentile(np.concatenate(resting), [5, 95])
        change = np.mean([np.abs(values[32:] - values[:-32]).mean() for values in resting])
        feet, lowest = in_cues_and_pauses(table, MOVED_FEET, ["T2"])
        imagery, _ = in_cues_and_pauses(table, IMAGINED_FISTS, ["T1", "T2"])
        halved = np.hstack([feedback(table, names, weaken_from=30) for names in RESTS])
        sustained = halved[1, halved[0] > 50].mean()
        figures = (f"{figure:.0f}" for figure in (change, lowest, feet, imagery, sustained))
        row(name, f"{low:.0f} to {high:.0f}", *figures)


# RD-RLLGMN

NETWORKS = {"RD-RLLGMN": {}, "no recurrence": {"recurrence": False}, "no reduction": {"reduction": False}}
TRIAL = 8.0  # seconds: a cue of PhysioNet's and the pause after it
PAIRS = {  # each of two classes, in three runs
    "moved": [("S001", (3, 7, 11)), ("S001", (5, 9, 13))],
    "imagined": [(person, runs) for person in ("S001", "S002", "S003") for runs in ((4, 8, 12), (6, 10, 14))],
}


def aligned_accuracy(person, runs, keys):
    """With the preset's settings and one window a trial, centred on the end of the cue; each run held out."""
    recordings = read(*(f"physionet/{person}R{run:02}.edf" for run in runs))
    table = {**preset("paper-rd-rllgmn"), "steps": round(TRIAL / 0.2), **keys}
    classes = {"T1": ["T1"], "T2": ["T2"]}
    decoder = decoder_for(table, recordings[0].stream, classes)
    trials = examples_of(decoder, recordings, classes, lambda length: [length + TRIAL / 2])
    return 100 * balanced_accuracy(trials.y, decoder.held_out(trials, trials.folds()))


def rd_rllgmn():
    heading("Task", *NETWORKS)
    for name, task in TASKS.items():
        if task["signal"] == "motor":
            row(name, *(accuracy_on(task, {"method": "rd-rllgmn", **keys}) for keys in NETWORKS.values()))
    for name, pairs in PAIRS.items():
        means = (np.mean([aligned_accuracy(*pair, keys) for pair in pairs]) for keys in NETWORKS.values())
        row(f"aligned, {name}", *means)


# The CNNs


def start_against_end(recording):
    """The paper's network and folds: 5 s windows a second apart, shuffled into ten folds, 1000 epochs."""
    table = {**preset("paper-apd-cnn"), "channels": [], "limit": None, "epochs": 1000}
    decoder = decoder_for(table, recording.stream, ("start", "end"))
    ends = np.arange(5, 121)
    last_two_minutes = int(recording.length / recording.stream.rate) - 120
    x = features_at(decoder, recording, np.sort([*ends, *(last_two_minutes + ends)]))
    y = np.repeat([0, 1], len(ends))
    fold = np.random.default_rng(0).permutation(len(y)) % 10
    windows = Examples(np.array(x), y, cue=y, recording=np.zeros_like(y))
    return 100 * balanced_accuracy(y, decoder.held_out(windows, [fold == k for k in range(10)]))


def control():
    heading("Recording", "Start against end")
    scores = []
    for name in sorted(fold["train"][0] for fold in TASKS["ssvep"]["folds"]):
        (recording,) = read(name)
        if recording.length >= 240 * recording.stream.rate:
            scores.append(start_against_end(recording))
            row(name, scores[-1])
    row("mean", np.mean(scores))


def flicker():
    heading("Distributions", "ssvep")
    for name, per_flicker in (("one a channel", False), ("one a channel and flicker", True)):
        row(name, accuracy_on(TASKS["ssvep"], {"method": "apd-cnn", "per_flicker": per_flicker}))


def emg():
    tasks = {name: task for name, task in TASKS.items() if task["signal"] == "emg"}
    heading("Method", "Settings", *tasks)
    for method in ("apd-cnn", "fft-cnn"):
        for_emg = decoder_class(method).Settings.defaults["emg"]
        for_eeg = parse_settings({"method": method, "signal": "motor"}).model_dump(include=set(for_emg))
        for name, keys in (("for EMG", {}), ("for EEG", for_eeg)):
            row(method, name, *(accuracy_on(task, {"method": method, **keys}) for task in tasks.values()))


if __name__ == "__main__":
    tables = {"erd": erd, "rd-rllgmn": rd_rllgmn, "control": control, "flicker": flicker, "emg": emg}
    if len(sys.argv) == 2 and sys.argv[1] in tables:
        tables[sys.argv[1]]()
    else:
        sys.exit(__doc__)
