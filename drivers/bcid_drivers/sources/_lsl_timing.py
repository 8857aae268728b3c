"""Telling lost samples, and late ones, from the jitter that every stream has."""

import math
import time

import numpy as np

from bcid.arrays import Floats

DRIFT = 0.1  # by this much a device's true rate may fall short of the stated one
_FARTHEST_AHEAD = 60.0  # seconds


class Lateness:
    """How much later than usual samples arrive. The device's clock may start anywhere."""

    def __init__(self, origin: float | None) -> None:
        """`origin` is what the device's clock reads when LSL's reads 0, if that is known."""
        self._origin = origin
        self._usual = math.inf
        self._last = 0.0

    def age(self, device_time: float, now: float) -> float:
        passed, self._last = device_time - self._last, device_time
        delay = now - device_time
        # A clock that was set back is not a backlog.
        self._usual = min(delay, self._usual + (DRIFT * passed if passed > 0 else -passed))
        age = delay - self._usual
        # A sender that has run ahead of real time and then pauses is not late.
        return age if self._origin is None else min(age, max(0.0, delay + self._origin))


def local_origin(first_stamp: float, now: float) -> float | None:
    """For `Lateness`, of a sender on this computer: LSL's clock or Unix time, whichever it is not far ahead of."""
    origins = (0.0, time.time() - now)
    return next((origin for origin in origins if first_stamp - origin < now + _FARTHEST_AHEAD), None)


def steps_evenly(previous: float, stamps: Floats, step: float, tolerance: float) -> bool:
    """Whether each stamp follows the one before it by `step`. For a tick's few, a loop is quicker than NumPy."""
    for stamp in stamps.tolist():
        if not -tolerance < stamp - previous - step < tolerance:
            return False
        previous = stamp
    return True


class Timestamps:
    """Finds gaps in a live stream.

    Timestamps that a device computes lie on a grid, and any step of several samples is a loss.
    Those taken on arrival jump whenever the sender is held up, so there a jump is a loss only if
    the samples after it come at their usual pace instead of catching up.
    """

    _ON_GRID = 1e-6  # seconds
    _LEAST_JUMP = 0.25  # seconds
    _EVIDENCE = 0.25  # seconds of signal after a jump
    _PROVEN = 2.0  # seconds on the grid, which is longer than any chunk that is stamped on arrival

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._on_grid = True
        self._previous: float | None = None
        self._seconds = 0.0  # of signal so far
        self._lag = self._usual_lag = math.nan  # of the timestamps behind the sample count
        self._doubt: tuple[float, float] | None = None  # the seconds and the lag when last looked at

    def gaps(self, stamps: Floats) -> dict[int, int]:
        """Each row that follows a gap, with the number of samples lost."""
        gaps = self._grid_gaps(stamps) if self._on_grid else None
        seconds = len(stamps) / self._rate
        self._seconds += seconds
        before, self._lag = self._lag, stamps.item(-1) - self._seconds
        if gaps is not None or math.isnan(before):
            self._usual_lag = self._lag
            return gaps or {}
        return self._lasting_jump(self._lag - before, seconds)

    def _grid_gaps(self, stamps: Floats) -> dict[int, int] | None:
        previous = stamps.item(0) - 1 / self._rate if self._previous is None else self._previous
        self._previous = stamps.item(-1)
        if steps_evenly(previous, stamps, 1 / self._rate, self._ON_GRID):
            return {}
        steps = np.diff(stamps, prepend=previous)
        if self._seconds > self._PROVEN and np.count_nonzero(back := steps < -self._LEAST_JUMP) == 1:
            steps[back] = 1 / self._rate  # the clock was set, and the grid goes on from there
        if abs(steps - 1 / self._rate).max() < self._ON_GRID:
            return {}
        counts = np.rint(steps * self._rate)
        self._on_grid = counts.min() >= 1 and abs(steps - counts / self._rate).max() < self._ON_GRID
        return {int(i): int(counts[i]) - 1 for i in np.flatnonzero(counts > 1)} if self._on_grid else None

    def _lasting_jump(self, jump: float, seconds: float) -> dict[int, int]:
        # A sender that has run ahead of real time may pause for as long without having lost anything.
        behind = self._lag - self._usual_lag
        if behind <= self._LEAST_JUMP or (self._doubt is None and jump <= self._LEAST_JUMP):
            self._doubt = None
            self._usual_lag = max(self._lag, self._usual_lag - DRIFT * seconds)
        elif self._doubt is None or jump > self._LEAST_JUMP:
            self._doubt = self._seconds, self._lag
        elif (since := self._seconds - self._doubt[0]) >= self._EVIDENCE:
            catching_up = self._doubt[1] - self._lag > since / 4
            self._doubt = (self._seconds, self._lag) if catching_up else None
            if not catching_up:
                self._usual_lag = self._lag
                return {0: round(behind * self._rate)}
        return {}
