"""From an LSL push to a ZeroMQ subscriber: `bcid run`, recording, against a relay that computes nothing.

    python -m benchmarks.latency [--seconds 30] [CASE ...]

The signal is simulated. Daemon and relay run together, and their ticks end in turn, half a tick apart, so both
meet the same machine. Exits 1 if a target is missed.
"""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import contextmanager
from typing import NamedTuple

from bcid_drivers.harness.processes import free_port
from benchmarks import require
from benchmarks._daemon import (
    BLOCKS_PER_SECOND,
    Amplifier,
    bare_subscriber,
    cpu_seconds,
    megabytes,
    running_daemon,
    simulated,
    trained,
    trained_with_every_member,
)

MOST_MEGABYTES, MOST_READY_SECONDS = 220.0, 3.0
WARM_UP_SECONDS = 5


class Case(NamedTuple):
    method: str
    most_latency: float | None = None  # times the relay's
    most_cpu: float | None = None  # times the relay's
    single_samples: bool = False  # else the sender pushes a block for each tick
    relay: str = "as-they-come"
    make_model: Callable = trained
    all_of: tuple[int, int] | None = None  # channels and rate, with each channel decoded; else 64 at 1024 Hz


# The single methods aim at 1.5 times the relay's latency. They do not reach that, and
# docs/performance.md says why. Their limits only keep them from growing slower.
CASES = {
    "erd": Case("erd", 1.8, 3),
    "rd-rllgmn": Case("rd-rllgmn", 1.8, 3),
    "l-ftm": Case("l-ftm", 1.8, 3),
    "auto": Case("auto", 2, 4.5),
    "auto-all-members": Case("auto", 2, 4.5, make_model=trained_with_every_member),
    "single-samples": Case("auto", most_cpu=2, single_samples=True),
    "tuned-relay": Case("erd", relay="whole-ticks"),
    "tuned-relay-singles": Case("auto", single_samples=True, relay="whole-ticks"),
    "burg-1024": Case("erd", all_of=(1024, 2048)),
}


class Side:
    """The daemon or the relay, with its own amplifier."""

    def __init__(self, amplifier, subscriber, pid):
        self.amplifier, self.subscriber, self.pid = amplifier, subscriber, pid
        self.milliseconds, self.holds = [], []
        self._unsent = []

    def push(self, count, due):
        """The tick's next `count` samples at `due`. If they end it, wait for its decision."""
        if not len(self._unsent):
            self._unsent = self.amplifier.next_block()
        samples, self._unsent = self._unsent[:count], self._unsent[count:]
        time.sleep(max(0, due - time.perf_counter()))
        pushed = time.perf_counter()
        self.amplifier.outlet.push_chunk(samples, self.amplifier.now() - (pushed - due))  # stamped as taken
        if not len(self._unsent):
            body = self.subscriber.recv_multipart()[1]
            self.milliseconds.append(1000 * (time.perf_counter() - pushed))
            if (decision := json.loads(body))["seq"] != len(self.milliseconds):
                sys.exit(f"Expected tick {len(self.milliseconds)}, but got {decision}.")
            self.holds.append(decision.get("hold"))

    def decoded(self, first):
        """The latencies from tick `first` on, in ascending order.

        A tick that is held for its signal or for warm-up skips the decoder, and would flatter them.
        """
        ticks = list(zip(self.milliseconds, self.holds, strict=True))[first:]
        ordered = sorted(ms for ms, hold in ticks if hold in (None, "ambiguous"))
        if len(ordered) < 0.5 * len(ticks):
            sys.exit("Most ticks were held before they reached the decoder.")
        return ordered


class Figures(NamedTuple):
    relay: list[float]  # ms for each tick, in ascending order
    daemon: list[float]
    relay_cpu: float  # % of a core
    daemon_cpu: float
    megabytes: float
    most_megabytes: float
    ready_after: float

    @property
    def latency_ratio(self):
        return quantile(self.daemon, 0.5) / quantile(self.relay, 0.5)

    @property
    def cpu_ratio(self):
        return self.daemon_cpu / self.relay_cpu

    @property
    def missed(self):
        """Decisions that had not come by the time that the next was due."""
        return sum(ms > 1000 / BLOCKS_PER_SECOND for ms in self.daemon)


def quantile(ordered, share):
    return ordered[round(share * (len(ordered) - 1))]


@contextmanager
def running_relay(amplifier, manner):
    address = f"tcp://127.0.0.1:{free_port()}"
    with subprocess.Popen(
        [sys.executable, "-m", "benchmarks.relay", amplifier.name, address, manner]
    ) as process:
        try:
            with bare_subscriber(address) as subscriber:
                if not amplifier.outlet.wait_for_consumers(60):
                    sys.exit("The relay did not connect.")
                yield Side(amplifier, subscriber, process.pid)
        finally:
            process.kill()


def play(relay, daemon, single_samples, start, ticks):
    """The range of `ticks`, counted from `start`. The relay's signal is half a tick ahead."""
    rate = daemon.amplifier.recording.stream.rate
    per_tick = round(rate / BLOCKS_PER_SECOND)
    count = 1 if single_samples else per_tick
    pushes = [
        (start + (sample + count - ahead) / rate, side)
        for sample in range(ticks.start * per_tick, ticks.stop * per_tick, count)
        for side, ahead in ((relay, per_tick / 2 + 0.5), (daemon, 0))
    ]
    for due, side in sorted(pushes, key=lambda push: push[0]):
        side.push(count, due)


def measure(case, seconds):
    recording = simulated(*case.all_of, cues=4) if case.all_of else simulated(64, 1024)
    decoder = {"method": case.method} | ({"channels": list(recording.stream.names)} if case.all_of else {})
    amplifier, warm_up = Amplifier(recording), WARM_UP_SECONDS * BLOCKS_PER_SECOND
    with (
        running_daemon(amplifier, decoder, case.make_model) as daemon,
        bare_subscriber(daemon.bus.publish) as subscriber,
        running_relay(Amplifier(recording), case.relay) as relay,
    ):
        sides = relay, Side(amplifier, subscriber, daemon.usage.pid)
        start = time.perf_counter() + 1
        play(*sides, case.single_samples, start, range(warm_up))
        before, began = [cpu_seconds(side.pid) for side in sides], time.perf_counter()
        play(*sides, case.single_samples, start, range(warm_up, warm_up + round(seconds * BLOCKS_PER_SECOND)))
        elapsed = time.perf_counter() - began
        cpu = [
            100 * (cpu_seconds(side.pid) - spent) / elapsed for side, spent in zip(sides, before, strict=True)
        ]
        memory = megabytes(daemon.usage.pid)
    return Figures(*(side.decoded(warm_up) for side in sides), *cpu, *memory, daemon.ready_after)


def show(name, figures):
    relay, daemon = ("/".join(f"{quantile(ms, q):.2f}" for q in (0.5, 0.99, 1)) for ms in figures[:2])
    print(
        f"{name:<20}{relay:>17}{daemon:>18}{figures.latency_ratio:>6.2f}{figures.missed:>7}"
        f"{figures.relay_cpu:>7.2f}{figures.daemon_cpu:>6.2f}{figures.cpu_ratio:>6.2f}"
        f"{figures.megabytes:>5.0f}/{figures.most_megabytes:.0f}{figures.ready_after:>7.2f}",
        flush=True,
    )


def targets_of(case, figures):
    if case.all_of:
        return {"no missed tick": figures.missed == 0}
    targets = {
        f"{MOST_MEGABYTES:g} MB": figures.megabytes <= MOST_MEGABYTES,
        f"ready in {MOST_READY_SECONDS:g} s": figures.ready_after <= MOST_READY_SECONDS,
    }
    if case.most_latency:
        targets[f"{case.most_latency:g} times the relay's latency"] = (
            figures.latency_ratio <= case.most_latency
        )
    if case.most_cpu:
        targets[f"{case.most_cpu:g} times the relay's CPU"] = figures.cpu_ratio <= case.most_cpu
    return targets


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"{', '.join(CASES)}; else all")
    parser.add_argument("--seconds", type=float, default=30, help="how long to measure each")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"there is no case {unknown.pop()}")
    print(f"{'':<20}{'latency in ms: median/p99/worst':^48}{'% of a core':^19}")
    print(
        f"{'':<20}{'relay':>17}{'bcid run':>18}{'ratio':>6}{'missed':>7}{'relay':>7}{'bcid':>6}{'ratio':>6}"
        f"{'MB/most':>9}{'ready':>7}"
    )
    targets = {}
    for name in arguments.cases or CASES:
        figures = measure(CASES[name], arguments.seconds)
        show(name, figures)
        targets |= {f"{name}: {target}": met for target, met in targets_of(CASES[name], figures).items()}
    require(targets)


if __name__ == "__main__":
    main()
