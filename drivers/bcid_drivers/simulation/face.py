"""What the jaw and the eyes add to the EEG of someone who talks or looks about."""

import numpy as np

from bcid.arrays import Floats
from bcid.calibration.activities import LOOKING_ABOUT, TALKING
from bcid_drivers.simulation.noise import Noise, section
from bcid_drivers.simulation.scalp import Scalp

TEMPLES = ((-4.5, 0.5), (4.5, 0.5))
EYES = ((-3.0, 4.0), (3.0, 4.0))
JAW_DENSITY = 2.5  # microvolts per root hertz, at the temple
SYLLABLES_PER_SECOND = 4.0
GAZE_MICROVOLTS = 60.0
GLANCES_PER_SECOND = 1.5


class Face:
    """Bursts of muscle noise at the temples, and a step across the forehead at each glance."""

    def __init__(self, scalp: Scalp, rate: float, rng: np.random.Generator) -> None:
        pole = np.exp(-2 * np.pi * 20 / rate)  # muscle has little power under 20 Hz
        self._jaw = Noise(section([1], [pole]), JAW_DENSITY * np.sqrt(rate / 2), len(TEMPLES), rng)
        self._jaw_reach = np.array([scalp.reach(temple, 2.2) for temple in TEMPLES])
        left, right = (scalp.reach(eye, 2.0) for eye in EYES)
        self._gaze_reach = GAZE_MICROVOLTS * (right - left)
        self._gaze = 0.0  # -1 is far left, and 1 far right
        self._rate, self._rng = rate, rng

    def artefacts(self, times: Floats, levels: dict[str, float]) -> Floats:
        """One frame in microvolts, samples × channels."""
        samples = np.zeros((len(times), len(self._gaze_reach)))
        if talking := levels.get(TALKING):
            syllables = np.sin(np.pi * SYLLABLES_PER_SECOND * times)[:, None] ** 2
            samples += talking * syllables * self._jaw.take(len(times)) @ self._jaw_reach
        if looking := levels.get(LOOKING_ABOUT):
            before = self._gaze
            if self._rng.random() < GLANCES_PER_SECOND * len(times) / self._rate:
                self._gaze = self._rng.uniform(-1, 1)
            samples += looking * np.outer(np.linspace(before, self._gaze, len(times)), self._gaze_reach)
        return samples
