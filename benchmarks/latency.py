"""From an LSL push to a ZeroMQ subscriber: `bcid run`, recording, against a relay that computes nothing.

    python -m benchmarks.latency [--seconds 30] [METHOD ...]

The signal is simulated, in 32 blocks a second. Daemon and relay run together and get their blocks in turn,
half a tick apart, so both meet the same machine. Exits 1 if a target is missed.
"""

import argparse
import json
import subprocess
import sys
import time
from contextlib import contextmanager
from typing import NamedTuple

from bcid_drivers.harness.processes import free_port
from benchmarks import require
from benchmarks._daemon import (
    BLOCKS_PER_SECOND,
    Amplifier,
    bare_subscriber,
    cpu_seconds,
    running_daemon,
    simulated,
)

MOST_RATIO = {"erd": 2.5, "rd-rllgmn": 2.5, "l-ftm": 2.5, "auto": 5.0}
MOST_CPU_PERCENT, MOST_MEGABYTES, MOST_READY_SECONDS = 5.0, 250.0, 3.0
WARM_UP_SECONDS = 5


class Figures(NamedTuple):
    relay: list[float]  # ms for each tick, in ascending order
    daemon: list[float]
    cpu_percent: float
    megabytes: float
    ready_after: float

    @property
    def ratio(self):
        return quantile(self.daemon, 0.5) / quantile(self.relay, 0.5)

    @property
    def missed(self):
        """Decisions that had not come by the time that the next block was due."""
        return sum(ms > 1000 / BLOCKS_PER_SECOND for ms in self.daemon)


def quantile(ordered, share):
    return ordered[round(share * (len(ordered) - 1))]


@contextmanager
def running_relay(amplifier):
    address = f"tcp://127.0.0.1:{free_port()}"
    with subprocess.Popen([sys.executable, "-m", "benchmarks.relay", amplifier.name, address]) as process:
        try:
            with bare_subscriber(address) as subscriber:
                if not amplifier.outlet.wait_for_consumers(60):
                    sys.exit("The relay did not connect.")
                yield subscriber
        finally:
            process.kill()


def one_tick(amplifier, subscriber, seq, due):
    block = amplifier.next_block()
    time.sleep(max(0, due - time.perf_counter()))
    pushed = time.perf_counter()
    amplifier.outlet.push_chunk(block, amplifier.now() - (pushed - due))  # stamped as the device took it
    body = subscriber.recv_multipart()[1]
    elapsed = time.perf_counter() - pushed
    if (decision := json.loads(body))["seq"] != seq:
        sys.exit(f"Expected tick {seq}, but got {decision}.")
    return 1000 * elapsed, decision.get("hold")


def measure(recording, decoder, seconds):
    ours, theirs = Amplifier(recording), Amplifier(recording)
    relay_ms, daemon_ms, holds = [], [], []
    with (
        running_daemon(ours, decoder) as daemon,
        bare_subscriber(daemon.bus.publish) as from_daemon,
        running_relay(theirs) as from_relay,
    ):
        start, warm_up = time.perf_counter() + 1, WARM_UP_SECONDS * BLOCKS_PER_SECOND
        for seq in range(1, warm_up + round(seconds * BLOCKS_PER_SECOND) + 1):
            relay_ms.append(one_tick(theirs, from_relay, seq, start + (seq - 0.5) / BLOCKS_PER_SECOND)[0])
            elapsed, hold = one_tick(ours, from_daemon, seq, start + seq / BLOCKS_PER_SECOND)
            daemon_ms.append(elapsed)
            holds.append(hold)
            if seq == warm_up:
                cpu_before, began = cpu_seconds(daemon.usage), time.perf_counter()
        cpu = 100 * (cpu_seconds(daemon.usage) - cpu_before) / (time.perf_counter() - began)
        megabytes = daemon.usage.memory_info().rss / 1e6
    # A tick that is held for its signal or for warm-up skips the decoder, and would flatter the figures.
    decoded = [tick for tick, hold in enumerate(holds) if tick >= warm_up and hold in (None, "ambiguous")]
    if len(decoded) < 0.5 * (len(holds) - warm_up):
        sys.exit("Most ticks were held before they reached the decoder.")
    daemon_ms = sorted(daemon_ms[tick] for tick in decoded)
    return Figures(sorted(relay_ms[warm_up:]), daemon_ms, cpu, megabytes, daemon.ready_after)


def show(name, figures):
    relay, daemon = ("/".join(f"{quantile(ms, q):.2f}" for q in (0.5, 0.99, 1)) for ms in figures[:2])
    print(
        f"{name:<22}{relay:>18}{daemon:>18}{figures.ratio:>7.2f}{figures.missed:>8}"
        f"{figures.cpu_percent:>7.1f}{figures.megabytes:>6.0f}{figures.ready_after:>9.2f}",
        flush=True,
    )


def check_method(method, seconds):
    figures = measure(simulated(64, 1024), {"method": method}, seconds)
    show(f"{method} 64 × 1024", figures)
    return {
        f"{method}: {MOST_RATIO[method]:g} times the relay": figures.ratio <= MOST_RATIO[method],
        f"{method}: {MOST_CPU_PERCENT:g} % of a core": figures.cpu_percent <= MOST_CPU_PERCENT,
        f"{method}: {MOST_MEGABYTES:g} MB": figures.megabytes <= MOST_MEGABYTES,
        f"{method}: ready in {MOST_READY_SECONDS:g} s": figures.ready_after <= MOST_READY_SECONDS,
    }


def check_load(seconds):
    """Burg on every channel, at the usual load and at eight times that."""
    loads = []
    for channels, rate in ((64, 1024), (256, 2048)):
        recording = simulated(channels, rate, cues=4)
        loads.append(measure(recording, {"method": "erd", "channels": list(recording.stream.names)}, seconds))
        show(f"all Burg {channels} × {rate}", loads[-1])
    growth = loads[1].cpu_percent / loads[0].cpu_percent
    print(f"8 times the samples take {growth:.1f} times the CPU.")
    return {"load: no missed tick": loads[1].missed == 0, "load: cost at most linear": growth <= 8}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "cases", nargs="*", metavar="METHOD", help=f"{', '.join(MOST_RATIO)} or load; else all"
    )
    parser.add_argument("--seconds", type=float, default=30, help="how long to measure each")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - {*MOST_RATIO, "load"}:
        parser.error(f"no target is set for {unknown.pop()}")
    print("Latency in ms as median/p99/worst; ratio of the medians; CPU in % of a core.")
    print(f"{'':<22}{'relay':>18}{'bcid run':>18}{'ratio':>7}{'missed':>8}{'CPU':>7}{'MB':>6}{'ready s':>9}")
    targets = {}
    for case in arguments.cases or (*MOST_RATIO, "load"):
        targets |= check_load(arguments.seconds) if case == "load" else check_method(case, arguments.seconds)
    require(targets)


if __name__ == "__main__":
    main()
