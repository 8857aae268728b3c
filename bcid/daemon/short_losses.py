"""Bridging a short loss with invented samples, so that it does not cost a whole window of decisions."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from bcid.arrays import Floats, Samples
from bcid.daemon.acquisition import Arrived
from bcid.daemon.config import DaemonConfig
from bcid.pipeline.quality import SPAN
from bcid.pipeline.repeats import LONGEST_BLOCK
from bcid.signals import StreamInfo

MOST_INVENTED, WITHIN = 0.1, 2.0  # seconds: 5 % of the signal
_TELLING_CHANGES = 16  # a stretch with this many does not come twice by chance
_LOOK_AGAIN_AFTER = 0.1  # seconds
_REMEMBERED = LONGEST_BLOCK + 0.5  # seconds


class NotBridged(Exception):
    """The loss stays a gap. The text says why, as the end of a sentence."""


class DeadSignal(NotBridged):
    """The samples around a loss are an exact copy of earlier ones."""


class ShortLosses:
    """Nothing is invented until the sample after the loss has come, so a silent source stays silent."""

    def __init__(self, stream: StreamInfo, config: DaemonConfig) -> None:
        self._stream = stream
        self._longest = config.daemon.longest_bridged_loss
        self._allow_repeats = config.quality.allow_repeats
        self._past: deque[tuple[Samples, bool]] = deque()  # blocks, each with whether it is real
        self._remembered = 0
        self._count = 0
        self._look_again_at = math.inf
        self._invented_at: deque[int] = deque()  # the count at each invented sample

    def remember(self, samples: Samples, real: bool = True) -> None:
        """Take the stream's next (samples, channels). The array is kept, not copied."""
        self._past.append((samples, real))
        self._count += len(samples)
        self._remembered += len(samples)
        while self._remembered - len(self._past[0][0]) > _REMEMBERED * self._stream.rate:
            self._remembered -= len(self._past.popleft()[0])

    def bridge(self, block: Arrived, following: Samples, used: Sequence[str]) -> Samples:
        """The samples lost before `block`, whose first is `following`. `used` names the decoder's channels."""
        rate, lost = self._stream.rate, block.lost
        if not (block.counted and self._count):
            raise NotBridged("the source leaves gaps of unknown length, which cannot be bridged")
        self._refuse_a_copy(used)
        if lost > self._longest * rate:
            raise NotBridged(
                f"{1000 * lost / rate:.0f} ms were lost at once, and daemon.longest_bridged_loss is "
                f"{self._longest:g} s"
            )
        while self._invented_at and self._invented_at[0] < self._count + lost - WITHIN * rate:
            self._invented_at.popleft()
        if len(self._invented_at) + lost > MOST_INVENTED * rate:
            raise NotBridged(
                f"over {100 * MOST_INVENTED / WITHIN:g} % of the samples are lost, which is too many to bridge"
            )
        before = np.concatenate([samples for samples, _ in self._past])[-math.ceil(SPAN * rate) :]
        invented = _interpolate(before, following, lost, rate)
        self._invented_at.extend(range(self._count, self._count + lost))
        self.remember(invented, real=False)
        self._look_again_at = self._count + max(_LOOK_AGAIN_AFTER * rate, _TELLING_CHANGES + 1)
        return invented

    def look_again(self, used: Sequence[str]) -> None:
        """Call this between losses. It finds a copy that had only just begun when the last was bridged."""
        if self._count >= self._look_again_at:
            self._refuse_a_copy(used)

    def _refuse_a_copy(self, used: Sequence[str]) -> None:
        """Losses break up the long exact copy by which the pipeline knows a dead signal."""
        self._look_again_at = math.inf
        if self._allow_repeats:
            return
        real = np.concatenate([samples for samples, is_real in self._past if is_real])
        for name in used:
            if _ends_in_a_copy(real[:, self._stream.names.index(name)]):
                raise DeadSignal(f"{name} repeats itself exactly between losses, as a dead signal does")


def _ends_in_a_copy(values: Samples) -> bool:
    changes = np.flatnonzero(values[1:] != values[:-1])
    if len(changes) < _TELLING_CHANGES or not np.isfinite(values[-1]):
        return False
    ending = values[changes[-_TELLING_CHANGES] :]
    return ending.tobytes() in values[:-1].tobytes()


def _interpolate(before: Samples, following: Samples, count: int, rate: float) -> Samples:
    """A straight line, on which the mains hum goes on: a notch filter would ring at a hole in it."""
    with np.errstate(invalid="ignore", over="ignore"):
        hum = _continued_hum(before, count, rate)
        first, last = before[-1] - hum[0], following - hum[-1]
        line = first + (last - first) * np.arange(1, count + 1)[:, None] / (count + 1)
        # A flat or railed channel must stay exactly so.
        return np.where(before[-1] == following, following, line + hum[1:-1]).astype(np.float32)


def _continued_hum(before: Samples, count: int, rate: float) -> Floats:
    """50 and 60 Hz as fitted to `before`, from its last sample to the one that follows `count` more."""
    if len(before) < SPAN * rate:
        return np.zeros((count + 2, before.shape[1]))
    phases = 2 * np.pi * np.outer(np.arange(len(before) + count + 1), [50, 60]) / rate
    waves = np.hstack([np.cos(phases), np.sin(phases)])
    weights = np.linalg.pinv(waves[: len(before)], 0.1) @ (before - before.mean(axis=0, dtype=np.float64))
    return np.asarray(waves[len(before) - 1 :] @ np.nan_to_num(weights, nan=0, posinf=0, neginf=0))
