"""The buffer between the thread that acquires and the thread that decodes."""

import threading

import numpy as np

from bcid.arrays import Samples


class Ring:
    """Preallocated, for one writer and one reader. It never overwrites what has not been read."""

    def __init__(self, capacity: int, channels: int) -> None:
        self.capacity = capacity
        self._samples: Samples = np.empty((capacity, channels), np.float32)
        self._written = 0  # each count is changed by one thread only, after its copying is done
        self._taken = 0
        self._wanted = 0  # the count of written samples that the reader waits for
        self._room_made = threading.Event()

    def __len__(self) -> int:
        return self._written - self._taken

    def want(self, count: int) -> None:
        """The reader has no use for fewer than `count` samples."""
        self._wanted = self._taken + count

    @property
    def lacking(self) -> int:
        """How many more the reader waits for; 0 or less if it has enough."""
        return self._wanted - self._written

    def write(self, samples: Samples, timeout: float = 0.0) -> bool:
        """Store all of `samples`; or none, if it is full and nothing is taken for `timeout` seconds."""
        count = len(samples)
        while len(self) + count > self.capacity:
            if not self._room_made.wait(timeout):
                return False
            self._room_made.clear()
        start = self._written % self.capacity
        to_the_end = self.capacity - start
        self._samples[start : start + count] = samples[:to_the_end]
        if count > to_the_end:
            self._samples[: count - to_the_end] = samples[to_the_end:]
        self._written += count
        return True

    def peek(self) -> Samples:
        """A copy of the oldest sample, of shape (channels,). It means nothing if the ring is empty."""
        return np.array(self._samples[self._taken % self.capacity])

    def take(self, count: int) -> Samples:
        """A copy of the oldest `count` samples, which are then forgotten."""
        if count > len(self):
            raise ValueError(f"{count} samples were asked for, but the ring holds {len(self)}")
        start = self._taken % self.capacity
        samples = self._samples[start : start + count].copy()
        if len(samples) < count:
            samples = np.concatenate((samples, self._samples[: count - len(samples)]))
        self._taken += count
        if not self._room_made.is_set():
            self._room_made.set()
        return samples
