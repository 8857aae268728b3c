"""How soon a dead amplifier is a fault: python -m benchmarks.source_faults [REPETITIONS]

Each driver reads a stand-in through `bcid run` with the default stall timer. The stand-in is killed,
which closes its socket, or frozen, which does not. Exits 1 if a fault took over 0.5 s to show.
"""

import argparse
import contextlib
import io
import signal
import statistics
import sys
import tempfile
import time
from pathlib import Path

from bcid.daemon.settings import DaemonSettings
from bcid_drivers.harness.daemon import Daemon, receive_until, write_config
from bcid_drivers.harness.processes import Processes
from bcid_drivers.stand_ins.amplifiers import Amplifier, write_cyton_file

LIMIT_MS = 500


@contextlib.contextmanager
def running(source):
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.redirect_stdout(io.StringIO()),  # the daemon's log
        Processes(Path(folder)) as processes,
    ):
        table = {"stall_timeout": DaemonSettings().stall_timeout}
        yield Daemon(processes.start, write_config(Path(folder) / "c.toml", source=source, daemon=table))


def source_is_lost(status) -> bool:
    return any("The source" in fault for fault in status["faults"])


def await_decisions(daemon: Daemon) -> None:
    with daemon.subscribe() as decisions:
        for _ in range(16):
            receive_until(decisions, lambda _: True)


def measure(driver: str, repetitions: int) -> dict[str, list[float]]:
    """Milliseconds from the signal to the stand-in until `status` shows the fault."""
    times: dict[str, list[float]] = {"killed": [], "frozen": []}
    with Amplifier(driver) as amplifier, running(amplifier.source) as daemon:
        for _ in range(repetitions):
            for fate, number in (("killed", signal.SIGKILL), ("frozen", signal.SIGSTOP)):
                amplifier.switch_on()
                await_decisions(daemon)
                daemon.status_when(lambda status: not source_is_lost(status))
                struck = time.monotonic()
                amplifier.process.send_signal(number)
                daemon.status_when(source_is_lost)
                times[fate].append(1000 * (time.monotonic() - struck))
                amplifier.kill()
    return times


def measure_brainflow(repetitions: int) -> dict[str, list[float]]:
    """Its playback board falls silent at the end of a file, so this counts from the last decision."""
    times = []
    with tempfile.TemporaryDirectory() as folder:
        file = write_cyton_file(Path(folder) / "cyton.csv", 3)
        source = {"driver": "brainflow", "board": "cyton", "file": str(file)}
        with running(source) as daemon, daemon.subscribe() as decisions:
            for _ in range(repetitions):
                [last] = receive_until(decisions, lambda _: True)
                while decision := decisions.receive(0.2):
                    last = decision
                daemon.status_when(source_is_lost)
                times.append(1000 * (time.time() - last.time))
    return {"silent": times}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("repetitions", type=int, nargs="?", default=5)
    repetitions = parser.parse_args().repetitions
    if repetitions < 1:
        parser.error("repetitions must be 1 or more")
    print("| Driver | Device | Median, ms | Worst, ms |\n|---|---|--:|--:|")
    worst = 0.0
    for driver in (*Amplifier.DRIVERS, "brainflow"):
        results = measure_brainflow(repetitions) if driver == "brainflow" else measure(driver, repetitions)
        for fate, times in results.items():
            print(f"| `{driver}` | {fate} | {statistics.median(times):.0f} | {max(times):.0f} |", flush=True)
            worst = max(worst, *times)
    sys.exit(worst > LIMIT_MS)


if __name__ == "__main__":
    main()
