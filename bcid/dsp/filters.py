"""Causal filtering with kept state."""

import numpy as np

from bcid.arrays import Floats
from bcid.compiled import kernel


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


@kernel("f8[:, ::1], f8[:, :, ::1], f8[:, ::1], i8, i8")
def _run(sections: Floats, state: Floats, samples: Floats, count: int, factor: int) -> Floats:
    length, channels = samples.shape
    kept = np.empty(((count + length) // factor - count // factor, channels))
    value = np.empty(channels)
    row = 0
    for n in range(length):
        for c in range(channels):
            value[c] = samples[n, c]
        for s in range(len(sections)):
            b0, b1, b2, _, a1, a2 = sections[s]
            first, second = state[s, 0], state[s, 1]
            if count + n == 0:
                gain = (b0 + b1 + b2) / (1 + a1 + a2)
                for c in range(channels):
                    first[c] = (gain - b0) * value[c]
                    second[c] = (b2 - a2 * gain) * value[c]
            for c in range(channels):
                x = value[c]
                y = b0 * x + first[c]
                first[c] = b1 * x - a1 * y + second[c]
                second[c] = b2 * x - a2 * y
                value[c] = y
        if (count + n + 1) % factor == 0:
            for c in range(channels):
                kept[row, c] = value[c]
            row += 1
    return kept
