"""Kernels compiled by numba and cached on disk.

A kernel checks no index, so it must check the shapes of whatever comes from a file. It may call only kernels
of its own module: numba renews a cached kernel when its file changes, but not when another file does.
"""

import functools
import io
import pickletools
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

_declared: list["_Kernel"] = []
_loading = threading.Lock()


class _Kernel:
    """Stands in until the first call, so that a process which decodes nothing never imports numba."""

    def __init__(self, function: Callable[..., Any], arguments: str, long_sums: bool) -> None:
        functools.update_wrapper(self, function)
        self.function, self.signature, self.long_sums = function, f"({arguments},)", long_sums
        self.compiled: Any = None

    def __call__(self, *arguments: Any) -> Any:
        return (self.compiled or self.load())(*arguments)

    def load(self) -> Any:
        """Compile this module's kernels, or read them from the cache: all at once, since they call one another."""
        module = self.function.__globals__
        with _loading:
            waiting = [k for k in _declared if k.function.__globals__ is module and k.compiled is None]
            for sibling in waiting:
                module[sibling.function.__name__] = _through_numba(sibling.function, sibling.long_sums)
            for sibling in waiting:
                module[sibling.function.__name__].compile(sibling.signature)
                sibling.compiled = module[sibling.function.__name__]
        return self.compiled


def kernel(arguments: str, long_sums: bool = False) -> Callable[[F], F]:
    """Compile a module's function on first use. `arguments` are its numba types, for compiling it ahead.

    `long_sums` lets the compiler reorder sums, to use vector instructions. A loop that sums must then write to
    no array: the compiler would make two versions, which round differently, and pick one by where the arrays lie.
    """

    def declare(function: F) -> F:
        _declared.append(declared := _Kernel(function, arguments, long_sums))
        return cast(F, declared)

    return declare


def compile_declared() -> None:
    """Compile, or load from the cache, every kernel whose module has been imported."""
    for declared in _declared:
        declared.load()


def _through_numba(function: Callable[..., Any], long_sums: bool) -> Any:
    import numba

    liberties = {"reassoc", "contract"} if long_sums else False  # NaN and infinity keep their meaning
    options: dict[str, Any] = {"fastmath": liberties, "error_model": "numpy", "nogil": True}
    try:
        compiled = numba.njit(function, cache=True, **options)
        files = f"{function.__module__.rpartition('.')[2]}.{function.__name__}-*.nb[ic]"
        for file in Path(compiled.stats.cache_path).glob(files):
            with suppress(FileNotFoundError):  # another process was quicker
                if not _is_whole(file.read_bytes()):
                    file.unlink()
    except (RuntimeError, OSError):  # nowhere writable: a slower start is better than none
        return numba.njit(function, **options)
    return compiled


def _is_whole(pickles: bytes) -> bool:
    """A power cut can leave a cache file empty or cut short. numba fails on that, but compiles anew for a missing one."""
    stream = io.BytesIO(pickles)
    try:
        while not stream.tell() or stream.tell() < len(pickles):
            list(pickletools.genops(stream))
    except ValueError:
        return False
    return True
