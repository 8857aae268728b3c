"""Burg against statsmodels, RD-RLLGMN at its paper's size, and the lag of the ERD smoothers."""

import timeit

import numpy as np
from statsmodels.regression.linear_model import burg as statsmodels_burg

from bcid.decoders.erd_meter import USUAL_CUTOFF
from bcid.dsp.burg import burg
from bcid.dsp.smoothers import SMOOTHERS
from bcid.models import RDRLLGMN
from benchmarks import require


def seconds(work, repeats):
    work()  # compiles it
    return float(np.median(timeit.repeat(work, number=1, repeat=repeats)))


def main():
    rng = np.random.default_rng(0)
    window = rng.normal(size=(1024, 64))
    channels = window.T.copy()
    ours = seconds(lambda: burg(window, 16), 200)
    theirs = seconds(lambda: [statsmodels_burg(channel, 16) for channel in channels], 30)
    print(
        f"Burg, 64 × 1024, order 16: {1e3 * ours:.2f} ms, {theirs / ours:.0f} times faster than statsmodels"
    )
    targets = {"Burg 25 times faster": theirs / ours >= 25}

    y = np.arange(30) % 2
    x = rng.normal(size=(30, 60, 30)) + 0.1 * y[:, None, None] * rng.normal(size=(60, 30))
    for optimiser in ("l-bfgs", "terminal-attractor"):
        fit = seconds(lambda: RDRLLGMN(optimiser=optimiser).fit(x, y), 5)  # noqa: B023
        print(f"RD-RLLGMN, 30 × 60 × 30, {optimiser}: {fit:.3f} s")
        targets[f"{optimiser} within a second"] = fit < 1

    for name, make in SMOOTHERS.items():
        step = np.array(list(map(make(32, USUAL_CUTOFF[name]), np.ones(3200))))
        noise = np.linalg.norm(np.diff(step, prepend=0))
        print(
            f"{name} at {USUAL_CUTOFF[name]} Hz: half of a step after {np.argmax(step >= 0.5) / 32:.2f} s, "
            f"overshoot {step.max() - 1:.0%}, white noise × {noise:.2f}"
        )
    require(targets)


if __name__ == "__main__":
    main()
