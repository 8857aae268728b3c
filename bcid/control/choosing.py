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
_IDLE_AFTER = 60 * TICKS_PER_SECOND  # ticks from the end of a way
# In multiples of the time to detect, since slow labels also come at more scattered times.
_PERIOD, _REACTION = 3, 0.2 * TICKS_PER_SECOND  # of an offer; the ticks that anybody needs do not count
_KEPT_UP, _KEPT_UP_WHEN_IDLE = 0.35, 0.7  # of a motion that takes one
_SHORTEST_PERIOD = 1.5 * TICKS_PER_SECOND  # which it takes to read a way's name
_PAUSE = TICKS_PER_SECOND // 2  # ticks with nothing on offer, at least, before a confirmation is asked for
_ASKED_FOR = 3  # times
_SIDES = ("left", "right", "back")


def ways_event(ended: int, names: Iterable[str]) -> str:
    """What a bridge's report becomes, for `Controller.note` and in a recording."""
    return WAYS + json.dumps([ended, *names])


class Offer(NamedTuple):
    """The way that each class would take now."""

    choices: dict[str, str]
    confirms: bool = False  # a way was taken once, and is being asked for again, or is about to be


class GuideScheme(Scheme):
    """Each class has a queue of ways, which are offered in turn. With one switch, one queue holds them all."""

    def __init__(self, settings: ControlSettings, motions: Sequence[str]) -> None:
        super().__init__(settings)
        self.offer = Offer({})
        self._classes = [settings.switch] if settings.switch else list(motions)
        self._queues: dict[str, deque[str]] = {}
        self._offers: deque[Offer] = deque(maxlen=11 * TICKS_PER_SECOND)  # of the last ticks
        self._event, self._ended = "", 0
        self._taking: Offer | None = None  # by a motion that has not lasted long enough yet
        self._to_hold = 0.0  # ticks for which it has still to last
        self._to_confirm: Offer | None = None
        self._asked = 0  # times, for that confirmation
        self._ticks = 0  # for which this offer has stood, or this way has been driven
        self._since_a_way = _IDLE_AFTER
        self._taken_by: str | None = None  # until that motion has ended

    def note_ways(self, event: str) -> bool:
        """False if it is no news. An offer that is still among the ways keeps standing."""
        if event == self._event:
            return False
        try:
            ended, *names = json.loads(event.removeprefix(WAYS))
        except (ValueError, TypeError, RecursionError):  # a recording may hold any text
            return False
        if not all(isinstance(name, str) for name in names):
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
        self._since_a_way = 0 if self.taken else self._since_a_way + 1
        self._ticks += 1
        if self._taking:
            self.offer = self._taking
        else:
            if not self.taken and self._ticks > self._period(ticks_to_detect):
                self._offer_the_next()
            if self.taken or not is_ready or self._ticks <= 0:
                self._ticks, self.offer = (
                    self._ticks if self.taken else min(self._ticks, 0),
                    Offer({}, self._to_confirm is not None),
                )
            else:
                self.offer = self._to_confirm or Offer(
                    {name: queue[0] for name, queue in self._queues.items()}
                )
        self._offers.append(self.offer)

    def begin(self, tick: Tick, began: int) -> None:
        # Some labels come sooner than the time to detect, and few people begin in the last moment of an offer.
        ago = min(2 * (tick.seq - began) // 3 + 1, len(self._offers))
        offer = self._offers[-ago] if ago else self.offer
        if offer.confirms and not offer.choices:  # the person knew what would be asked
            offer = self.offer
        if not self.taken and tick.label and tick.label in offer.choices:
            self._taking = offer._replace(choices={tick.label: offer.choices[tick.label]})
            share = _KEPT_UP if self._since_a_way < _IDLE_AFTER else _KEPT_UP_WHEN_IDLE
            self._to_hold = min(share * (tick.seq - began), self._settings.least_rest * TICKS_PER_SECOND)

    def command(self, tick: Tick, under_way: Collection[str]) -> str | None:
        if self._taking:
            self._go_on_taking(self._taking, tick)
        if self._taken_by not in under_way:
            self._taken_by = None
        # Halting needs no rest before it: any motion will do, but for the one that took the way.
        if self.taken and (tick.motion not in (None, self._taken_by) or self._ticks >= LONGEST):
            self.interrupt()
        return self.taken

    def _go_on_taking(self, offer: Offer, tick: Tick) -> None:
        """False starts are mostly brief, so a motion takes a way only once it has been kept up for a moment."""
        way, is_idle = offer.choices.get(tick.label or ""), self._since_a_way >= _IDLE_AFTER
        self._to_hold -= 1
        if not any(way in queue for queue in self._queues.values()):
            self._taking = None
        elif self._to_hold < 0:
            self._taking = None
            if is_idle and not offer.confirms:
                self._to_confirm, self._ticks, self._asked = offer._replace(confirms=True), -_PAUSE, 0
            else:
                self.taken, self._taken_by, self._to_confirm, self._ticks = way, tick.label, None, 0
            self._offers.clear()

    def _offer_the_next(self) -> None:
        self._asked += 1
        if self._to_confirm and self._asked < _ASKED_FOR:
            self._ticks = -_PAUSE
            return
        for queue in () if self._to_confirm else self._queues.values():
            queue.rotate(-1)
        self._ticks, self._to_confirm = 1, None

    def _period(self, ticks_to_detect: int) -> float:
        if "period" in self._settings.model_fields_set:
            return self._settings.period * TICKS_PER_SECOND
        return max(_PERIOD * (ticks_to_detect - _REACTION), _SHORTEST_PERIOD)

    @property
    def waits_for_a_new_motion(self) -> bool:
        """Not while one has to be kept up, or the person would be told to relax."""
        return not (self.taken or self._taking)

    def offered(self, seq: int) -> str | None:
        return next(iter(self.offer.choices.values()), None)

    def interrupt(self) -> bool:
        self._ticks, self._taking = 0 if self.taken else self._ticks, None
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
