"""Filters as second-order sections, one row of (b0, b1, b2, 1, a1, a2) each."""

from collections.abc import Iterable

import numpy as np

from bcid.arrays import Floats

NOTCH_WIDTH = 3.0  # Hz


def butterworth(rate: float, low: float | None, high: float | None, order: int = 4) -> Floats:
    """Pass `low` to `high` Hz. An edge that is None, or too near half the rate to matter, is left open."""
    from scipy import signal  # slow to import, and not needed to read a config

    if high is not None and high >= 0.48 * rate:
        high = None
    if low and high:
        sections = signal.butter(order, (low, high), "bandpass", fs=rate, output="sos")
    elif low or high:
        sections = signal.butter(order, low or high, "highpass" if low else "lowpass", fs=rate, output="sos")
    else:
        sections = np.empty((0, 6))
    return np.asarray(sections, dtype=np.float64)


def notches(rate: float, frequencies: Iterable[float]) -> Floats:
    from scipy import signal

    rows = [
        np.concatenate(signal.iirnotch(hz, hz / NOTCH_WIDTH, fs=rate)) for hz in frequencies if hz < rate / 2
    ]
    return np.array(rows, dtype=np.float64).reshape(-1, 6)


def decimation(rate: float, highest: float) -> tuple[int, Floats]:
    """How many samples to take as one while keeping up to `highest` Hz, and the filter against aliasing."""
    factor = max(1, int(rate / (2.5 * highest)))
    return factor, butterworth(rate, None, highest if factor > 1 else None, order=8)
