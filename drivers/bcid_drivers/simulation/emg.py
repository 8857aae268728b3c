"""A forearm with a ring of electrodes: each motion draws on a few muscles, and the motions overlap."""

import numpy as np

from bcid.arrays import Floats
from bcid.calibration.protocol import ramp_target
from bcid.dsp.design import butterworth
from bcid.plugins import Task
from bcid_drivers.simulation.noise import Noise, gain_at, section
from bcid_drivers.simulation.user import User

MAXIMUM = "maximum"  # the intent of contracting everything as hard as possible
MUSCLES = 8
REST_MICROVOLTS = 4.0
MOTION_MICROVOLTS = 110.0
MAXIMUM_MICROVOLTS = 260.0
MOST_FORCE = 2.5  # times the usual, which is about a maximum contraction
# Gestures that no calibration cues, with their prime movers. Each taught one has a single prime mover.
UNTAUGHT = {"untaught-pinch": [2, 5, 7], "untaught-point": [0, 4]}


class EmgUser(User):
    """Besides `intent`, set `force` (times the usual) and `turn` (of the band, as a share of the ring)."""

    reaction = 0.08
    unsteadiness = 0.15
    activities = tuple(UNTAUGHT)

    def __init__(self, task: Task, rate: float, names: tuple[str, ...], seed: int) -> None:
        super().__init__(task, rate, names, seed)
        band = butterworth(rate, min(20.0, rate / 10), min(250.0, 0.45 * rate), order=2)
        gain = np.sqrt(np.mean(gain_at(np.linspace(0, 0.5, 512, endpoint=False), band) ** 2))
        self._carrier = Noise(band, 1 / gain, len(names), self.rng)
        self._sway = Noise(section([], [0.97]), 0.06, MUSCLES, self.rng)  # a value a frame

        self.force = 1.0
        self.turn = 0.0
        self._ramp: tuple[float, float] | None = None  # when it began and how long it lasts, in seconds
        self._places = np.arange(MUSCLES)[:, None] / MUSCLES - np.arange(len(names)) / len(names)
        self._patterns = {name: MOTION_MICROVOLTS * _together(movers) for name, movers in UNTAUGHT.items()}
        self._patterns |= {name: MOTION_MICROVOLTS * _synergy(i) for i, name in enumerate(self.actions)}
        self._patterns[MAXIMUM] = np.full(MUSCLES, MAXIMUM_MICROVOLTS)

    @staticmethod
    def name_channels(count: int | None) -> tuple[str, ...]:
        """EMG1, EMG2 and so on round the arm; eight by default."""
        return tuple(f"EMG{number}" for number in range(1, (count or 8) + 1))

    def follow_ramp(self, seconds: float | None) -> None:
        """From now on go from light to hard in `seconds`, and stay there. None goes back to `force`."""
        self._ramp = (self._made / self.stream.rate, seconds) if seconds else None

    def signal(self, times: Floats, levels: dict[str, float]) -> Floats:
        """(samples, channels) in µV: noise whose size follows the muscles near each electrode."""
        force = self._force_at(times[0])
        drive = sum(
            level * (1.0 if name == MAXIMUM else force) * self._patterns.get(name, 0.0)
            for name, level in levels.items()
        )
        reach = 0.04 + np.exp(5 * (np.cos(2 * np.pi * (self._places - self.turn)) - 1))
        muscles = drive * np.exp(self._sway.take(1)[0])
        amplitudes = np.sqrt(REST_MICROVOLTS**2 + muscles**2 @ reach**2)
        samples: Floats = self._carrier.take(len(times)) * amplitudes
        return samples

    def _force_at(self, time: float) -> float:
        if (ramp := self._ramp) is None:
            return self.force
        began, seconds = ramp
        return ramp_target((time - began) / seconds) * MAXIMUM_MICROVOLTS / MOTION_MICROVOLTS


def _together(movers: list[int]) -> Floats:
    shares = np.full(MUSCLES, 0.1)
    shares[movers] = 1.0
    return shares


def _synergy(motion: int) -> Floats:
    """A prime mover, far round the arm from the previous motion's, a helper, and some co-contraction."""
    lap, prime = divmod(motion, MUSCLES)
    prime = 3 * prime % MUSCLES
    shares = np.full(MUSCLES, 0.2)
    shares[(prime + 1 + lap % (MUSCLES - 1)) % MUSCLES] = 0.8 if lap else 0.5
    shares[prime] = 1.0
    return shares
