"""Driving a source as the daemon does, without the daemon."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from bcid.arrays import Samples
from bcid.plugins import SOURCES, DriverTable, Task, make_driver
from bcid.signals import Block, Source, StreamInfo


def make_source(driver: str, **keys: Any) -> Source:
    table = DriverTable(driver=driver, **keys)
    source: Source = make_driver(SOURCES, table, Task(), Path("test.toml"), "source")
    return source


@contextmanager
def opened(driver: str, **keys: Any) -> Iterator[tuple[Source, StreamInfo]]:
    """The source and its stream."""
    source = make_source(driver, **keys)
    try:
        yield source, source.open()
    finally:
        source.close()


@dataclass
class Taken:
    """Blocks joined. Markers are (sample, text) and gaps are sample: samples lost."""

    blocks: list[Block] = field(default_factory=list)
    markers: list[tuple[int, str]] = field(default_factory=list)
    gaps: dict[int, int] = field(default_factory=dict)
    count: int = 0

    @property
    def samples(self) -> Samples:
        return np.concatenate([block.samples for block in self.blocks])


def take(source: Source, count: int) -> Taken:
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
