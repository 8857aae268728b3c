"""What all simulated users share: an intent, the effort behind it, and a supply of samples."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from bcid.arrays import Floats, Samples
from bcid.plugins import Task
from bcid.signals import Channel, StreamInfo
from bcid.task import REST

FRAMES_PER_SECOND = 16
MAINS_HZ = 50.0


class User(ABC):
    """Set `intent`, then `take` samples. They are made in fixed frames, so chunking cannot change them."""

    reaction: ClassVar[float]  # seconds for the body to get two thirds of the way to a new intent
    unsteadiness: ClassVar[float]  # standard deviation of the effort, which averages 1
    activities: ClassVar[tuple[str, ...]] = ()  # intents that are no command, besides plain rest

    def __init__(self, task: Task, rate: float, names: tuple[str, ...], seed: int) -> None:
        self.stream = StreamInfo("Simulated user", rate, tuple(Channel(name) for name in names))
        self.intent = REST
        self.actions = sorted(name for name in task.classes if name != REST)
        self.rng = np.random.default_rng(seed)
        # The activities draw on noise of their own, so the background is the same with and without them.
        self.activity_rng = np.random.default_rng([seed, 1])
        self.frame = max(1, round(rate / FRAMES_PER_SECOND))
        self._made = 0
        self._spare: Samples = np.empty((0, len(names)), np.float32)
        self._levels: dict[str, float] = {}
        self._wander = 0.0
        self._hum = self.rng.uniform(0.5, 2.0, len(names))

    @staticmethod
    @abstractmethod
    def name_channels(count: int | None) -> tuple[str, ...]:
        """Names for so many electrodes, or for the usual number."""

    @abstractmethod
    def signal(self, times: Floats, levels: dict[str, float]) -> Floats:
        """One frame in microvolts, samples × channels, given how strongly each intent is at work."""

    def renew_noise(self) -> None:
        """From here on the noise is not the seed's, but unlike any before."""
        for rng in (self.rng, self.activity_rng):
            rng.bit_generator.state = np.random.default_rng().bit_generator.state

    def take(self, count: int) -> Samples:
        """The next (count, channels) samples in µV, as float32, with mains hum."""
        missing = math.ceil((count - len(self._spare)) / self.frame)
        samples = np.concatenate([self._spare, *(self._next_frame() for _ in range(missing))])
        self._spare = samples[count:]
        return samples[:count].copy()

    def _next_frame(self) -> Samples:
        seconds = self.frame / self.stream.rate
        times = (self._made + np.arange(self.frame)) / self.stream.rate
        self._made += self.frame

        memory = math.exp(-seconds / 3.0)
        self._wander = memory * self._wander + math.sqrt(1 - memory**2) * self.rng.standard_normal()
        effort = max(0.2, 1 + self.unsteadiness * self._wander)

        step = 1 - math.exp(-seconds / self.reaction)
        self._levels.setdefault(self.intent, 0.0)
        for name, level in self._levels.items():
            self._levels[name] = level + step * (effort * (name == self.intent) - level)
        levels = {name: level for name, level in self._levels.items() if level > 1e-3}

        hum = np.outer(np.sin(2 * np.pi * MAINS_HZ * times), self._hum)
        return (self.signal(times, levels) + hum).astype(np.float32)
