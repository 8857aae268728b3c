"""`bcid replay` with rd-rllgmn on a PhysioNet run, and on ten times that run."""

import json
import subprocess
import tempfile
import time
from pathlib import Path

import edfio
import numpy as np

from bcid_drivers.harness.processes import BCID, bcid
from benchmarks import data_folder, require

CONFIG = '[decoder]\nmethod = "rd-rllgmn"\n[classes]\nrest = ["T0"]\nfeet = ["T2"]\n'
REPEATS = 7


def replay(folder, recording):
    """Seconds of work for each second of signal, from the first line on, and the most memory in MB."""
    command = [*BCID, "replay", folder / "config.toml", recording, "--model", folder / "model.bcid"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        last, began, peak = process.stdout.readline(), time.perf_counter(), 0.0
        for number, last in enumerate(process.stdout):  # noqa: B007
            ended = time.perf_counter()
            if number % 500 == 0:
                status = Path(f"/proc/{process.pid}/status").read_text()
                peak = int(status.split("VmHWM:")[1].split()[0]) / 1000 if "VmHWM" in status else peak
    return (ended - began) / json.loads(last)["time"], peak


def main():
    runs = [data_folder() / f"physionet/S001R{number:02}.edf" for number in (5, 9, 13)]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "config.toml").write_text(CONFIG)
        bcid("train", folder / "config.toml", *runs[1:], "--output", folder / "model.bcid")
        signals = edfio.read_edf(runs[0]).signals
        tenfold = [
            edfio.EdfSignal(np.tile(s.data, 10), 160, label=s.label, physical_dimension="uV") for s in signals
        ]
        edfio.Edf(tenfold).write(folder / "long.edf")
        pairs = [(replay(folder, runs[0]), replay(folder, folder / "long.edf")) for _ in range(REPEATS)]
    (cost, memory), (long_cost, long_memory) = np.median(pairs, axis=0)
    print(f"one run: {1 / cost:.0f} times real time, {memory:.0f} MB")
    print(f"ten times the run: {10 * long_cost / cost:.1f} times the time, {long_memory:.0f} MB")
    require(
        {
            "100 times real time": 1 / cost >= 100,
            "time at most linear, within 5 % for noise": long_cost <= 1.05 * cost,
            "no more memory, within 2 %": long_memory <= 1.02 * memory,
        }
    )


if __name__ == "__main__":
    main()
