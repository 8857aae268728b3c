"""Why decisions keep failing to come, where no single event is bad enough to be a fault. It reads no clock."""

import math
from collections import Counter, deque
from dataclasses import dataclass

from bcid.daemon.config import DaemonConfig
from bcid.errors import listed
from bcid.pipeline import Tick
from bcid.signals.ticks import TICKS_PER_SECOND

LEAST_USABLE = 0.8  # of the ticks
MEMORY = 20  # seconds for which a setback counts, once decisions have come again
LONG_HOLD = 15  # seconds without a label

_HOLDS = {
    "ambiguous": "the decoder is in doubt. Calibrate again, or loosen the keys of [decision].",
    "unfamiliar": "the signal is unlike every class. Check the electrodes' places, or calibrate again.",
    "signal": "the signal is bad, or gives the decoder no finite result. See `bcid check`.",
    "no-model": "there is no model. Calibrate, or train one and reload.",
    "late": "decisions come later than bridge.timeout allows. The link or this computer is too slow.",
    "warm-up": "the decoder's window has not filled. A shorter decoder.window fills sooner.",
}


@dataclass(frozen=True)
class _Setback:
    kind: str  # gap, signal or late
    cause: str
    ticks: int  # so far, when it came
    usable: int


class Shortfall:
    """One gap, artefact or pause is ordinary. `often` of them that cost over a fifth of the ticks are told."""

    def __init__(self, config: DaemonConfig, often: int = 3) -> None:
        self._often = often
        self._timeouts = {
            "bridge.timeout": config.bridge.timeout,
            "daemon.stall_timeout": config.daemon.stall_timeout,
        }
        self._longest_pause = min(self._timeouts.values())
        self._setbacks: deque[_Setback] = deque(maxlen=MEMORY * TICKS_PER_SECOND)
        self._pauses: deque[tuple[float, float]] = deque()  # when each began, and its seconds
        self._arrived = math.inf
        self._ticks = self._usable = 0
        self._holds = Counter[str]()  # of the ticks since the last fresh label
        self._was_troubled = self._was_late = False

    def note_arrival(self, arrived: float) -> None:
        """Samples came at this time, in seconds. A long pause before them is remembered."""
        if arrived - self._arrived > self._longest_pause:
            self._pauses.append((self._arrived, arrived - self._arrived))
        self._arrived = arrived
        while self._pauses and self._pauses[0][0] < arrived - MEMORY:
            self._pauses.popleft()

    def note_gap(self, reason: str) -> None:
        """`reason` says why it was not bridged, as the end of a sentence."""
        self._note("gap", f"each gap starts the decoder anew. Mend the link to the amplifier: {reason}.")

    def note_tick(self, tick: Tick, fresh: bool) -> None:
        """`fresh` is whether its signal was recent enough to move anything."""
        if tick.trouble and not self._was_troubled:
            channels = listed(f"{name} is {verdict}" for name, verdict in tick.trouble.items())
            self._note("signal", f"the signal keeps turning bad: {channels}. Check the electrodes.")
        if not fresh and not self._was_late:
            self._note(
                "late",
                f"they keep coming over {self._timeouts['bridge.timeout']:g} s (bridge.timeout) after their "
                "signal. The link or this computer is too slow.",
            )
        self._was_troubled, self._was_late = bool(tick.trouble), not fresh
        self._ticks += 1
        self._usable += fresh and (tick.has_evidence or tick.hold == "no-model")
        hold = tick.hold if fresh else "late"
        if hold is None or (hold == "warm-up" and "no-model" in self._holds):
            self._holds.clear()
        else:
            self._holds[hold] += 1
        while (
            self._setbacks
            and self._setbacks[0].ticks < self._ticks - MEMORY * TICKS_PER_SECOND
            and self._setbacks[0].usable < self._usable
        ):
            self._setbacks.popleft()

    def interruptions(self) -> list[str]:
        """What keeps interrupting the decisions, in a sentence for each cause."""
        causes = self._recurring_causes()
        if bursts := self._bursts():
            causes["late"] = bursts
        return [f"Decisions keep failing to come: {cause}" for cause in causes.values()]

    def long_hold(self) -> list[str]:
        """The commonest reason, in words, once nothing has been decided for long; else nothing."""
        if self._holds.total() < LONG_HOLD * TICKS_PER_SECOND:
            return []
        [(hold, _)] = self._holds.most_common(1)
        return [f"Nothing has been decided for over {LONG_HOLD} s: {_HOLDS.get(hold, hold)}"]

    def _note(self, kind: str, cause: str) -> None:
        self._setbacks.append(_Setback(kind, cause, self._ticks, self._usable))

    def _recurring_causes(self) -> dict[str, str]:
        if len(self._setbacks) < self._often:
            return {}
        first = self._setbacks[0]
        if self._usable - first.usable >= LEAST_USABLE * (self._ticks - first.ticks):
            return {}
        kinds = Counter(setback.kind for setback in self._setbacks)
        least = min(2, max(kinds.values()))  # if something recurs, leave out what came only once
        return {setback.kind: setback.cause for setback in self._setbacks if kinds[setback.kind] >= least}

    def _bursts(self) -> str | None:
        if len(self._pauses) < self._often:
            return None
        lengths = sorted(seconds for _, seconds in self._pauses)
        usual = lengths[(len(lengths) - 1) // 2]
        if usual * len(lengths) < (1 - LEAST_USABLE) * (self._arrived - self._pauses[0][0]):
            return None
        enough = math.ceil(15 * usual) / 10
        keys = " and ".join(f"{key} = {enough:g}" for key, now in self._timeouts.items() if now < enough)
        return (
            f"the source delivers in bursts, {usual:.1f} s apart, and each pause stops all motion. "
            f"Make it send smaller blocks, or accept a later stop and set {keys}."
        )
