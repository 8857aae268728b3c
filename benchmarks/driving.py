"""Driving, on the real recordings in BCID_DATA, as Markdown.

python -m benchmarks.driving course [TASK ...]      each person's best rehearsal without a sensor, beside guide's
python -m benchmarks.driving shuffled [TASK ...]    the same, trained on shuffled cues; else SSVEP and one switch
python -m benchmarks.driving wake                   how often a pattern wakes it, meant or not
"""

import argparse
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

TITLES = {"gaze": "SSVEP", "switch": "imagery, one switch", "steer": "imagery, two commands"}
# Each task's pattern, as places among its motions, and the seconds allowed for it.
PATTERNS = {
    "switch": [((0, 0), 10), ((0, 0, 0), 25)],
    "steer": [((0, 1), 15)],
    "gaze": [((0, 1), 10)],
    "hand-strange": [((0, 1), 10)],
}
WAKE_TRIES, PATIENCE = 10, 60  # a fold; seconds


def parts_for(name, folds, shuffled=False):
    config = config_for(TASKS[name], "auto")

    def part(fold):
        recordings = read(fold["train"])
        training = train(config, with_shuffled_cues(recordings) if shuffled else recordings)
        return part_for(config, training.model, read(fold["test"]), training.held_out)

    return config, joblib.Parallel()(joblib.delayed(part)(fold) for fold in folds)


def _cells(result):
    cells = dict(zip(report.HEADINGS, report.row(result), strict=True))
    ended = f" ({result.faults} faulted)" if result.faults else ""
    finished = f"{sum(run.finished for run in result.runs)} of {len(result.runs)}{ended}"
    return finished, cells["contacts a run"], cells["wrong commands"], cells["median time"]


def course(tasks, people, runs, shuffled=False):
    figures = ("Contacts a run", "Wrong commands", "Median time")
    heading(
        "Task",
        "Person",
        "Best with no sensor",
        "Finished the course",
        *figures,
        "Crossed the flat by `guide`",
        *figures,
    )
    for name in tasks:
        for person, folds in groupby(TASKS[name]["folds"], person_of):
            if people and person not in people:
                continue
            results = rehearse(*parts_for(name, list(folds), shuffled), runs)
            plain = report.best_of([result for result in results if not result.setup.is_guided])
            guided = report.best_of([result for result in results if result.setup.is_guided])
            scheme = f"`{plain.setup.control.scheme}`, {plain.setup.linear:g} m/s"
            row(TITLES.get(name, name), person, scheme, *_cells(plain), *_cells(guided))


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


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", choices=("course", "shuffled", "wake"))
    parser.add_argument("tasks", nargs="*", metavar="TASK")
    parser.add_argument("--people", nargs="+", metavar="NAME", help="only these, like s03 S001")
    parser.add_argument("--runs", type=int, default=10, help="for each scheme and speed (10)")
    given = parser.parse_args()
    shuffled = given.table == "shuffled"
    tasks = given.tasks or (["gaze", "switch"] if shuffled else list(TITLES))
    if unknown := set(tasks) - set(TASKS):
        parser.error(f"there is no task {min(unknown)}. Choose from {', '.join(TASKS)}.")
    people = {person_of(fold) for name in tasks for fold in TASKS[name]["folds"]}
    if unknown := set(given.people or ()) - people:
        parser.error(f"these tasks have no {min(unknown)}. Choose from {', '.join(sorted(people))}.")
    if given.runs < 1:
        parser.error("--runs must be 1 or more.")
    with joblib.parallel_config(n_jobs=-1):
        wake() if given.table == "wake" else course(tasks, given.people, given.runs, shuffled)


if __name__ == "__main__":
    main()
