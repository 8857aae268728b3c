"""`bcid train` with `auto` on real recordings, against one of the usual pyRiemann and scikit-learn pipelines.

    python -m benchmarks.training [TASK ...]

Each whole command is timed, start-up included, on a task's first fold. The peer also cross-validates and then fits.
The two take turns, after a run each that fills their caches.
"""

import statistics
import sys
import tempfile
from pathlib import Path

import tomlkit

from bcid_drivers.harness.processes import BCID
from benchmarks import data_folder, require
from benchmarks._release import measure
from benchmarks.tasks import ACCURACY_TASKS, CONTROL_TASKS

TASKS = ACCURACY_TASKS | CONTROL_TASKS
# Times the peer's seconds, and MB.
LIMITS = {
    "imagery-hands-feet": (1, 350),
    "switch": (1, 500),
    "ssvep": (1, 350),
    "emg-11": (1, 350),
    "emg-8-later": (1.2, 400),
}
REPEATS = 3


def train_command(task, folder):
    config = folder / f"{task['name']}.toml"
    decoder = {"method": "auto", "signal": task["signal"], **task["decoder"]}
    config.write_text(tomlkit.dumps({"decoder": decoder, "classes": task["classes"]}))
    recordings = [data_folder().resolve() / name for name in task["folds"][0]["train"]]
    return [*BCID, "train", config, *recordings, "--output", folder / "model.bcid", "--json"]


def timed(command):
    outcome = measure(*command)
    command[-2].unlink()  # the model
    return outcome


def main():
    names, targets = sys.argv[1:] or LIMITS, {}
    if unknown := set(names) - set(LIMITS):
        sys.exit(f"There is no task {unknown.pop()}. Choose from {', '.join(LIMITS)}.")
    print(f"{'':<20}{'peer, s':>8}{'MB':>6}{'bcid, s':>9}{'MB':>6}{'ratio':>7}{'cores':>7}")
    with tempfile.TemporaryDirectory() as folder:
        for number, name in enumerate(names):
            command = train_command(TASKS[name], Path(folder))
            of_peer = [sys.executable, "-m", "benchmarks.peer_training", name]
            pairs = [(measure(*of_peer), timed(command)) for _ in range(REPEATS + (number == 0))][-REPEATS:]
            (peer, peers_memory), (ours, memory) = (
                (statistics.median(run.seconds for run in side), max(run.megabytes for run in side))
                for side in zip(*pairs, strict=True)
            )
            cores = pairs[-1][1].cpu_seconds / pairs[-1][1].seconds
            print(
                f"{name:<20}{peer:>8.1f}{peers_memory:>6.0f}{ours:>9.1f}{memory:>6.0f}{ours / peer:>7.2f}{cores:>7.1f}",
                flush=True,
            )
            most_time, most_memory = LIMITS[name]
            targets[f"{name}: {most_time:g} times the peer's time"] = ours / peer <= most_time
            targets[f"{name}: {most_memory} MB"] = memory <= most_memory
    require(targets)


if __name__ == "__main__":
    main()
