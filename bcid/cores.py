"""Independent pieces of numerical work, side by side."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_MOST_THREADS = 4  # each holds its own copy of what it works on


def on_every_core(work: Callable[[T], R], pieces: Iterable[T]) -> Iterator[R]:
    """As `map`, in order. Threads will do, since the kernels and NumPy's linear algebra let others run."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with ThreadPoolExecutor(min(cores, _MOST_THREADS)) as threads:
        yield from threads.map(work, pieces)
