"""Electrodes on a head, and the EEG that they pick up whatever the person intends."""

import zlib

import numpy as np

from bcid.arrays import Floats
from bcid.calibration.activities import LOOKING_ABOUT, SITTING_STILL
from bcid.signals.names import canonical, site
from bcid_drivers.simulation.noise import Rhythms, pink

# In the order in which a growing cap takes them on.
_CAP = (
    "C3 C4 Cz FC3 FC4 CP3 CP4 FCz CPz C1 C2 C5 C6 Fz Pz Oz F3 F4 P3 P4 O1 O2 Fp1 Fp2 T7 T8 F7 F8 P7 P8 "
    "PO3 PO4 POz FC1 FC2 CP1 CP2 FC5 FC6 CP5 CP6 F1 F2 P1 P2 F5 F6 P5 P6 AF3 AF4 AFz AF7 AF8 FT7 FT8 "
    "TP7 TP8 PO7 PO8 Fpz Iz P9 P10"
)
BLINK_EVERY = 7.0  # seconds, on average


def cap(count: int, first: str = "") -> tuple[str, ...]:
    """10-10 names, beginning with those in `first`, and numbered ones when they run out."""
    names = list(dict.fromkeys(f"{first} {_CAP}".split()))
    return (*names[:count], *(f"E{number}" for number in range(len(names) + 1, count + 1)))


class Scalp:
    """1/f background that neighbours share, occipital alpha, and blinks."""

    def __init__(
        self, names: tuple[str, ...], around: tuple[float, float], rate: float, rng: np.random.Generator
    ) -> None:
        """Electrodes without a 10-20 name lie scattered `around` the place that matters to the task."""
        self._places = np.array([site(name) or _scattered(name, around) for name in names], float)
        mixing = np.array([self.reach(place, 1.6) for place in self._places]) + 0.7 * np.eye(len(names))
        self._mixing = 1.8 * mixing / np.linalg.norm(mixing, axis=0)
        self._background = pink(rate, len(names), rng)
        self._alpha = Rhythms(np.array([9.8]), 1.0, rate, rng)
        self._alpha_reach = 6.0 * self.reach((0, -3.6), 1.8)
        self._blink_reach = 90.0 * self.reach((0, 5.0), 2.0)
        self._rng = rng
        self._blink_at = 1 + rng.exponential(BLINK_EVERY)

    def reach(self, place: tuple[float, float], spread: float) -> Floats:
        """How much of a source at `place` each electrode picks up, 0 to 1. Both are in steps of the grid."""
        shares: Floats = np.exp(-((self._places - place) ** 2).sum(axis=1) / (2 * spread**2))
        return shares

    def background(self, times: Floats, levels: dict[str, float]) -> Floats:
        """(samples, channels) in µV at these times in seconds. The intents' `levels` change only the alpha."""
        if times[0] > self._blink_at + 0.4:
            self._blink_at += 1 + self._rng.exponential(BLINK_EVERY)
        blink = np.exp(-(((times - self._blink_at) / 0.1) ** 2))
        eyes_closed = sum(level for name, level in levels.items() if "closed" in name.casefold())
        # Alpha grows in someone who has nothing to do, and fades in someone who looks at things.
        alpha = (
            1 + 1.5 * eyes_closed + 0.5 * levels.get(SITTING_STILL, 0) - 0.4 * levels.get(LOOKING_ABOUT, 0)
        )
        samples: Floats = (
            self._background.take(len(times)) @ self._mixing
            + self._alpha.take(times) * self._alpha_reach * alpha
            + np.outer(blink, self._blink_reach)
        )
        return samples


def _scattered(name: str, around: tuple[float, float]) -> tuple[float, float]:
    right, forward = np.random.default_rng(zlib.crc32(canonical(name).encode())).uniform(-1, 1, 2)
    return around[0] + 2.8 * right, around[1] + 1.2 * forward
