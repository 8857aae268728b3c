"""Handing markers to a decoder at a fixed time after their samples, so that it does not matter when they came."""

import heapq
from collections.abc import Iterable

from bcid.signals import Marker
from bcid.signals.stream import marker_key

MARKER_DELAY = 0.5  # seconds
LATE_MARKERS = (
    f"The decoder has missed markers that came over {MARKER_DELAY:g} s after their samples. "
    "Send them sooner, and check their timestamps."
)


class MarkerQueue:
    """A marker is due on the first tick that ends over `MARKER_DELAY` after it. Samples count from the run's first."""

    def __init__(self, rate: float, markers: Iterable[Marker] = ()) -> None:
        self._delay = round(MARKER_DELAY * rate)
        self._waiting: list[
            tuple[int, str]
        ] = []  # a heap, so those of one sample come in the order of their texts
        self._last_tick_end = 0
        for marker in markers:
            self.add(marker.sample, marker.text)

    def add(self, sample: int, text: str) -> bool:
        """False if it is too late, as its tick has passed."""
        sample = max(sample, 0)  # as a recording stores it
        if is_in_time := self._last_tick_end - sample <= self._delay:
            heapq.heappush(self._waiting, (sample, marker_key(text)))
        return is_in_time

    def due(self, tick_end: int) -> list[tuple[str, int]]:
        """Call for every tick. Gives the text of each marker that is due, and how many samples ago it was."""
        self._last_tick_end, due = tick_end, []
        while self._waiting and tick_end - self._waiting[0][0] > self._delay:
            sample, text = heapq.heappop(self._waiting)
            due.append((text, tick_end - sample))
        return due
