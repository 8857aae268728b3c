"""The bridge's own clock, and its idea of the daemon's."""

import sys
import time


def now() -> float:
    """Seconds that never step. On Linux they count a suspend, so a laptop wakes with its timers run out."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    return time.monotonic()


class PublisherClock:
    """The wall clock that stamps the decisions: ours, until a reply proves otherwise."""

    def __init__(self) -> None:
        self._ahead = 0.0

    def read(self) -> float:
        """The daemon's Unix time now, as far as the bridge can tell."""
        return time.time() + self._ahead

    def compare(self, asked: float, theirs: float, answered: float) -> None:
        """The daemon read `theirs` between our wall times `asked` and `answered`."""
        # The least correction that fits, so a slow reply, which proves little, changes nothing.
        self._ahead = min(max(self._ahead, theirs - answered), theirs - asked)
