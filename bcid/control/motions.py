"""Telling a new motion from a label that only wavered."""

from bcid.pipeline import Tick
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST

_SHORTEST_BREAK = TICKS_PER_SECOND // 4


class Motions:
    """Nobody can let go and be detected anew in less than their time to detect.

    So a label that comes back sooner than that is still the same motion.
    """

    def __init__(self) -> None:
        self.current: str | None = None  # the class of the motion under way, through its short breaks
        self._break = 0  # ticks since its label was last seen

    def begins(self, tick: Tick, ticks_to_detect: int) -> bool:
        """Follow one tick, and say whether a new motion begins on it."""
        if tick.label not in (None, REST):
            is_new, self.current, self._break = tick.label != self.current, tick.label, 0
            return is_new
        if tick.has_evidence:  # bad signal does not show that the person has let go
            self._break += 1
            if self._break > max(ticks_to_detect, _SHORTEST_BREAK):
                self.current = None
        return False
