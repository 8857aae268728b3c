"""What a user meets, on the real recordings in BCID_DATA, as Markdown.

python -m benchmarks.control table [TASK ...]    `auto` on each task, and on each person
python -m benchmarks.control force               how `values.force` follows the force that was asked for
python -m benchmarks.control refresh             SSVEP with and without one round from the later recording
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from bcid.evaluation.evaluate import evaluate
from bcid.recordings.replay import replay
from bcid.signals import Marker
from bcid.training.control import control_figures
from bcid.training.cues import find_cues
from bcid.training.scores import joined
from bcid.training.train import train
from benchmarks.accuracy import config_for, heading, over_folds, read, row
from benchmarks.tasks import CONTROL_TASKS as TASKS

COLUMNS = ("Caught, %", "Start, s", "Overrun, s", "False starts", "Estimated", "On, %", "Stray, %", "Idle, %")


def person_of(fold):
    return Path(fold["test"][0]).stem.split("-")[0].split("R")[0]


def _fold(task, fold):
    """The test recordings' traces, whether each idle tick moved, and the false starts that training estimated."""
    config = config_for(task, "auto")
    training = train(config, read(fold["train"]))
    moved = [
        tick.label not in (None, "rest")
        for recording in read(fold.get("idle", []))
        for tick in replay(config.make_pipeline(recording.stream, training.model), recording)
    ]
    traces = evaluate(config, "", read(fold["test"]), training.model, None).traces
    return {
        "person": person_of(fold),
        "traces": traces,
        "moved": moved,
        "said": training.summary()["false_starts_per_minute"],
    }


def _row(name, folds):
    figures = control_figures(joined([trace for fold in folds for trace in fold["traces"]]))
    moved = [tick for fold in folds for tick in fold["moved"]]
    times = (
        "" if seconds is None else f"{seconds:.2f}" for seconds in (figures.seconds_to_start, figures.overrun)
    )
    rates = figures.false_starts_per_minute, np.mean([fold["said"] for fold in folds])
    row(
        name,
        100 * figures.caught,
        *times,
        *rates,
        100 * figures.on,
        100 * figures.stray,
        100 * np.mean(moved) if moved else "",
    )


def table(*chosen):
    heading("Task", *COLUMNS)
    for name in chosen or TASKS:
        folds = over_folds(_fold, TASKS[name])
        _row(f"**{name}**", folds)
        for person in dict.fromkeys(fold["person"] for fold in folds):
            _row(person, [fold for fold in folds if fold["person"] == person])


def _forces(task, fold):
    """(force asked for in percent, median `values.force`) of every gesture, from a second into its cue."""
    config = config_for(task, "auto")
    model, pairs = train(config, read(fold["train"])).model, []
    for recording in read(fold["train"] + fold["test"]):
        asked = int(recording.path.stem.split("-")[1].removesuffix("p"))
        ticks = list(replay(config.make_pipeline(recording.stream, model), recording))
        for cue in find_cues(recording, config.classes, config.cues):
            if cue.name != "rest":
                steady = [
                    tick for tick in ticks if cue.start + model.rate <= tick.sample < cue.stop and tick.values
                ]
                pairs += [(asked, np.median([tick.values["force"] for tick in steady]))] if steady else []
    asked, measured = np.transpose(pairs)
    return *(np.median(measured[asked == level]) for level in (20, 30, 50, 80)), np.corrcoef(asked, measured)[
        0, 1
    ]


def force():
    heading("Person", "20 %", "30 %", "50 %", "80 %", "Correlation")
    for number, figures in enumerate(over_folds(_forces, TASKS["hand-force"]), 1):
        row(str(number), *(f"{figure:.2f}" for figure in figures))


def _refreshed(task, fold):
    """Accuracy, caught and false starts on the later recording's other cues: without its first round, and with."""
    config = config_for(task, "auto")
    earlier, later = read([fold["train"][0], fold["train"][0].replace("-1.", "-2.")])
    first_round = {next(m for m in later.markers if m.text in texts) for texts in config.classes.values()}

    def showing(wanted):
        # A marker that is hidden keeps its place, without its text.
        return replace(later, markers=tuple(m if wanted(m) else Marker(m.sample, "") for m in later.markers))

    refresh, others = showing(lambda m: m in first_round), showing(lambda m: m not in first_round)
    results = []
    for recordings in ([earlier], [earlier, refresh]):
        training = train(config, recordings)
        figures = evaluate(config, "", [others], replace(training.model, recordings=()), 3).figures
        control = figures["control"]
        results += [100 * figures["accuracy"], 100 * control["caught"], control["false_starts_per_minute"]]
    return *results, training.refresh.helps


def refresh():
    heading("SSVEP", "Accuracy, %", "Caught, %", "False starts")
    people = over_folds(_refreshed, TASKS["gaze"])
    row("the first recording alone", *people[:, :3].mean(axis=0))
    row(f"refreshed ({people[:, 6].sum():.0f} of {len(people)} were taken)", *people[:, 3:6].mean(axis=0))


if __name__ == "__main__":
    tables = {"table": table, "force": force, "refresh": refresh}
    if sys.argv[1:2] and sys.argv[1] in tables:
        tables[sys.argv[1]](*sys.argv[2:])
    else:
        sys.exit(__doc__)
