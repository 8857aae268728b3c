"""A person who moves or imagines moving: mu and beta rhythms weaken over that limb's cortex."""

import re
import zlib

import numpy as np

from bcid.arrays import Floats
from bcid.plugins import Task
from bcid_drivers.simulation.noise import Rhythms
from bcid_drivers.simulation.scalp import Scalp, cap
from bcid_drivers.simulation.user import User

AREAS = ((-2.0, 0.0), (0.0, 0.0), (2.0, 0.0))  # under C3, Cz and C4: right hand, feet, left hand
FREQUENCIES = np.array([10.8, 11.6, 11.1, 20.5, 22.0, 21.0])  # mu in each area, then beta
MICROVOLTS = np.array([9.0, 8.0, 9.0, 5.0, 5.0, 5.0])
DEPTH = 0.65  # at ordinary effort a rhythm keeps exp(-DEPTH) of its amplitude

# Words in a class's name, and how far it weakens each area. The first match counts.
LIMBS = {
    "feet|foot|leg|step|walk|足|脚|歩": (-0.15, 1.0, -0.15),
    "left|左": (0.1, -0.1, 1.0),
    "right|右": (1.0, -0.1, 0.1),
    "hands|fists|both|両": (1.0, -0.1, 1.0),
}


class MotorUser(User):
    reaction = 0.3
    unsteadiness = 0.25

    def __init__(self, task: Task, rate: float, names: tuple[str, ...], seed: int) -> None:
        super().__init__(task, rate, names, seed)
        self._scalp = Scalp(names, (0, 0), rate, self.rng)
        self._rhythms = Rhythms(FREQUENCIES, 2.0, rate, self.rng)
        self._reach = np.array([self._scalp.reach(area, 0.9) for area in AREAS * 2])
        self._patterns = _patterns(self.actions)

    @staticmethod
    def name_channels(count: int | None) -> tuple[str, ...]:
        return cap(count or 22)

    def signal(self, times: Floats, levels: dict[str, float]) -> Floats:
        weakening = sum(level * self._patterns.get(name, 0.0) for name, level in levels.items())
        rhythms = self._rhythms.take(times) * MICROVOLTS * np.exp(-DEPTH * weakening)
        samples: Floats = self._scalp.background(times, levels) + rhythms @ self._reach
        return samples


def _patterns(actions: list[str]) -> dict[str, Floats]:
    """A class that names no limb takes one that is still free, or else a mixture of its own."""
    named = {
        action: next((words for words in LIMBS if re.search(words, action.casefold())), None)
        for action in actions
    }
    free = list(LIMBS)
    patterns = {}
    for action in sorted(actions, key=lambda action: named[action] is None):
        limb = named[action] or next(iter(free), None)
        if limb in free:
            free.remove(limb)
            patterns[action] = np.tile(LIMBS[limb], 2)
        else:
            own = np.random.default_rng(zlib.crc32(action.encode()))
            patterns[action] = own.permutation([1.2, 1.0, 0.8, 0.0, -0.4, -0.6])
    return patterns
