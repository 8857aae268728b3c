"""`bcid train` with `auto` on real recordings, against the first release on the same ones.

    python -m benchmarks.training [TASK ...]

The whole command is timed, start-up included, on a task's first fold. The two take turns, after a run each
that fills their caches.
"""

import statistics
import sys
import tempfile
from pathlib import Path

import tomlkit

from bcid_drivers.harness.processes import BCID
from benchmarks import data_folder, require
from benchmarks._release import RELEASE, measure, unpack_release
from benchmarks.tasks import ACCURACY_TASKS, CONTROL_TASKS

TASKS = ACCURACY_TASKS | CONTROL_TASKS
USUAL = ("imagery-hands-feet", "switch", "ssvep", "emg-11", "emg-8-later")
REPEATS = 3


def train_command(task, folder):
    config = folder / f"{task['name']}.toml"
    decoder = {"method": "auto", "signal": task["signal"], **task["decoder"]}
    config.write_text(tomlkit.dumps({"decoder": decoder, "classes": task["classes"]}))
    recordings = [data_folder().resolve() / name for name in task["folds"][0]["train"]]
    return [*BCID, "train", config, *recordings, "--output", folder / "model.bcid", "--json"]


def timed(command, folder=None):
    outcome = measure(*command, folder=folder)
    command[-2].unlink()  # the model
    return outcome


def main():
    names, targets = sys.argv[1:] or USUAL, {}
    if unknown := set(names) - set(TASKS):
        sys.exit(f"There is no task {unknown.pop()}. Choose from {', '.join(TASKS)}.")
    print(f"{'':<20}{RELEASE + ', s':>12}{'now, s':>8}{'ratio':>7}{'cores':>7}{'MB':>6}")
    with tempfile.TemporaryDirectory() as temporary:
        release = unpack_release(Path(temporary))
        for name in names:
            command = train_command(TASKS[name], release)
            runs = REPEATS + (name == names[0])
            pairs = [(timed(command, release), timed(command)) for _ in range(runs)][-REPEATS:]
            then, now = (statistics.median(run.seconds for run in side) for side in zip(*pairs, strict=True))
            last = pairs[-1][1]
            print(
                f"{name:<20}{then:>12.1f}{now:>8.1f}{now / then:>7.2f}"
                f"{last.cpu_seconds / last.seconds:>7.1f}{last.megabytes:>6.0f}",
                flush=True,
            )
            targets[f"{name}: as quick as {RELEASE}"] = now <= then
    require(targets)


if __name__ == "__main__":
    main()
