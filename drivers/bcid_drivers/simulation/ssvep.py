"""A person who looks at one of several flickering lights: the visual cortex follows its frequency."""

import numpy as np

from bcid.arrays import Floats
from bcid.calibration.activities import ACTIVITIES
from bcid.plugins import Task
from bcid_drivers.simulation.face import Face
from bcid_drivers.simulation.scalp import Scalp, cap
from bcid_drivers.simulation.user import User

VISUAL_CORTEX = (0.0, -3.7)
HARMONICS = {1: 5.2, 2: 2.4, 3: 0.9}  # multiple of the frequency: microvolts


class SsvepUser(User):
    """Responds to a class's frequency and its next two harmonics, most strongly around Oz."""

    reaction = 0.25
    unsteadiness = 0.3
    activities = ACTIVITIES

    def __init__(self, task: Task, rate: float, names: tuple[str, ...], seed: int) -> None:
        super().__init__(task, rate, names, seed)
        self._scalp = Scalp(names, VISUAL_CORTEX, rate, self.rng)
        self._face = Face(self._scalp, rate, self.activity_rng)
        self._reach = self._scalp.reach(VISUAL_CORTEX, 1.6)
        self._frequencies = task.frequencies

    @staticmethod
    def name_channels(count: int | None) -> tuple[str, ...]:
        """10-10 names, the occipital ones first; eight by default."""
        return cap(count or 8, first="Oz O1 O2 POz PO3 PO4 PO7 PO8")

    def signal(self, times: Floats, levels: dict[str, float]) -> Floats:
        """(samples, channels) in µV: the response to the lights looked at, over the background."""
        response = np.zeros(len(times))
        for name, frequency in self._frequencies.items():
            for multiple, microvolts in HARMONICS.items():
                if name in levels and multiple * frequency < self.stream.rate / 2:
                    response += levels[name] * microvolts * np.sin(2 * np.pi * multiple * frequency * times)
        background = self._scalp.background(times, levels) + self._face.artefacts(times, levels)
        return background + np.outer(response, self._reach)
