"""Driving a source as the daemon does, without the daemon."""

import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bcid.plugins import SOURCES, DriverTable, Task, make_driver


def make_source(driver, **keys):
    return make_driver(SOURCES, DriverTable(driver=driver, **keys), Task(), Path("test.toml"), "source")


@contextmanager
def opened(driver, **keys):
    """The source and its stream."""
    source = make_source(driver, **keys)
    try:
        yield source, source.open()
    finally:
        source.close()


@dataclass
class Taken:
    """Blocks joined. Markers are (sample, text) and gaps are sample: samples lost."""

    blocks: list = field(default_factory=list)
    markers: list = field(default_factory=list)
    gaps: dict = field(default_factory=dict)
    count: int = 0

    @property
    def samples(self):
        return np.concatenate([block.samples for block in self.blocks])


def take(source, count):
    taken, deadline = Taken(), time.monotonic() + 60
    while taken.count < count:
        assert time.monotonic() < deadline, f"only {taken.count} of {count} samples came"
        if block := source.read(0.1):
            assert block.samples.dtype == np.float32
            taken.blocks.append(block)
            taken.markers += [(taken.count + marker.sample, marker.text) for marker in block.markers]
            if block.gap:
                taken.gaps[taken.count] = block.lost
            taken.count += len(block.samples)
    return taken
