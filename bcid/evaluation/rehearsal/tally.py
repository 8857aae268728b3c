"""Counting the commands of a run, and those that went the wrong way."""

from bcid.signals.ticks import TICKS_PER_SECOND

_WAVERING = TICKS_PER_SECOND  # a command that comes back within this is still the same one
_LATE = 3 * TICKS_PER_SECOND  # after the pilot let go, within which a command still answers that try


class Tally:
    """A command is `wrong` if the pilot did not ask for it: another direction, or a false start."""

    def __init__(self) -> None:
        self.commands = self.wrong = 0
        self._asked: dict[str | None, int] = {}  # the last tick on which each move was
        self._given: dict[str | None, int] = {}

    def note(self, seq: int, asking: str | None, move: str | None) -> None:
        """Call once a tick, with the move that the pilot is asking for and the one that the chair is given."""
        self._asked[asking] = seq
        if move and seq - self._given.get(move, -_WAVERING) > _WAVERING:
            self.commands += 1
            self.wrong += seq - self._asked.get(move, -_LATE) > _LATE
        self._given[move] = seq
