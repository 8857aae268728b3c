"""Who decides what the simulated user intends, until a visitor does."""

import itertools
from collections.abc import Callable
from typing import Any

from bcid.actuation.course import Pose
from bcid.bus.messages import Decision, Status
from bcid.config import Config
from bcid.demo.rig import SPEED
from bcid.evaluation.rehearsal.guided_pilot import GuidedPilot, GuidedView
from bcid.evaluation.rehearsal.pilot import Pilot, View
from bcid.evaluation.rehearsal.setups import setups_at
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST

INTENT_SECONDS = 6
_REACTION = 0.4  # seconds

Driver = Callable[[Decision, Status], str]  # gives the intent after each decision
_Ways = dict[str, list[list[int]]]  # paths in cm
_LivePilot = Callable[[Decision, Pose, _Ways], str]


def driver_for(config: Config, headless: bool) -> Driver:
    """A pilot of `bcid rehearse`: always under `guide`, and else if there is a chair and a page to show it."""
    if config.control.scheme == "guide":
        return _AnewEachLap(lambda: _flat_pilot(config))
    if "chair" in config.actuators and not headless:
        return _AnewEachLap(lambda: _course_pilot(config))
    return each_in_turn(config)


def chair_in(status: Status) -> dict[str, Any] | None:
    """The virtual chair's state, once the bridge has reported one."""
    return status.actuators.get("chair", {}).get("state") or None


def each_in_turn(config: Config) -> Driver:
    """Every motion, the first one again, and rest, round and round. It rests for as long as a guard asks it to."""
    ticks = INTENT_SECONDS * TICKS_PER_SECOND
    script = itertools.cycle(
        [name for name in (*config.motions, config.motions[0], REST) for _ in range(ticks)]
    )
    return lambda decision, status: REST if decision.withheld else next(script)


class _AnewEachLap:
    """Makes a fresh pilot whenever the lap starts again. Until there is a chair, it rests."""

    def __init__(self, make_pilot: Callable[[], _LivePilot]) -> None:
        self._make_pilot, self._pilot = make_pilot, make_pilot()
        self._seconds = 0.0

    def __call__(self, decision: Decision, status: Status) -> str:
        chair = chair_in(status)
        if not chair:
            return REST
        if chair["lap"]["seconds"] < self._seconds:
            self._pilot = self._make_pilot()
        self._seconds = chair["lap"]["seconds"]
        return self._pilot(decision, Pose(chair["x"], chair["y"], chair["heading"]), chair.get("ways", {}))


def _course_pilot(config: Config) -> _LivePilot:
    setups = setups_at(SPEED, config.control, config.actuators, config.motions)
    pilot = Pilot(setups[config.control.scheme], _REACTION)

    def intent(decision: Decision, pose: Pose, _: _Ways) -> str:
        offered = (decision.control or {}).get("offered")
        return pilot.intent(View(pose, decision.label, decision.command, offered, decision.withheld))

    return intent


def _flat_pilot(config: Config) -> _LivePilot:
    pilot = GuidedPilot(config.motions[0], _REACTION)

    def intent(decision: Decision, pose: Pose, ways: _Ways) -> str:
        choices = (decision.control or {}).get("choices", {})
        ends = {way: Pose(path[-1][0] / 100, path[-1][1] / 100) for way, path in ways.items()}
        return pilot.intent(GuidedView(pose, decision.label, decision.command, choices, ends))

    return intent
