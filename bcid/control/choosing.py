"""The scheme `guide`: choosing among the ways that the chair has found."""

import json
from collections import deque
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from bcid.control.schemes import Scheme
from bcid.control.settings import ControlSettings
from bcid.pipeline import Tick
from bcid.signals.ticks import TICKS_PER_SECOND

WAYS = (
    "bcid: ways "  # an event: the count of ways that have ended and the names of those to choose from follow
)

LONGEST = 30 * TICKS_PER_SECOND  # ticks that a way may last
_IDLE_AFTER = 25 * TICKS_PER_SECOND  # ticks from the end of a way
_PERIOD, _SHORTEST_PERIOD = 2.5, 1.5 * TICKS_PER_SECOND  # times the time to detect, and ticks
_PAUSE = TICKS_PER_SECOND // 2  # ticks with nothing on offer, at least, before a confirmation is asked for
_ASKED_FOR = 1  # periods
_SIDES = ("left", "right", "back")


def ways_event(ended: int, names: Iterable[str]) -> str:
    """What a bridge's report becomes, for `Controller.note` and in a recording."""
    return WAYS + json.dumps([ended, *names])


class Offer(NamedTuple):
    """The way that each class would take now."""

    choices: dict[str, str]
    confirms: bool = False  # it is the second asking


class GuideScheme(Scheme):
    """Each class has a queue of ways, which are offered in turn. With one switch, one queue holds them all."""

    def __init__(self, settings: ControlSettings, motions: Sequence[str]) -> None:
        super().__init__(settings)
        self.offer = Offer({})
        self._classes = [settings.switch] if settings.switch else list(motions)
        self._queues: dict[str, deque[str]] = {}
        self._offers: deque[Offer] = deque(maxlen=11 * TICKS_PER_SECOND)  # of the last ticks
        self._event, self._ended = "", 0
        self._to_confirm: Offer | None = None
        self._ticks = 0  # for which this offer has stood, or this way has been driven
        self._since_a_way = _IDLE_AFTER
        self._taken_by: str | None = None  # until that motion has ended

    def note_ways(self, event: str) -> bool:
        """False if it is no news. An offer that is still among the ways keeps standing."""
        try:
            ended, *names = json.loads(event.removeprefix(WAYS))
        except (ValueError, TypeError, RecursionError):  # a recording may hold any text
            return False
        if event == self._event or not all(isinstance(name, str) for name in names):
            return False
        if ended != self._ended:
            self.interrupt()
        self._event, self._ended, self._queues = event, ended, _share_out(names, self._classes)
        for name, queue in self._queues.items():
            if self.offer.choices.get(name) in queue:
                queue.rotate(-queue.index(self.offer.choices[name]))
            elif not self.taken:
                self._ticks = 0
        if self._to_confirm and not set(self._to_confirm.choices.values()) <= set(names):
            self._to_confirm = None
        return True

    def go_idle(self) -> None:
        """The next way needs a confirmation."""
        self._since_a_way, self._to_confirm = _IDLE_AFTER, None

    def advance(self, ticks_to_detect: int, is_ready: bool) -> None:
        """Offers wait while no motion could take one, and then stand for a whole period."""
        period = max(_PERIOD * ticks_to_detect, _SHORTEST_PERIOD)
        if "period" in self._settings.model_fields_set:
            period = self._settings.period * TICKS_PER_SECOND
        self._since_a_way = 0 if self.taken else self._since_a_way + 1
        self._ticks += 1
        if self.taken or not is_ready or self._ticks <= 0:
            self._ticks = self._ticks if self.taken else min(self._ticks, 0)
            self.offer = Offer({})
        else:
            if self._ticks > period * (_ASKED_FOR if self._to_confirm else 1):
                self._ticks = 1
                for queue in () if self._to_confirm else self._queues.values():
                    queue.rotate(-1)
                self._to_confirm = None
            self.offer = self._to_confirm or Offer({name: queue[0] for name, queue in self._queues.items()})
        self._offers.append(self.offer)

    def begin(self, tick: Tick, began: int) -> None:
        # Some labels come sooner than the time to detect, and few people begin in the last moment of an offer.
        ago = min(2 * (tick.seq - began) // 3 + 1, len(self._offers))
        offer = self._offers[-ago] if ago else self.offer
        way = offer.choices.get(tick.label or "")
        if self.taken or way is None or not any(way in queue for queue in self._queues.values()):
            return
        if offer.confirms or self._since_a_way < _IDLE_AFTER:
            self.taken, self._taken_by, self._to_confirm, self._ticks = way, tick.label, None, 0
            self._offers.clear()
        else:
            self._to_confirm, self._ticks = Offer({tick.label or "": way}, confirms=True), -_PAUSE

    def command(self, tick: Tick, under_way: Collection[str]) -> str | None:
        if self._taken_by not in under_way:
            self._taken_by = None
        # Halting needs no rest before it: any motion will do, but for the one that took the way.
        if tick.motion not in (None, self._taken_by) or self._ticks >= LONGEST:
            self.interrupt()
        return self.taken

    def offered(self, seq: int) -> str | None:
        return next(iter(self.offer.choices.values()), None)

    def interrupt(self) -> bool:
        self._ticks *= self.taken is None
        return super().interrupt()


def _share_out(ways: Sequence[str], classes: Sequence[str]) -> dict[str, deque[str]]:
    """A way goes to the class that is named for its side, or else to one that is named for no side."""
    queues: dict[str, deque[str]] = {name: deque() for name in classes}
    plain = [name for name in classes if not any(side in name.lower() for side in _SIDES)]
    for way in ways if classes else ():
        side = way.partition(",")[0].rpartition(" ")[2]
        fitting = [name for name in classes if side in _SIDES and side in name.lower()] or plain or classes
        queues[min(fitting, key=lambda name: len(queues[name]))].append(way)
    return {name: queue for name, queue in queues.items() if queue}
