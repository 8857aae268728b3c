"""Spectra to look at.

SciPy gives the same, and the tests compare them; but importing `scipy.signal` would cost the console most
of its start-up and half of its memory.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bcid.arrays import Floats


def welch(samples: Floats, rate: float, length: int) -> tuple[Floats, Floats]:
    """The frequencies in Hz, and the power per hertz as (frequencies, channels), of (samples, channels).

    It is the mean over segments of `length` samples that overlap by half, each less its mean and under a
    Hann window.
    """
    segments = sliding_window_view(samples, length, axis=0)[:: length - length // 2]
    taper = np.hanning(length + 1)[:-1]
    spectra = np.fft.rfft((segments - segments.mean(axis=2, keepdims=True)) * taper)
    power = np.mean(np.abs(spectra) ** 2, axis=0).T / (rate * np.sum(taper**2))
    power[1 : (length + 1) // 2] *= 2  # for the negative frequencies, which 0 Hz and half the rate lack
    return np.fft.rfftfreq(length, 1 / rate).astype(np.float64), power
