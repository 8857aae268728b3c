"""A pilot, a scheme and a chair in one place: on the course with no sensor, or in the flat with one."""

from collections import deque

import numpy as np

from bcid.actuation import flat, lookout
from bcid.actuation.course import CHAIR_LENGTH, CHAIR_WIDTH, Lap
from bcid.actuation.simulated import SimulatedChair
from bcid.actuation.wheels import Velocity, Wheels
from bcid.control.controller import Controller
from bcid.evaluation.rehearsal.guided_pilot import GuidedPilot, GuidedView
from bcid.evaluation.rehearsal.pilot import Pilot, Setup, View
from bcid.evaluation.rehearsal.route import FORWARD, LEFT, RIGHT
from bcid.guidance.body import BodySettings
from bcid.pipeline import Tick
from bcid.signals.ticks import TICKS_PER_SECOND

_VELOCITIES = {FORWARD: Velocity(linear=1), LEFT: Velocity(angular=1), RIGHT: Velocity(angular=-1)}
_BODY = BodySettings(width=CHAIR_WIDTH, length=CHAIR_LENGTH)
_SCANS_PER_SECOND = 10
_NOISE = 0.015  # metres
_FAILING = 0.02  # of the rays


class CourseRide:
    """`move` is the manoeuvre that is being carried out, or None."""

    def __init__(self, setup: Setup, time_to_detect: float, reaction: float) -> None:
        self.lap, self.pilot = Lap(), Pilot(setup, reaction)
        self.move: str | None = None
        self._setup = setup
        self._controller = Controller(setup.control, time_to_detect)
        self._wheels = Wheels(_VELOCITIES, setup.ramp)

    @property
    def progress(self) -> float:
        """Metres, rising towards the goal."""
        return self.pilot.route.progress(self.lap.pose)

    def step(self, tick: Tick) -> str:
        """One tick. Gives the class that the pilot intends next."""
        order, setup, wheels = self._controller.follow(tick), self._setup, self._wheels
        self.move = setup.manoeuvre_of(order.command)
        wheels.turn(self.move)
        self.lap.drive(wheels.linear * setup.linear, wheels.angular * setup.angular)
        return self.pilot.intent(
            View(self.lap.pose, tick.label, order.command, order.offered, order.withheld)
        )


class FlatRide:
    """`move` is the way that is being driven, or None. The wheels answer as late as the guard allows for."""

    def __init__(
        self, setup: Setup, time_to_detect: float, reaction: float, random: np.random.Generator
    ) -> None:
        motions = list(setup.classes.values())
        self.lap, self.pilot = Lap(flat.FLAT), GuidedPilot(motions[0], reaction)
        self.move: str | None = None
        self._setup, self._random = setup, random
        wheels = Wheels({}, setup.ramp)
        wheels.use_sensors(_BODY, (setup.linear, setup.angular), "guide")
        self._chair = SimulatedChair(Controller(setup.control, time_to_detect, motions), wheels)
        self._sent = deque([(0.0, 0.0)] * round(_BODY.delay * TICKS_PER_SECOND))
        self._view = lookout.View()
        self._seen_from, self._ranges = self.lap.pose, flat.FLAT.walls.ranges(self.lap.pose)

    @property
    def progress(self) -> float:
        """Metres, rising towards the goal."""
        return -flat.distance_to(flat.GOAL, self.lap.pose.x, self.lap.pose.y)

    def step(self, tick: Tick) -> str:
        """One tick. Gives the class that the pilot intends next."""
        if tick.seq * _SCANS_PER_SECOND % TICKS_PER_SECOND < _SCANS_PER_SECOND:
            self._scan()
        order, wheels = self._chair.step(tick, self._view), self._chair.wheels
        assert order.offer and wheels.guide
        self.move = order.command
        self._sent.append((wheels.linear * self._setup.linear, wheels.angular * self._setup.angular))
        self.lap.drive(*self._sent.popleft())
        ends = {name: way.end for name, way in wheels.guide.ways.items()}
        return self.pilot.intent(GuidedView(self.lap.pose, tick.label, self.move, order.offer.choices, ends))

    def _scan(self) -> None:
        if self.lap.pose != self._seen_from:  # the chair mostly stands, and casting rays is slow
            self._seen_from, self._ranges = self.lap.pose, flat.FLAT.walls.ranges(self.lap.pose)
        noisy = self._random.normal(self._ranges, _NOISE)
        self._view = lookout.View(np.where(self._random.random(360) < _FAILING, np.nan, noisy))
