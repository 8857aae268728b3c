"""Accuracy on the real recordings in BCID_DATA, as Markdown.

python -m benchmarks.accuracy methods [METHOD ...]    these methods on every task; else all, and the peers
python -m benchmarks.accuracy shuffled                what `auto` claims when the cues are shuffled
python -m benchmarks.accuracy leaky                   the CNNs under folds of shuffled windows
python -m benchmarks.accuracy select                  `select` down to two electrodes on emg-11
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import tomlkit
from joblib import Parallel, delayed

from bcid.config import parse_config
from bcid.decoders.examples import balanced_accuracy
from bcid.decoders.registry import METHODS, decoder_class
from bcid.evaluation.evaluate import evaluate
from bcid.recordings.reading import read_recording
from bcid.selection.narrowed_config import narrowed
from bcid.selection.select import select
from bcid.training.train import train
from benchmarks import data_folder
from benchmarks.peers import peer_accuracies
from benchmarks.tasks import ACCURACY_TASKS as TASKS


def config_for(task, method):
    decoder = {"method": method, "signal": task["signal"], **task["decoder"]}
    return parse_config(tomlkit.dumps({"decoder": decoder, "classes": task["classes"]}), Path("task.toml"))


def read(names):
    return [read_recording(data_folder() / name) for name in names]


def on_test(config, model, task, fold):
    return evaluate(config, "", read(fold["test"]), model, task["settle"]).figures


def over_folds(measure, task, *arguments):
    return np.array(Parallel(n_jobs=-1)(delayed(measure)(task, fold, *arguments) for fold in task["folds"]))


def row(*cells):
    print(
        "|", " | ".join(cell if isinstance(cell, str) else f"{cell:.1f}" for cell in cells), "|", flush=True
    )


def heading(*cells):
    row(*cells)
    print("|---" * len(cells) + "|")


def _method(task, fold, method):
    config = config_for(task, method)
    model = train(config, read(fold["train"])).model
    return 100 * on_test(config, model, task, fold)["accuracy"], 100 * model.accuracy


def methods(*chosen):
    """Each cell is the accuracy on the test recordings, and in brackets what training had estimated."""
    heading("Method", *TASKS)
    for method in chosen or METHODS:
        signals, cells = decoder_class(method).Settings.signals, []
        for task in TASKS.values():
            means = over_folds(_method, task, method).mean(axis=0) if task["signal"] in signals else None
            cells.append("" if means is None else "{:.1f} ({:.0f})".format(*means))
        row(method, *cells)
    if chosen:
        return
    peers = {name: peer_accuracies(task, data_folder()) for name, task in TASKS.items()}
    for peer in dict.fromkeys(peer for name in TASKS for peer in peers[name]):
        row(f"peer: {peer}", *(peers[name].get(peer, "") for name in TASKS))


def with_shuffled_cues(recordings):
    rng, shuffled = np.random.default_rng(0), []
    for recording in recordings:
        texts = rng.permutation([marker.text for marker in recording.markers]).tolist()
        markers = tuple(
            replace(marker, text=text) for marker, text in zip(recording.markers, texts, strict=True)
        )
        shuffled.append(replace(recording, markers=markers))
    return shuffled


def _shuffled(task, fold):
    summary = train(config_for(task, "auto"), with_shuffled_cues(read(fold["train"]))).summary()
    return 100 * summary["accuracy"], 100 * summary["chance"], not summary["above_chance"]


def shuffled():
    heading("Task", "Claimed", "Chance", "Called no better than chance")
    for name, task in TASKS.items():
        folds = over_folds(_shuffled, task)
        row(name, *folds[:, :2].mean(axis=0), f"{folds[:, 2].sum():.0f} of {len(folds)}")


def _leaky(task, fold, method):
    config = config_for(task, method)
    training = train(config, read(fold["train"]))
    examples = training.dataset.examples
    # As in the paper: windows that overlap by 80 %, shuffled into ten folds.
    apart = round(0.2 * training.dataset.decoder.window * 32 / training.dataset.stride)
    results = []
    for some in (examples.where(np.arange(len(examples.y)) % apart == 0), examples):
        order = np.random.default_rng(0).permutation(len(some.y)) % 10
        held_out = training.dataset.decoder.held_out(some, [order == number for number in range(10)])
        results.append(balanced_accuracy(some.y, held_out))
    return 100 * np.array(
        [*results, training.model.accuracy, on_test(config, training.model, task, fold)["accuracy"]]
    )


def leaky():
    heading(
        "Method",
        "Shuffled, 80 % overlap",
        "Shuffled, 95 % overlap",
        "Whole cues held out",
        "Another recording",
    )
    for method in ("apd-cnn", "fft-cnn"):
        row(method, *over_folds(_leaky, TASKS["ssvep"], method).mean(axis=0))


def _select(task, fold):
    config, recordings = config_for(task, "llgmn"), read(fold["train"])
    selection = select(config, recordings, 2, 0.95, lambda: None)
    accuracies = []
    for kept in (replace(selection, classes=tuple(config.classes)), selection):
        narrower = parse_config(narrowed(config, kept, Path("selected.bcid")), config.path)
        accuracies.append(100 * on_test(narrower, train(narrower, recordings).model, task, fold)["accuracy"])
    return accuracies[0], len(selection.classes) - 1, accuracies[1]


def selection():
    heading("Person", "All 11 classes", "Motions kept", "Selected classes")
    people = over_folds(_select, TASKS["emg-11"])
    for name, figures in (*enumerate(people, 1), ("mean", people.mean(axis=0))):
        row(str(name), *figures)


if __name__ == "__main__":
    tables = {"methods": methods, "shuffled": shuffled, "leaky": leaky, "select": selection}
    if sys.argv[1:2] and sys.argv[1] in tables:
        tables[sys.argv[1]](*sys.argv[2:])
    else:
        sys.exit(__doc__)
