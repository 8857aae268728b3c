"""Telling a new motion from a label that only wavered."""

from bcid.pipeline import Tick
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST

_SHORTEST_BREAK = TICKS_PER_SECOND // 4


class Motions:
    """Nobody can let go and be detected anew in less than their time to detect.

    So a label that comes back sooner than that is still the same motion, even if another class came between.
    """

    def __init__(self) -> None:
        self.under_way: dict[str, int] = {}  # each motion's class, and the ticks since it was last seen

    def begins(self, tick: Tick, ticks_to_detect: int) -> bool:
        """Follow one tick, and say whether a new motion begins on it."""
        if not tick.has_evidence:  # bad signal does not show that the person has let go
            return False
        is_new = tick.label not in (None, REST, *self.under_way)
        longest = max(ticks_to_detect, _SHORTEST_BREAK)
        self.under_way = {name: ticks + 1 for name, ticks in self.under_way.items() if ticks < longest}
        if tick.label is not None and tick.label != REST:
            self.under_way[tick.label] = 0
        return is_new
