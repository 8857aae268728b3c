"""Sums of squares and their logarithms.

A tick calls these once, with the processor's caches cold. One kernel then costs less than two calls to NumPy.
"""

import math

import numpy as np

from bcid.arrays import Floats
from bcid.compiled import kernel

LEAST_POWER = 1e-30  # keeps a logarithm finite, whatever the unit


@kernel("f8[:, ::1]")
def energy(rows: Floats) -> Floats:
    """The sum of squares down each column of (samples, channels), as (1, channels)."""
    total = np.zeros((1, rows.shape[1]))
    for n in range(len(rows)):
        for c in range(rows.shape[1]):
            total[0, c] += rows[n, c] * rows[n, c]
    return total


@kernel("f8[:, ::1]")
def log_power(power: Floats) -> Floats:
    """The natural logarithms of a table of powers, flattened."""
    rows, columns = power.shape
    logs = np.empty(rows * columns)
    for row in range(rows):
        for column in range(columns):
            logs[row * columns + column] = math.log(power[row, column] + LEAST_POWER)
    return logs


@kernel("f8[:, :, :], i8")
def log_energies(windows: Floats, short: int) -> Floats:
    """The log `energy` of the newest `short` of (bands, samples, channels), and of all: (bands × 2 × channels,)."""
    bands, length, channels = windows.shape
    totals = np.zeros((2 * bands, channels))
    for band in range(bands):
        window = np.ascontiguousarray(windows[band])  # copies nothing, but lets the compiler use vectors
        totals[2 * band], totals[2 * band + 1] = energy(window[length - short :])[0], energy(window)[0]
    return log_power(totals)
