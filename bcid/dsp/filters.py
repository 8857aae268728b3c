"""Causal filtering with kept state."""

from collections.abc import Sequence

import numpy as np

from bcid.arrays import Floats
from bcid.compiled import kernel

_PASS_ALL = (1, 0, 0, 1, 0, 0)  # a section that changes nothing


class Filter:
    """Second-order sections over every channel, keeping every `factor`th sample.

    It starts as if the first sample had always been there, so an electrode's offset does not ring.
    """

    def __init__(self, sections: Floats, channels: int, factor: int = 1) -> None:
        self._sections = np.ascontiguousarray(sections)
        self._state = np.zeros((len(sections), 2, channels))
        self._factor = factor
        self._count = 0

    def __call__(self, samples: Floats) -> Floats:
        """(samples, channels) in, (kept samples, channels) out."""
        kept = _run(self._sections, self._state, samples, self._count, self._factor)
        self._count += len(samples)
        return kept


class BandWindows:
    """A `Filter` for each band over the same channels, and the newest `length` rows of what each gives."""

    def __init__(self, bands: Sequence[Floats], channels: int, length: int) -> None:
        most = max(map(len, bands))
        self._sections = np.array([[*band, *[_PASS_ALL] * (most - len(band))] for band in bands], np.float64)
        self._state = np.zeros((len(bands), most, 2, channels))
        # A ring that holds every row twice, `length` apart, so that the window is always one slice of it.
        self._rows = np.zeros((len(bands), 2 * length, channels))
        self._length, self._count = length, 0

    def push(self, samples: Floats) -> None:
        """Take (samples, channels)."""
        _run_bands(self._sections, self._state, samples, self._count, self._rows)
        self._count += len(samples)

    @property
    def windows(self) -> Floats:
        """(bands, length, channels), oldest first, zeros where nothing has come yet; valid until the next push."""
        oldest = self._count % self._length
        return self._rows[:, oldest : oldest + self._length]


@kernel("f8[:, :, ::1], f8[:, :, :, ::1], f8[:, ::1], i8, f8[:, :, ::1]")
def _run_bands(sections: Floats, state: Floats, samples: Floats, count: int, rows: Floats) -> None:
    length = rows.shape[1] // 2
    for band in range(len(sections)):
        filtered = _run(sections[band], state[band], samples, count, 1)
        for n in range(len(filtered)):
            place = (count + n) % length
            for c in range(filtered.shape[1]):
                rows[band, place, c] = rows[band, place + length, c] = filtered[n, c]


@kernel("f8[:, ::1], f8[:, :, ::1], f8[:, ::1], i8, i8")
def _run(sections: Floats, state: Floats, samples: Floats, count: int, factor: int) -> Floats:
    length, channels = samples.shape
    if channels != state.shape[2]:
        raise ValueError("the samples have other channels than the filter")
    values = samples.astype(np.float64)
    for s in range(len(sections) if length else 0):
        b0, b1, b2, _, a1, a2 = sections[s]
        first, second = state[s, 0], state[s, 1]
        if count == 0:
            gain = (b0 + b1 + b2) / (1 + a1 + a2)
            for c in range(channels):
                first[c] = (gain - b0) * values[0, c]
                second[c] = (b2 - a2 * gain) * values[0, c]
        for n in range(length):
            for c in range(channels):
                x = values[n, c]
                y = b0 * x + first[c]
                first[c] = b1 * x - a1 * y + second[c]
                second[c] = b2 * x - a2 * y
                values[n, c] = y
    return values if factor == 1 else values[(-count - 1) % factor :: factor].copy()
