"""How hard the person is contracting, for the bar that they follow. It needs no model."""

from statistics import median

from bcid.training.cues import MAXIMUM


class Effort:
    """Muscle activity as a share of the person's maximum."""

    def __init__(self, maximum: float | None) -> None:
        """`maximum` is one from an earlier calibration, which serves until a new one is cued."""
        self._maximum = maximum
        self._during_maximum: list[float] = []
        self._highest = 0.0

    def share(self, activity: float, cue: str) -> float:
        """From 0 to 1, for a reading taken during `cue`. With no maximum known, the highest so far stands in."""
        self._highest = max(self._highest, activity)
        if cue == MAXIMUM:
            self._during_maximum.append(activity)
            # The first half holds the person's reaction, and a median is not misled by a knock on a lead.
            self._maximum = median(self._during_maximum[len(self._during_maximum) // 2 :])
        full = self._maximum or self._highest
        return min(1.0, activity / full) if full else 0.0
