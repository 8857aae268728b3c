"""Who decides what the simulated user intends, until a visitor does."""

import itertools
from collections.abc import Callable

from bcid.actuation.course import Pose
from bcid.bus.messages import Decision, Status
from bcid.config import Config
from bcid.demo.rig import SPEED
from bcid.evaluation.rehearsal.pilot import Pilot, View
from bcid.evaluation.rehearsal.setups import setups_at
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST

INTENT_SECONDS = 6
_REACTION = 0.4  # seconds

Driver = Callable[[Decision, Status], str]  # gives the intent after each decision


def each_in_turn(config: Config) -> Driver:
    """Every motion, the first one again, and rest, round and round. It rests for as long as a guard asks it to."""
    ticks = INTENT_SECONDS * TICKS_PER_SECOND
    script = itertools.cycle(
        [name for name in (*config.motions, config.motions[0], REST) for _ in range(ticks)]
    )
    return lambda decision, status: REST if decision.withheld else next(script)


class CoursePilot:
    """The pilot of `bcid rehearse`, live. It starts anew whenever the lap does."""

    def __init__(self, config: Config) -> None:
        self._setup = setups_at(SPEED, config.control, config.actuators, config.motions)[
            config.control.scheme
        ]
        self._pilot = Pilot(self._setup, _REACTION)
        self._seconds = 0.0

    def __call__(self, decision: Decision, status: Status) -> str:
        chair = status.actuators.get("chair", {}).get("state")
        if not chair:
            return REST
        if chair["lap"]["seconds"] < self._seconds:
            self._pilot = Pilot(self._setup, _REACTION)
        self._seconds = chair["lap"]["seconds"]
        pose, offered = (
            Pose(chair["x"], chair["y"], chair["heading"]),
            (decision.control or {}).get("offered"),
        )
        return self._pilot.intent(View(pose, decision.label, decision.command, offered, decision.withheld))
