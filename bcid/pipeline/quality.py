"""Whether each channel can be trusted, judged on its last fifth of a second."""

import math
from collections.abc import Mapping

import numpy as np
from pydantic import Field

from bcid.arrays import Floats, Ints, Samples
from bcid.compiled import kernel
from bcid.decoders.model_file import Levels
from bcid.kinds import KINDS
from bcid.pipeline.repeats import Repeats
from bcid.settings import Settings
from bcid.signals import StreamInfo
from bcid.signals.stream import MICROVOLTS

VERDICTS = ("good", "non-finite", "railed", "flat", "mains", "out-of-range", "repeating")
GOOD, NON_FINITE, RAILED, FLAT, MAINS, OUT_OF_RANGE, REPEATING = range(len(VERDICTS))
SPAN = 0.2  # seconds: whole cycles of both 50 and 60 Hz
_LEVEL_RATE = 0.05  # each time that it judges


class QualitySettings(Settings):
    """The `[quality]` table."""

    flat: float = Field(0.02, ge=0, lt=1, description="Flat is under this share of the quietest in training.")
    loud: float = Field(
        5.0, gt=1, description="Out of range is over this many times the loudest in training."
    )
    mains: float = Field(
        5.0,
        gt=0,
        description="Mains is strong at this many times the rest of the signal, and twice training's.",
    )
    allow_repeats: bool = Field(
        False,
        description="Take signal that repeats exactly as good; only for a noiseless test signal, with nobody "
        "in the device.",
    )
    allow_changed_signal: bool = Field(
        False,
        description="Give commands though the signal's gain, pattern or lines are unlike the calibration's.",
    )


class Quality:
    """Keeps `verdicts`, an index into `VERDICTS` for each of the stream's channels."""

    def __init__(
        self, stream: StreamInfo, signal: str, levels: Mapping[int, Levels], settings: QualitySettings
    ) -> None:
        """`levels` is what training saw, by column. Other columns are judged by their unit, if it is known."""
        count = len(stream.channels)
        unseen = {MICROVOLTS: KINDS[signal].limits.loud}
        limits = [
            (levels[i].quiet, levels[i].loud, levels[i].mains)
            if i in levels
            else (0, unseen.get(c.unit, math.inf), 0)
            for i, c in enumerate(stream.channels)
        ]
        self._limits = np.array(limits, dtype=np.float64)
        self._factors = np.array([settings.flat, settings.loud, settings.mains])
        self._length = round(SPAN * stream.rate)
        phases = 2 * np.pi * np.outer(np.arange(self._length), [50, 60]) / stream.rate
        self._hum = np.hstack([np.cos(phases), np.sin(phases)]) * np.tile(
            np.array([50, 60]) < stream.rate / 2, 2
        )
        self._recent = np.zeros((self._length, count), np.float32)  # a ring
        self._level = np.full(count, np.nan)
        self._filled = 0
        self._repeats = None if settings.allow_repeats else Repeats(stream.rate, count)
        self.verdicts = np.zeros(count, dtype=np.int64)
        self.amplitudes = np.zeros((2, count))  # the standard deviation of the signal, and of its mains

    def restart(self) -> None:
        """After a gap. Earlier trouble stands until there is enough to judge by."""
        self._filled = 0
        if self._repeats:
            self._repeats.restart()

    @property
    def settled(self) -> bool:
        """Whether a whole span has come since the start or the last gap."""
        return self._filled >= self._length

    def judge(self, samples: Samples) -> Ints:
        """A verdict for each column, after these (samples, channels)."""
        _take_in(
            samples,
            self._recent,
            self._filled,
            self._hum,
            self._limits,
            self._factors,
            self._level,
            self.amplitudes,
            self.verdicts,
        )
        self._filled += len(samples)
        if self._repeats and self._repeats.find(samples):
            self.verdicts[(self._repeats.blocks > 0) & (self.verdicts == GOOD)] = REPEATING
        return self.verdicts

    def look_ahead(self) -> None:
        """Between two ticks: make the next `judge` quicker. It changes no verdict."""
        if self._repeats:
            self._repeats.look_ahead()


@kernel("f4[:, ::1], f4[:, ::1], i8, f8[:, ::1], f8[:, ::1], f8[::1], f8[::1], f8[:, ::1], i8[::1]")
def _take_in(
    samples: Samples,
    ring: Samples,
    count: int,
    hum: Floats,
    limits: Floats,
    factors: Floats,
    level: Floats,
    amplitudes: Floats,
    verdicts: Ints,
) -> None:
    """`count` samples have come before these."""
    length, channels = ring.shape
    if samples.shape[1] != channels:
        raise ValueError("the samples have other channels than the stream")
    for n in range(len(samples)):
        row = ring[(count + n) % length]
        for c in range(channels):
            row[c] = samples[n, c]
    if count + len(samples) >= length:
        _judge(ring, (count + len(samples)) % length, hum, limits, factors, level, amplitudes, verdicts)
        return
    for n in range(len(samples)):  # too little to judge by, so earlier trouble stands
        for c in range(channels):
            if not math.isfinite(samples[n, c]):
                verdicts[c] = NON_FINITE


@kernel("f4[:, ::1], i8, f8[:, ::1], f8[:, ::1], f8[::1], f8[::1], f8[:, ::1], i8[::1]")
def _judge(
    rows: Samples,
    oldest: int,
    hum: Floats,
    limits: Floats,
    factors: Floats,
    level: Floats,
    amplitudes: Floats,
    verdicts: Ints,
) -> None:
    length, channels = rows.shape
    mean, power, repeats = np.zeros(channels), np.zeros(channels), np.zeros(channels)
    cos50, cos60, sin50, sin60 = (
        np.zeros(channels),
        np.zeros(channels),
        np.zeros(channels),
        np.zeros(channels),
    )
    pinned_at = np.zeros(channels)
    for n in range(length):
        for c in range(channels):
            mean[c] += rows[n, c]
    mean /= length
    for n in range(length):
        place = oldest + n - length  # a negative index wraps round the ring
        row, before = rows[place], rows[place - 1 if n else place]
        a, b, p, q = hum[n, 0], hum[n, 1], hum[n, 2], hum[n, 3]
        for c in range(channels):
            x = row[c] - mean[c]
            power[c] += x * x
            cos50[c] += a * x
            sin50[c] += p * x
        for c in range(channels):
            x = row[c] - mean[c]
            cos60[c] += b * x
            sin60[c] += q * x
        if n:
            for c in range(channels):
                same = row[c] == before[c]
                repeats[c] += same
                pinned_at[c] = row[c] if same else pinned_at[c]
    for c in range(channels):
        quiet, loud, trained_mains = limits[c, 0], limits[c, 1], limits[c, 2]
        variance = power[c] / length
        mains = 2 * max(cos50[c] ** 2 + sin50[c] ** 2, cos60[c] ** 2 + sin60[c] ** 2) / length**2
        amplitude = amplitudes[0, c] = math.sqrt(variance)
        amplitudes[1, c] = math.sqrt(mains)
        # A coarse converter repeats values at rest too, but near the channel's usual level.
        far_out = (
            pinned_at[c] != 0 and not abs(pinned_at[c] - level[c]) <= 1.5 * loud and abs(pinned_at[c]) > loud
        )
        if not math.isfinite(variance):
            verdicts[c] = NON_FINITE
        elif repeats[c] > length / 2 and far_out and (repeats[c] == length - 1 or math.isfinite(level[c])):
            verdicts[c] = RAILED
        elif repeats[c] == length - 1 or amplitude < factors[0] * quiet:
            verdicts[c] = FLAT
        elif mains > factors[2] ** 2 * (variance - mains) and mains > (2 * trained_mains) ** 2:
            verdicts[c] = MAINS
        elif amplitude > factors[1] * loud:
            verdicts[c] = OUT_OF_RANGE
        else:
            verdicts[c] = GOOD
            level[c] = level[c] + _LEVEL_RATE * (mean[c] - level[c]) if math.isfinite(level[c]) else mean[c]
