"""One run: pilot, signal, pipeline, scheme and chair in a closed loop."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bcid.decoders.model_file import Model
from bcid.evaluation.rehearsal.config import RehearsalConfig
from bcid.evaluation.rehearsal.joining import Clips, JoinedSignal
from bcid.evaluation.rehearsal.pilot import Setup
from bcid.evaluation.rehearsal.rides import CourseRide, FlatRide
from bcid.evaluation.rehearsal.tally import Tally
from bcid.pipeline import Tick
from bcid.pipeline.config import DecodingConfig
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST

# In seconds.
REACTION = (0.4, 0.6)  # each run's pilot has one between these
TIME_LIMIT = 900
GIVES_UP_AFTER = 180  # without getting a quarter of a metre further
_HEADWAY = 0.25


@dataclass(frozen=True)
class Attempt:
    """How one attempt went. `seconds` count from the first motion."""

    finished: bool
    seconds: float
    contacts: int
    path: list[tuple[float, float]]  # a point a second
    commands: int
    wrong_commands: int
    faulted: bool  # lasting bad signal ended it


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


def drive(config: RehearsalConfig, model: Model, clips: Clips, setup: Setup, seed: int) -> Attempt:
    """One run with the person's signal. The seed picks the clips, the pilot's reaction time and the sensor's noise."""
    random = np.random.default_rng(seed)
    person = Person(config, model, clips, random)
    ride = _ride(setup, person.time_to_detect, random.uniform(*REACTION), seed)
    return _drive(ride, person.intend, config.daemon.fault_after)


def drive_perfectly(setup: Setup) -> Attempt:
    """With the same pilot, and a decoder whose label is the intent, at once."""
    seqs = itertools.count(1)

    def intend(name: str) -> Tick:
        return Tick(next(seqs), 0, None, name, None, {}, {})

    reaction = float(np.mean(REACTION))
    never_wavers = {"time_to_detect": None, "least_rest": 0.0}
    perfect = replace(setup, control=setup.control.model_copy(update=never_wavers))
    return _drive(_ride(perfect, reaction, reaction, seed=0), intend, fault_after=TIME_LIMIT)


def _ride(setup: Setup, time_to_detect: float, reaction: float, seed: int) -> CourseRide | FlatRide:
    if setup.is_guided:
        return FlatRide(setup, time_to_detect, reaction, np.random.default_rng(seed))
    return CourseRide(setup, time_to_detect, reaction)


def _drive(ride: CourseRide | FlatRide, intend: Callable[[str], Tick], fault_after: float) -> Attempt:
    """A fault ends it: the daemon would disarm, and a person alone cannot arm it again."""
    lap, tally = ride.lap, Tally()
    intent, path, troubled, faulted = REST, [lap.pose[:2]], 0, False
    furthest, furthest_at = ride.progress, 0
    for second in range(TIME_LIMIT):
        for _ in range(TICKS_PER_SECOND):
            tick = intend(intent)
            troubled = troubled + 1 if tick.trouble else 0
            if faulted := troubled >= fault_after * TICKS_PER_SECOND and not lap.finished:
                break
            intent = ride.step(tick)
            tally.note(tick.seq, ride.pilot.asking, ride.move)
        path.append(lap.pose[:2])
        if (progress := ride.progress) >= furthest + _HEADWAY:
            furthest, furthest_at = progress, second
        if lap.finished or faulted or second - furthest_at >= GIVES_UP_AFTER:
            break
    return Attempt(lap.finished, lap.seconds, lap.contacts, path, tally.commands, tally.wrong, faulted)
