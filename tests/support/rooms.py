"""A `Chair` among simulated walls. It answers late, and its sensor is noisy."""

from collections import deque

import numpy as np

from bcid.actuation.walls import Walls
from bcid.api import Chair
from bcid.guidance.body import Body, BodySettings
from bcid.guidance.poses import Pose

OPEN_FLOOR = np.full(360, np.inf)


def box(x0, y0, x1, y1):
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


def wall_with_a_door(x, width=0.8, middle=0.0):
    return [box(x, middle + width / 2, x + 0.1, 3), box(x, -3, x + 0.1, middle - width / 2)]


def make_chair(control=None, classes=("go",), **keys):
    return Chair(
        {
            "classes": {name: [name] for name in ("rest", *classes)},
            "control": control or {"longest": 1000},
            "actuators": {"chair": {"driver": "virtual-chair", "max_angular": 0.75, **keys}},
        }
    )


class Ride:
    def __init__(self, chair, walls, pose=None, seed=0, body=None):
        self.chair, self.pose, self.metres, self.least_room = chair, pose or Pose(), 0.0, 0.1
        self.walls = walls if isinstance(walls, Walls) else Walls(walls)
        self.move, self.ticks = None, 0
        self._body, self._random = Body(body or BodySettings()), np.random.default_rng(seed)
        self._gain, self._sent = self._random.uniform(0.9, 1.1), deque([(0.0, 0.0)] * 9)

    def step(self, label="rest", ticks=1):
        for _ in range(ticks):
            self.move = self.chair.step(label, None if self.ticks % 3 else self._scan())
            self._sent.append((self._gain * self.move.linear, self._gain * self.move.angular))
            linear, angular = self._sent.popleft()
            self.ticks += 1
            if linear or angular:
                self.pose, self.metres = (
                    self.pose.after_a_turn(linear, angular),
                    self.metres + abs(linear) / 32,
                )
                self.least_room = min(self.least_room, self.walls.room(self.pose, self._body))
        return self.move

    def until(self, condition, label="rest", seconds=60):
        for _ in range(32 * seconds):
            if condition(self.step(label)):
                return self.move
        raise AssertionError(f"It never came to that: {self.move}")

    def take(self, words, label="go"):
        """The first way with these words in its name, confirmed if need be."""
        while True:
            self.until(lambda move: words in move.choices.get(label, ""))
            self.step(ticks=24)
            if self.until(lambda move: move.command or not move.choices, label).command:
                return self.move.command

    def drive(self, words):
        self.take(words)
        self.until(lambda move: move.ways and not move.command)

    def _scan(self):
        ranges = self.walls.ranges(self.pose) + self._random.normal(0, 0.01, 360)
        return np.where(self._random.random(360) < 0.02, np.nan, ranges)
