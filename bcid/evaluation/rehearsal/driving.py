"""One run of the course: pilot, signal, pipeline, scheme and chair in a closed loop."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bcid.actuation.course import Lap
from bcid.actuation.wheels import SpeedRamp
from bcid.control.controller import Controller
from bcid.decoders.model_file import Model
from bcid.evaluation.rehearsal.joining import Clips, JoinedSignal
from bcid.evaluation.rehearsal.pilot import Pilot, Setup, View
from bcid.evaluation.rehearsal.route import FORWARD, LEFT, RIGHT
from bcid.pipeline import Tick
from bcid.pipeline.config import DecodingConfig
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST

# In seconds.
REACTION = (0.4, 0.6)  # each run's pilot has one between these
TIME_LIMIT = 900
GIVES_UP_AFTER = 180  # without getting a quarter of a metre further
_HEADWAY = 0.25

_VELOCITIES = {FORWARD: (1, 0), LEFT: (0, 1), RIGHT: (0, -1), None: (0, 0)}


@dataclass(frozen=True)
class Attempt:
    """How one attempt at the course went. `seconds` count from the first motion."""

    finished: bool
    seconds: float
    contacts: int
    path: list[tuple[float, float]]  # a point a second


class Person:
    """A model, with signal that it was not trained on."""

    def __init__(
        self, config: DecodingConfig, model: Model, clips: Clips, random: np.random.Generator
    ) -> None:
        # The same clip may come twice running, which is no fault here.
        quality = config.quality.model_copy(update={"allow_repeats": True})
        self._pipeline = config.model_copy(update={"quality": quality}).make_pipeline(clips.stream, model)
        self._signal = JoinedSignal(clips, random)
        self.time_to_detect = self._pipeline.time_to_detect

    def intend(self, name: str) -> Tick:
        """What the pipeline decides after one more tick of this intent."""
        (tick,) = self._pipeline.feed(self._signal.take(name, self._pipeline.samples_wanted))
        return tick


def drive(config: DecodingConfig, model: Model, clips: Clips, setup: Setup, seed: int) -> Attempt:
    """One run with the person's signal. The seed picks the clips and the pilot's reaction time."""
    random = np.random.default_rng(seed)
    person = Person(config, model, clips, random)
    return _drive(setup, Pilot(setup, random.uniform(*REACTION)), person.intend, person.time_to_detect)


def drive_perfectly(setup: Setup) -> Attempt:
    """With the same pilot, and a decoder whose label is the intent, at once."""
    seqs = itertools.count(1)

    def intend(name: str) -> Tick:
        return Tick(next(seqs), 0, None, name, None, {}, {})

    reaction = float(np.mean(REACTION))
    never_wavers = {"time_to_detect": None, "least_rest": 0.0}
    perfect = replace(setup, control=setup.control.model_copy(update=never_wavers))
    return _drive(perfect, Pilot(perfect, reaction), intend, reaction)


def _drive(setup: Setup, pilot: Pilot, intend: Callable[[str], Tick], time_to_detect: float) -> Attempt:
    controller, lap = Controller(setup.control, time_to_detect), Lap()
    linear, angular = SpeedRamp(setup.ramp), SpeedRamp(setup.ramp)
    intent, path = REST, [lap.pose[:2]]
    furthest, furthest_at = 0.0, 0
    for second in range(TIME_LIMIT):
        for _ in range(TICKS_PER_SECOND):
            tick = intend(intent)
            order = controller.follow(tick)
            ahead, left = _VELOCITIES[setup.manoeuvre_of(order.command)]
            lap.drive(linear.towards(ahead) * setup.linear, angular.towards(left) * setup.angular)
            intent = pilot.intent(View(lap.pose, tick.label, order.command, order.offered, order.withheld))
        path.append(lap.pose[:2])
        if (progress := pilot.route.progress(lap.pose)) >= furthest + _HEADWAY:
            furthest, furthest_at = progress, second
        if lap.finished or second - furthest_at >= GIVES_UP_AFTER:
            break
    return Attempt(lap.finished, lap.seconds, lap.contacts, path)
