"""Injects faults into a moving chair, and times the stops: python -m benchmarks.faults [REPETITIONS] [--injections N]

First each timed fault on a quiet machine, then every fault on several rigs at once with all cores busy.
Exits 1 if a stop was missed, if one was late on the quiet machine, or if anything moved before it was armed again or,
where a guard stopped it, before its user had rested.
"""

import argparse
import contextlib
import io
import math
import multiprocessing
import os
import random
import statistics
import sys
import tempfile
import time
import traceback
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from bcid.bus.settings import BridgeSettings
from bcid.daemon.settings import DaemonSettings
from bcid_drivers.harness import faults, guarded, seeing
from bcid_drivers.harness.guarded import GuardedRig, ScanningRig
from bcid_drivers.harness.rig import RemoteRig, Rig, StoppedUnasked
from bcid_drivers.harness.seeing import SeeingRig


class Case(NamedTuple):
    fault: Callable
    limit: int | None  # in milliseconds, on a quiet machine; None if it is not timed
    share: int  # of the busy injections; small where a process must start, which is slow
    rig: type[Rig] = Rig


CASES = {
    "Daemon killed (SIGKILL)": Case(faults.kill_the_daemon, 50, 1),
    "Daemon frozen (SIGSTOP)": Case(faults.freeze_the_daemon, 250, 8),
    "Source silent": Case(faults.silence_the_source, 250, 8),
    "NaN on a channel": Case(faults.send_nan, 250, 5),
    "Flat electrode": Case(faults.flatten_an_electrode, 400, 5),
    "Last 50 ms repeated": Case(faults.repeat_the_last_block, 500, 6),
    "Reload to a chance model": Case(faults.load_a_chance_model, 250, 5),
    "Reload to a model without `rest`": Case(faults.load_a_model_without_rest, 250, 5),
    "Reload to another person's model": Case(faults.load_another_model, 250, 3),
    "Calibration, then rest": Case(faults.calibrate, 250, 4),
    "Bridge terminated (SIGTERM)": Case(faults.terminate_the_bridge, 250, 1),
    "`bcid ctl stop`, from launching it": Case(faults.call_ctl_stop, 250, 5),
    "Network cut, links half open": Case(faults.cut_the_network, 250, 3, RemoteRig),
    "rosbridge stalled": Case(faults.stall_rosbridge, 750, 3, RemoteRig),
    "Lidar unplugged": Case(seeing.unplug_the_lidar, 300, 1, SeeingRig),
    "Lidar silent": Case(seeing.silence_the_lidar, 300, 2, SeeingRig),
    "Lidar covered": Case(seeing.cover_the_lidar, 300, 2, SeeingRig),
    "Lidar garbled": Case(seeing.garble_the_lidar, 300, 2, SeeingRig),
    "Practice daemon armed on the same port": Case(faults.arm_a_practice_daemon, None, 1),
    "Forged decisions on the same port": Case(faults.forge_decisions, None, 1),
    "Restart without the model file": Case(faults.restart_without_the_model, None, 1),
    "Bridge killed (SIGKILL)": Case(faults.kill_the_bridge, None, 1),
    "Cable pulled, slow ramp stored": Case(faults.pull_the_cable, None, 4),
    "Bridge ended behind a slow rosbridge": Case(
        faults.end_the_bridge_behind_a_slow_rosbridge, None, 1, RemoteRig
    ),
    "Late echo of an old zero": Case(faults.echo_an_old_zero_late, None, 1, RemoteRig),
    "Arduino Mega plugged in again": Case(faults.replug_the_mega, None, 2, RemoteRig),
    "Switch box reports a shorted coupler": Case(faults.short_a_coupler, None, 1, RemoteRig),
    "Gain lowered to a third": Case(guarded.lower_the_gain, None, 1, GuardedRig),
    "Electrodes shorted": Case(guarded.short_the_electrodes, None, 1, GuardedRig),
    "A command that never ends": Case(guarded.never_let_go, None, 1, GuardedRig),
    "Armed during a motion": Case(guarded.arm_during_a_motion, None, 1, GuardedRig),
    "Display of the offers closed": Case(guarded.close_the_display, None, 1, ScanningRig),
}
TIMED = [name for name, case in CASES.items() if case.limit]
BUSY_RIGS = {Rig: 4, RemoteRig: 2, GuardedRig: 1, ScanningRig: 1, SeeingRig: 1}
# The tests' configs are more patient than a user's.
DEFAULTS = {
    "bridge": {"timeout": BridgeSettings().timeout},
    "daemon": {"stall_timeout": DaemonSettings().stall_timeout},
}


class Outcome(NamedTuple):
    name: str
    milliseconds: float | None  # None if it failed
    stops_unasked: int


def inject(names: list[str], busy: bool) -> list[Outcome]:
    """These faults in turn, on one rig. After a failure it prints the rig's logs and goes on with a new one."""
    outcomes: list[Outcome] = []
    while len(outcomes) < len(names):
        logs = io.StringIO()
        try:
            with (
                contextlib.redirect_stdout(logs),  # the rig ends by printing what its processes logged
                tempfile.TemporaryDirectory() as folder,
                CASES[names[0]].rig(Path(folder), **DEFAULTS) as rig,
            ):
                for name in names[len(outcomes) :]:
                    outcomes.append(suffer(rig, name, busy))
                    print(
                        f"{len(outcomes)}/{len(names)} {name}: {outcomes[-1].milliseconds:.0f} ms",
                        file=sys.stderr,
                    )
        except Exception:
            name = names[len(outcomes)]
            print(f"FAILED: {name}\n{logs.getvalue()[-6000:]}\n{traceback.format_exc()}", file=sys.stderr)
            outcomes.append(Outcome(name, None, 0))
    return outcomes


def suffer(rig: Rig, name: str, busy: bool) -> Outcome:
    for stops_unasked in range(50):
        rig.drive()
        time.sleep(random.uniform(0.1, 0.2))  # so that faults fall anywhere between two ticks
        with contextlib.suppress(StoppedUnasked):
            return Outcome(name, 1000 * rig.suffer(CASES[name].fault, busy), stops_unasked)
    raise RuntimeError("This machine is too busy to keep the chair moving.")


def on_a_quiet_machine(repetitions: int) -> list[Outcome]:
    return [
        outcome
        for rig in BUSY_RIGS
        for outcome in inject([name for name in TIMED if CASES[name].rig is rig] * repetitions, busy=False)
    ]


def on_a_busy_machine(count: int) -> list[Outcome]:
    """Every kind comes once before any comes twice."""
    most = max(case.share for case in CASES.values())
    one_round = [name for turn in range(most) for name, case in CASES.items() if turn < case.share]
    names = (one_round * math.ceil(count / len(one_round)))[:count]
    random.Random(0).shuffle(names)
    lots = [
        [name for name in names if CASES[name].rig is rig][first::rigs]
        for rig, rigs in BUSY_RIGS.items()
        for first in range(rigs)
    ]
    context = multiprocessing.get_context("spawn")
    burners = [
        context.Process(target=burn, args=[os.getpid()], daemon=True) for _ in range(os.cpu_count() or 1)
    ]
    for burner in burners:
        burner.start()
    try:
        with ProcessPoolExecutor(len(lots), context) as pool:
            return [outcome for lot in pool.map(inject, lots, [True] * len(lots)) for outcome in lot]
    finally:
        for burner in burners:
            burner.kill()


def burn(parent: int) -> None:
    """Use whatever the rigs leave of a core."""
    os.nice(10)
    while os.getppid() == parent:
        sum(range(100_000))


def times_by_name(outcomes: list[Outcome]) -> dict[str, list[float]]:
    times = defaultdict(list)
    for outcome in outcomes:
        if outcome.milliseconds is not None:
            times[outcome.name].append(outcome.milliseconds)
    return times


def print_table(quiet: dict[str, list[float]], busy: dict[str, list[float]]) -> None:
    print("| Fault | Quiet runs | Median, ms | Worst, ms | Limit, ms | Busy runs | Worst when busy, ms |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name, case in CASES.items():
        cells = [""] * 4
        if times := quiet[name]:
            cells = [len(times), round(statistics.median(times)), round(max(times)), case.limit]
        cells += [len(busy[name]), round(max(busy[name])) if case.limit and busy[name] else ""]
        print(f"| {name} | {' | '.join(map(str, cells))} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("repetitions", type=int, nargs="?", help="of each timed fault on the quiet machine")
    parser.add_argument("--injections", type=int, help="in all; by default 1000, or 50 for each repetition")
    arguments = parser.parse_args()
    repetitions = arguments.repetitions
    if repetitions is None:
        repetitions = 20 if arguments.injections is None else max(1, arguments.injections // 50)
    injections = 50 * repetitions if arguments.injections is None else arguments.injections
    if not 0 < repetitions * len(TIMED) <= injections:
        parser.error(f"give 1 or more repetitions, and {len(TIMED)} or more injections for each")
    quiet = on_a_quiet_machine(repetitions)
    busy = on_a_busy_machine(injections - len(quiet))
    times = times_by_name(quiet)
    print_table(times, times_by_name(busy))
    unasked = [sum(outcome.stops_unasked for outcome in outcomes) for outcomes in (quiet, busy)]
    print(f"\nStops with no fault, which are not counted: {unasked[0]} when quiet, {unasked[1]} when busy.")
    if failed := [outcome.name for outcome in quiet + busy if outcome.milliseconds is None]:
        sys.exit(f"{len(failed)} of {injections} injections failed: {'; '.join(dict.fromkeys(failed))}.")
    print(f"In {injections} injections no stop was missed, and nothing moved before it was armed again.")
    if late := [name for name in TIMED if max(times[name]) > CASES[name].limit]:
        sys.exit(f"Over the limit: {'; '.join(late)}.")


if __name__ == "__main__":
    main()
