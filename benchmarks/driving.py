"""Driving, on the real recordings in BCID_DATA, as Markdown.

python -m benchmarks.driving course [TASK ...]    the rehearsal of each person
python -m benchmarks.driving shuffled             the same for SSVEP and one switch, trained on shuffled cues
python -m benchmarks.driving wake                 how often a pattern wakes it, meant or not
"""

import sys
from itertools import groupby

import joblib
import numpy as np

from bcid.control.controller import Controller
from bcid.control.settings import ControlSettings
from bcid.evaluation.rehearsal import report
from bcid.evaluation.rehearsal.driving import REACTION, Person
from bcid.evaluation.rehearsal.rehearse import part_for, rehearse
from bcid.recordings.replay import replay
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST
from bcid.training.train import train
from benchmarks.accuracy import config_for, heading, read, row, with_shuffled_cues
from benchmarks.control import TASKS, person_of

# Each task's pattern, as places among its motions, and the seconds allowed for it.
PATTERNS = {
    "switch": [((0, 0), 10), ((0, 0, 0), 25)],
    "steer": [((0, 1), 15)],
    "gaze": [((0, 1), 10)],
    "hand-strange": [((0, 1), 10)],
}
WAKE_TRIES, PATIENCE = 10, 60  # a fold; seconds


def model_for(name, fold, shuffled):
    recordings = read(fold["train"])
    return train(
        config_for(TASKS[name], "auto"), with_shuffled_cues(recordings) if shuffled else recordings
    ).model


def parts_for(name, folds, shuffled=False):
    config = config_for(TASKS[name], "auto")

    def part(fold):
        return part_for(config, model_for(name, fold, shuffled), read(fold["test"]))

    return config, joblib.Parallel()(joblib.delayed(part)(fold) for fold in folds)


def course(*chosen, shuffled=False):
    heading("Person", *report.HEADINGS)
    for name in chosen or ("gaze", "switch", "steer"):
        for person, folds in groupby(TASKS[name]["folds"], person_of):
            results = rehearse(*parts_for(name, list(folds), shuffled))
            for result in results:
                scheme, *cells = report.row(result)
                row(
                    f"{name} {person}",
                    f"**{scheme}**" if result is report.recommended(results) else scheme,
                    *cells,
                )


def _unmeant_wakes(settings, time_to_detect, ticks):
    """It is put back to sleep at once each time."""
    wakes, controller = 0, Controller(settings, time_to_detect)
    for tick in ticks:
        if controller.follow(tick).awake:
            wakes, controller = wakes + 1, Controller(settings, time_to_detect)
    return wakes


def _seconds_to_wake(config, part, settings, seed):
    """A person who watches the console: each motion until its label shows, then rest for as long as it asks."""
    random = np.random.default_rng(seed)
    person = Person(config, part.model, part.clips, random)
    controller, reaction = (
        Controller(settings, person.time_to_detect),
        round(np.mean(REACTION) * TICKS_PER_SECOND),
    )
    plan, done = [REST] * 3 * TICKS_PER_SECOND, 0
    for number in range(-len(plan), PATIENCE * TICKS_PER_SECOND):
        wanted = settings.wake[done % len(settings.wake)]
        tick = person.intend(plan.pop(0) if plan else wanted)
        if (order := controller.follow(tick)).awake:
            return max(number, 0) / TICKS_PER_SECOND
        if not plan and tick.label == wanted:
            plan, done = [wanted] * reaction + [REST] * reaction, done + 1
        elif plan and order.withheld and number >= 0:
            plan += [REST] * (reaction - plan.count(REST))
    return np.nan


def _wake_figures(config, part, idle, patterns):
    """For each pattern: the unmeant wakes, the idle minutes, and the seconds that each meant one took."""
    pipelines = [config.make_pipeline(recording.stream, part.model) for recording in idle]
    replays = [list(replay(pipeline, recording)) for pipeline, recording in zip(pipelines, idle, strict=True)]
    return [
        (
            sum(
                _unmeant_wakes(settings, pipeline.time_to_detect, ticks)
                for pipeline, ticks in zip(pipelines, replays, strict=True)
            ),
            sum(map(len, replays)) / TICKS_PER_SECOND / 60,
            [_seconds_to_wake(config, part, settings, seed) for seed in range(WAKE_TRIES)],
        )
        for settings in patterns
    ]


def wake():
    heading(
        "Task",
        "Pattern",
        "Idle minutes",
        "Unmeant wakes",
        f"Woken within {PATIENCE} s, by person",
        "Median, s",
    )
    for name, places in PATTERNS.items():
        folds = TASKS[name]["folds"]
        config, parts = parts_for(name, folds)
        patterns = [
            ControlSettings(wake=[config.motions[place] for place in order], wake_within=within).for_signal(
                config.decoder.signal
            )
            for order, within in places
        ]
        by_fold = joblib.Parallel()(
            joblib.delayed(_wake_figures)(config, part, read(fold.get("idle", [])), patterns)
            for part, fold in zip(parts, folds, strict=True)
        )
        for settings, figures in zip(patterns, zip(*by_fold, strict=True), strict=True):
            wakes, minutes, seconds = map(np.array, zip(*figures, strict=True))
            people = np.array([person_of(fold) for fold in folds])
            woken = [np.isfinite(seconds[people == person]).mean() for person in dict.fromkeys(people)]
            row(
                name,
                f"{', '.join(settings.wake)} in {settings.wake_within:g} s",
                f"{minutes.sum():.0f}",
                str(wakes.sum()),
                ", ".join(f"{share:.0%}" for share in woken),
                np.nanmedian(seconds),
            )


if __name__ == "__main__":
    tables = {"course": course, "shuffled": lambda: course("gaze", "switch", shuffled=True), "wake": wake}
    if not (sys.argv[1:2] and sys.argv[1] in tables):
        sys.exit(__doc__)
    with joblib.parallel_config(n_jobs=-1):
        tables[sys.argv[1]](*sys.argv[2:])
