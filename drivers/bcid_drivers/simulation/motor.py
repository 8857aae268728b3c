"""A person who moves or imagines moving: mu and beta rhythms weaken over that limb's cortex."""

import re
import zlib

import numpy as np

from bcid.arrays import Floats
from bcid.calibration.activities import ACTIVITIES, EYES_CLOSED, LOOKING_ABOUT, SITTING_STILL, TALKING
from bcid.plugins import Task
from bcid_drivers.simulation.face import Face
from bcid_drivers.simulation.noise import Rhythms, drift
from bcid_drivers.simulation.scalp import Scalp, cap
from bcid_drivers.simulation.user import FRAMES_PER_SECOND, User

AREAS = ((-2.0, 0.0), (0.0, 0.0), (2.0, 0.0))  # under C3, Cz and C4: right hand, feet, left hand
FREQUENCIES = np.array([10.8, 11.6, 11.1, 20.5, 22.0, 21.0])  # mu in each area, then beta
MICROVOLTS = np.array([9.0, 8.0, 9.0, 5.0, 5.0, 5.0])
DEPTH = 0.65  # at ordinary effort a rhythm keeps exp(-DEPTH) of its amplitude

REBOUND = "rebound"  # follows every motion by itself; as an intent it lasts, and in every area
REBOUND_GAIN = 1.6  # how far beta overshoots, against how far it had weakened
REBOUND_SECONDS = 1.2
BETA = np.array([0.0, 0.0, 0.0, 1.0, 1.0, 1.0])
DRIFT = 0.3  # the standard deviation of each rhythm's weakening while sitting still
DRIFT_SECONDS = 6.0
# How far what is no command weakens each rhythm. Pauses between cues show none of it.
IDLE_PATTERNS = {
    SITTING_STILL: np.array([0.2, 0.2, 0.2, 0.4, 0.4, 0.4]),
    EYES_CLOSED: np.array([-0.4, -0.4, -0.4, 0.3, 0.3, 0.3]),
    TALKING: np.array([0.9, 0.2, 0.6, 0.5, 0.1, 0.3]),  # the mouth's area lies beside the hand's
    LOOKING_ABOUT: np.array([0.5, 0.5, 0.5, 0.2, 0.2, 0.2]),
    REBOUND: -0.7 * BETA,
}

# Words in a class's name, and how far it weakens each area. The first match counts.
LIMBS = {
    "feet|foot|leg|step|walk|足|脚|歩": (-0.15, 1.0, -0.15),
    "left|左": (0.1, -0.1, 1.0),
    "right|右": (1.0, -0.1, 0.1),
    "hands|fists|arm|both|両": (1.0, -0.1, 1.0),
}


class MotorUser(User):
    """Takes each class for the limb in its name. Beta rebounds after every motion."""

    reaction = 0.3
    unsteadiness = 0.25
    activities = (*ACTIVITIES, REBOUND)

    def __init__(self, task: Task, rate: float, names: tuple[str, ...], seed: int) -> None:
        super().__init__(task, rate, names, seed)
        self._scalp = Scalp(names, (0, 0), rate, self.rng)
        self._rhythms = Rhythms(FREQUENCIES, 2.0, rate, self.rng)
        self._reach = np.array([self._scalp.reach(area, 0.9) for area in AREAS * 2])
        self._patterns = _patterns(self.actions)
        self._face = Face(self._scalp, rate, self.activity_rng)
        self._drift = drift(DRIFT_SECONDS, FRAMES_PER_SECOND, len(FREQUENCIES), self.activity_rng)
        self._lately = np.zeros(len(FREQUENCIES))  # the motions' weakening, over the last moments

    @staticmethod
    def name_channels(count: int | None) -> tuple[str, ...]:
        """10-10 names, from the motor cortex outwards; 22 by default."""
        return cap(count or 22)

    def signal(self, times: Floats, levels: dict[str, float]) -> Floats:
        """(samples, channels) in µV: the rhythms as the intents weaken them, over the background."""
        motion = sum(level * self._patterns.get(name, 0.0) for name, level in levels.items())
        self._lately += (motion - self._lately) / (REBOUND_SECONDS * FRAMES_PER_SECOND)
        rebound = REBOUND_GAIN * BETA * np.maximum(self._lately - np.maximum(motion, 0), 0)
        idle = sum(level * IDLE_PATTERNS.get(name, 0.0) for name, level in levels.items())
        wander = DRIFT * levels.get(SITTING_STILL, 0) * self._drift.take(1)[0]
        weakening = motion - rebound + idle + wander
        rhythms = self._rhythms.take(times) * MICROVOLTS * np.exp(-DEPTH * weakening)
        background = self._scalp.background(times, levels) + self._face.artefacts(times, levels)
        samples: Floats = background + rhythms @ self._reach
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
            rng = np.random.default_rng(zlib.crc32(action.encode()))
            patterns[action] = rng.permutation([1.2, 1.0, 0.8, 0.0, -0.4, -0.6])
    return patterns
