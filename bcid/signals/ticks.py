"""The sample count as the clock."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from bcid.arrays import Ints, Samples
from bcid.errors import InputError

TICKS_PER_SECOND = 32
LOWEST_RATE = 2 * TICKS_PER_SECOND


class Ticker:
    """Cuts any chunks into ticks. Tick k, from 1, ends at sample ceil(k × rate / 32)."""

    def __init__(self, rate: float) -> None:
        if rate < LOWEST_RATE:
            raise InputError(
                f"the signal is sampled at {rate:g} Hz; decoding needs at least {LOWEST_RATE} Hz."
            )
        self._samples, self._ticks = _per_tick(rate)
        self._pending: list[Samples] = []
        self.seq = 0
        self.sample = 0

    @property
    def wanted(self) -> int:
        """Samples until the next tick."""
        return -(-(self.seq + 1) * self._samples // self._ticks) - self.sample

    def cut(self, samples: Samples) -> Iterator[Samples]:
        """The samples of each tick that these complete. `seq` and `sample` are that tick's meanwhile."""
        samples = np.asarray(samples, dtype=np.float32)
        while len(samples) >= (wanted := self.wanted):
            tick, samples = samples[:wanted], samples[wanted:]
            if self._pending:
                tick = np.concatenate([*self._pending, tick])
                self._pending.clear()
            self.seq += 1
            self.sample += wanted
            yield tick
        if len(samples):
            self._pending.append(samples.copy())  # the caller may reuse its buffer
            self.sample += len(samples)

    def forget(self) -> None:
        """After a gap the tick still ends on time, but holds only what came since."""
        self._pending.clear()


def tick_ends(length: int, rate: float) -> Ints:
    """The sample count at the end of each tick that `length` samples complete."""
    samples, ticks = _per_tick(rate)
    return -(-np.arange(1, length * ticks // samples + 1) * samples // ticks)


def _per_tick(rate: float) -> tuple[int, int]:
    """So many samples make exactly so many ticks."""
    return (Fraction(rate).limit_denominator(10**6) / TICKS_PER_SECOND).as_integer_ratio()
