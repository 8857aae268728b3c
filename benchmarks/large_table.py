"""`bcid inspect` on a simulated CSV of 140 MB, against the release that read tables cell by cell."""

import tempfile
from pathlib import Path

import numpy as np

from bcid_drivers.harness.processes import BCID
from benchmarks import require
from benchmarks._release import RELEASE, measure, unpack_release

CHANNELS, SAMPLES, RATE = 32, 580_000, 500


def write_table(path, samples):
    values = np.random.default_rng(0).normal(0, 30, (5000, CHANNELS))
    lines = [",".join(f"{value:.3f}" for value in row) for row in values]
    with path.open("w") as file:
        file.write(",".join(["time", *(f"E{number} (uV)" for number in range(CHANNELS)), "label"]) + "\n")
        for i in range(samples):
            file.write(f"{i / RATE:.3f},{lines[i % len(lines)]},{'left' if i // 2000 % 2 else 'rest'}\n")
    return path


def main():
    with tempfile.TemporaryDirectory() as name:
        small, large = (write_table(Path(name) / f"{count}.csv", count) for count in (500, SAMPLES))
        size = large.stat().st_size / 1e6
        *_, base = measure(*BCID, "inspect", "--json", small)
        summary, seconds, cpu, memory = measure(*BCID, "inspect", "--json", large)
        simple_summary, simple_seconds, simple_cpu, simple_memory = measure(
            *BCID, "inspect", "--json", large, folder=unpack_release(name)
        )
    samples = 4 * CHANNELS * SAMPLES / 1e6
    print(f"{size:.0f} MB of text, {samples:.0f} MB of samples")
    print(f"{RELEASE}: {simple_seconds:.1f} s, {simple_cpu:.1f} s of CPU, {simple_memory:.0f} MB")
    print(
        f"bcid inspect: {seconds:.1f} s, {cpu:.1f} s of CPU, {memory:.0f} MB; {base:.0f} MB for a small table"
    )
    print(
        f"{simple_cpu / cpu:.1f} times as quick, in {(memory - base) / samples:.2f} times the samples' memory"
    )
    require(
        {
            "the same rate, length, cues and gaps": all(
                summary[key] == simple_summary[key] for key in ("rate", "samples", "markers", "gaps")
            ),
            "five times as quick": simple_cpu >= 5 * cpu,
            "at most twice the samples' memory": memory - base <= 2 * samples,
        }
    )


if __name__ == "__main__":
    main()
