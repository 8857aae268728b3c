"""Telling a new motion from a label that only wavered."""

from bcid.pipeline import Tick
from bcid.signals.ticks import TICKS_PER_SECOND

_SHORTEST_BREAK = TICKS_PER_SECOND // 4


class Motions:
    """One effort is one motion: after any motion's label, the next begins only once the person has rested.

    Doubt is not rest, and neither is signal that is bad or has changed.
    """

    def __init__(self) -> None:
        self.under_way: dict[str, int] = {}  # each motion's class, and the ticks since it was last seen
        self.has_rested = False  # for long enough, since the last motion and the last bad signal
        self._rest = 0  # ticks
        self.in_an_effort = False  # from a motion's label until the person has rested

    def begins(self, tick: Tick, ticks_to_detect: int, ticks_to_rest: int) -> bool:
        """Follow one tick, and say whether a new motion begins on it."""
        is_motion = tick.motion is not None
        is_new = is_motion and not self.in_an_effort and tick.label not in self.under_way
        self._rest = 0 if is_motion or not tick.is_trusted else self._rest + tick.shows_rest
        self.has_rested = self._rest >= ticks_to_rest
        self.in_an_effort = (self.in_an_effort or is_motion) and not self.has_rested
        if not tick.is_trusted:  # which does not show that the person has let go
            return False
        # Nobody can let go and be detected anew in less than their time to detect.
        longest = max(ticks_to_detect, _SHORTEST_BREAK)
        self.under_way = {name: ticks + 1 for name, ticks in self.under_way.items() if ticks < longest}
        if tick.motion is not None:
            self.under_way[tick.motion] = 0
        return is_new


class Lengths:
    """A command's time adds up across breaks, or one whose label wavers would never grow too long.

    It starts anew once the person has rested, or given other commands, for long enough.
    """

    def __init__(self) -> None:
        self._given: dict[str, int] = {}  # ticks
        self._let_go: dict[str, int] = {}  # ticks of rest or of other commands, since each was last given

    def count(self, tick: Tick, command: str | None, ticks_to_rest: int) -> int:
        """Follow one tick, and give the length of its command in ticks."""
        if command is not None or (tick.is_trusted and tick.shows_rest):
            for name in self._given.keys() - {command}:
                self._let_go[name] += 1
                if self._let_go[name] >= ticks_to_rest:
                    del self._given[name]
        if command is None:
            return 0
        self._given[command], self._let_go[command] = self._given.get(command, 0) + 1, 0
        return self._given[command]
