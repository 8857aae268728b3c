"""Noticing that much of what the person does is unlike the training, as after the electrodes have moved."""

from collections import deque

from bcid.pipeline import Tick
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST

# In seconds of activity. One stray gesture is over well before the advice comes.
RECENT = 20
ADVISE_FROM = 8
CLEAR_BELOW = 4

MOVED = (
    "Much of the recent activity is unfamiliar, so the electrodes may have moved. "
    "Refresh the model, in the console or with `bcid calibrate CONFIG --refresh`."
)


class Familiarity:
    """Only motions and unfamiliar holds are activity: rest, doubt and bad signal count neither way."""

    def __init__(self) -> None:
        self.advice: str | None = None
        self._recent: deque[bool] = deque(maxlen=RECENT * TICKS_PER_SECOND)  # whether each was unfamiliar

    def note(self, tick: Tick) -> None:
        """Count one tick, and renew `advice`. Rest and doubt count neither way."""
        is_unfamiliar = tick.hold == "unfamiliar"
        if tick.label in (None, REST) and not is_unfamiliar:
            return
        self._recent.append(is_unfamiliar)
        seconds = self._recent.count(True) / TICKS_PER_SECOND
        self.advice = MOVED if seconds >= (CLEAR_BELOW if self.advice else ADVISE_FROM) else None
