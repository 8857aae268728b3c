"""Where the daemon spends the time between a block's arrival and its decision.

    python -m benchmarks.stages [CASE ...]

It runs cases of `latency` with a daemon that notes the time as each stage ends. The notes add a little themselves.
"""

import atexit
import json
import os
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

from pylsl import StreamInlet

from bcid.bus.server import Server
from bcid.daemon.intake import Intake
from bcid.pipeline.decision import DecisionRule
from bcid.pipeline.extraction import Extraction
from bcid.pipeline.quality import Quality
from bcid_drivers.harness import processes
from bcid_drivers.sources.lsl import LslSource

USUAL, SECONDS = ("erd", "rd-rllgmn", "l-ftm", "auto-all-members"), 10
# Each stage, and where it ends: on entering a function, or on leaving it.
STAGES = {
    "waiting": (StreamInlet, "pull_chunk", "leaving"),
    "timestamps, gaps and units": (LslSource, "read", "leaving"),
    "ring buffer and taking a turn": (Intake, "work", "entering"),
    "health, recording and cutting the tick": (Extraction, "push", "entering"),
    "signal quality": (Quality, "judge", "leaving"),
    "filters and features": (Extraction, "read", "leaving"),
    "classifier and rule": (DecisionRule, "step", "leaving"),
    "command, seal and JSON": (Server, "send", "entering"),
    "sending": (Server, "send", "leaving"),
}


def note_when(notes, stage, owner, name, moment):
    function = getattr(owner, name)

    def noting(*arguments, **keywords):
        if moment == "entering":
            notes.append((stage, time.perf_counter()))
        result = function(*arguments, **keywords)
        if moment == "leaving":
            notes.append((stage, time.perf_counter()))
        return result

    setattr(owner, name, noting)


def run_the_daemon():
    from bcid.cli import main

    notes = []
    for stage, place in STAGES.items():
        note_when(notes, stage, *place)
    atexit.register(lambda: Path(os.environ["BCID_NOTES"]).write_text(json.dumps(notes)))
    main()


def median_microseconds(notes):
    """Of each stage that follows the one before it. The first half of the run is left to warming up."""
    order, times = set(pairwise(STAGES)), defaultdict(list)
    for (before, began), (stage, ended) in pairwise(notes[len(notes) // 2 :]):
        if (before, stage) in order:
            times[stage].append(1e6 * (ended - began))
    return {stage: statistics.median(times[stage]) for stage in list(STAGES)[1:]}


def main():
    from benchmarks.latency import CASES, measure

    names, columns = sys.argv[1:] or USUAL, []
    if unknown := set(names) - set(CASES):
        sys.exit(f"There is no case {unknown.pop()}. Choose from {', '.join(CASES)}.")
    processes.BCID = [sys.executable, "-P", __file__]
    with tempfile.NamedTemporaryFile() as file:
        os.environ["BCID_NOTES"] = file.name
        for name in names:
            measure(CASES[name], SECONDS)
            columns.append(median_microseconds(json.loads(Path(file.name).read_text())))
    print(f"{'medians in µs':<40}" + "".join(f"{name:>18}" for name in names))
    for stage in columns[0]:
        print(f"{stage:<40}" + "".join(f"{column[stage]:>18.0f}" for column in columns))


if __name__ == "__main__":
    run_the_daemon() if sys.argv[1:2] == ["run"] else main()
