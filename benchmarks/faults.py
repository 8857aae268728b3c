"""How soon the stop reaches the motor controller after each fault: python -m benchmarks.faults [REPETITIONS]

Exits 1 if a stop was late, or if anything moved before it was armed again.
"""

import argparse
import contextlib
import io
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

from bcid.bus.settings import BridgeSettings
from bcid.daemon.settings import DaemonSettings
from bcid_drivers.harness import faults

# What is done: the fault, and the limit in milliseconds.
CASES = {
    "Daemon killed (SIGKILL)": (faults.kill_the_daemon, 250),
    "Daemon frozen (SIGSTOP)": (faults.freeze_the_daemon, 250),
    "Source silent": (faults.silence_the_source, 250),
    "NaN on a channel": (faults.send_nan, 250),
    "Flat electrode": (faults.flatten_an_electrode, 400),
    "Bridge terminated (SIGTERM)": (faults.terminate_the_bridge, 250),
    "`bcid ctl stop`, from launching it": (faults.call_ctl_stop, 250),
}
# The tests' configs are more patient than a user's.
DEFAULTS = {
    "bridge": {"timeout": BridgeSettings().timeout},
    "daemon": {"stall_timeout": DaemonSettings().stall_timeout},
}


def measure(repetitions: int) -> dict[str, list[float]]:
    """Milliseconds to the stop, for each case."""
    times: dict[str, list[float]] = {name: [] for name in CASES}
    chance = random.Random(0)
    with tempfile.TemporaryDirectory() as folder, faults.Rig(Path(folder), **DEFAULTS) as rig:
        for repetition in range(1, repetitions + 1):
            for name, (fault, _) in CASES.items():
                rig.drive()
                time.sleep(chance.uniform(0.3, 0.5))  # so that faults fall anywhere between two ticks
                times[name].append(1000 * rig.suffer(fault))
                print(f"{repetition}/{repetitions} {name}: {times[name][-1]:.0f} ms", file=sys.stderr)
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("repetitions", type=int, nargs="?", default=20)
    repetitions = parser.parse_args().repetitions
    if repetitions < 1:
        parser.error("repetitions must be 1 or more")
    logs = io.StringIO()
    try:
        with contextlib.redirect_stdout(logs):  # the rig ends by printing what its processes logged
            times = measure(repetitions)
    except AssertionError:
        print(logs.getvalue(), file=sys.stderr)
        raise
    print("| Fault | Runs | Median, ms | Worst, ms | Limit, ms |\n|---|--:|--:|--:|--:|")
    for name, (_, limit) in CASES.items():
        median, worst = statistics.median(times[name]), max(times[name])
        print(f"| {name} | {repetitions} | {median:.0f} | {worst:.0f} | {limit} |")
    print("\nIn no run did anything move before it was armed again.")
    if late := [name for name, (_, limit) in CASES.items() if max(times[name]) > limit]:
        sys.exit(f"Over the limit: {'; '.join(late)}.")


if __name__ == "__main__":
    main()
