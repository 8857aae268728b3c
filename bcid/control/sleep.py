"""Falling asleep without commands, and waking on a pattern of motions."""

from collections import deque

from bcid.control.settings import ControlSettings
from bcid.pipeline import Tick
from bcid.signals.ticks import TICKS_PER_SECOND


class Sleep:
    """Starts asleep if there is a pattern to wake on, and is otherwise always awake."""

    def __init__(self, settings: ControlSettings) -> None:
        self.awake = not settings.wake
        self._settings = settings
        self._motions: deque[Tick] = deque(maxlen=len(settings.wake))  # the first tick of each of the latest
        self._last_active = 0

    def wakes_on(self, tick: Tick) -> bool:
        """Take a new motion that begins on `tick`, while asleep. True if it completes the pattern."""
        self._motions.append(tick)
        seconds = (tick.seq - self._motions[0].seq) / TICKS_PER_SECOND
        pattern = tuple(motion.label for motion in self._motions)
        if pattern == self._settings.wake and seconds <= self._settings.wake_within:
            self.awake, self._last_active = True, tick.seq
            self.forget_pattern()
        return self.awake

    def forget_pattern(self) -> None:
        """The motions so far no longer count towards waking."""
        self._motions.clear()

    def count(self, seq: int, command: str | None) -> None:
        """Follow a tick while awake."""
        limit = self._settings.sleep_after
        if command is not None:
            self._last_active = seq
        elif limit is not None and seq - self._last_active >= limit * TICKS_PER_SECOND:
            self.awake = False
