"""A forearm with a ring of electrodes: each motion draws on a few muscles, and the motions overlap."""

import numpy as np
from scipy.signal import butter, freqz

from bcid.arrays import Floats
from bcid.plugins import Task
from bcid_drivers.simulation.noise import Noise
from bcid_drivers.simulation.user import User

MAXIMUM = "maximum"  # the intent of contracting everything as hard as possible
MUSCLES = 8
REST_MICROVOLTS = 4.0
MOTION_MICROVOLTS = 110.0
MAXIMUM_MICROVOLTS = 260.0


class EmgUser(User):
    reaction = 0.08
    unsteadiness = 0.15

    def __init__(self, task: Task, rate: float, names: tuple[str, ...], seed: int) -> None:
        super().__init__(task, rate, names, seed)
        b, a = butter(2, [min(20.0, rate / 10), min(250.0, 0.45 * rate)], "bandpass", fs=rate)
        gain = np.sqrt(np.mean(abs(freqz(b, a)[1]) ** 2))
        self._carrier = Noise(b / gain, a, len(names), self.rng)
        self._sway = Noise(np.array([0.06]), np.array([1, -0.97]), MUSCLES, self.rng)  # a value a frame

        angles = 2 * np.pi * (np.arange(MUSCLES)[:, None] / MUSCLES - np.arange(len(names)) / len(names))
        self._reach = 0.04 + np.exp(5 * (np.cos(angles) - 1))
        self._patterns = {name: MOTION_MICROVOLTS * _synergy(i) for i, name in enumerate(self.actions)}
        self._patterns[MAXIMUM] = np.full(MUSCLES, MAXIMUM_MICROVOLTS)

    @staticmethod
    def name_channels(count: int | None) -> tuple[str, ...]:
        return tuple(f"EMG{number}" for number in range(1, (count or 8) + 1))

    def signal(self, times: Floats, levels: dict[str, float]) -> Floats:
        drive = sum(level * self._patterns.get(name, 0.0) for name, level in levels.items())
        muscles = drive * np.exp(self._sway.take(1)[0])
        amplitudes = np.sqrt(REST_MICROVOLTS**2 + muscles**2 @ self._reach**2)
        samples: Floats = self._carrier.take(len(times)) * amplitudes
        return samples


def _synergy(motion: int) -> Floats:
    """A prime mover, far round the arm from the previous motion's, a helper, and some co-contraction."""
    lap, prime = divmod(motion, MUSCLES)
    prime = 3 * prime % MUSCLES
    shares = np.full(MUSCLES, 0.2)
    shares[(prime + 1 + lap % (MUSCLES - 1)) % MUSCLES] = 0.8 if lap else 0.5
    shares[prime] = 1.0
    return shares
