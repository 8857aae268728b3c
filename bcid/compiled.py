"""Kernels compiled by numba and cached on disk.

A kernel checks no index, so it must check the shapes of whatever comes from a file. It may call only kernels
of its own module: numba renews a cached kernel when its file changes, but not when another file does.
"""

import ctypes
import functools
import mmap
import re
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

_KNOWN_NUMBA = (0, 68)  # whose insides `_load_lightly` has been tested with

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


def release_compiler() -> None:
    """Give up the memory that LLVM's own code fills, some 60 MB. Linux reads it in again if it is needed."""
    with suppress(OSError, AttributeError):
        for mapping in re.split(r"\n(?=[0-9a-f]+-)", Path("/proc/self/smaps").read_text(errors="replace")):
            read_only = re.match(r"([0-9a-f]+)-([0-9a-f]+) r-.*libllvmlite", mapping)
            # A page that the loader has written to counts as anonymous, and could not be read in again.
            if read_only and re.search(r"Anonymous: +0 kB", mapping) and re.search(r"Swap: +0 kB", mapping):
                start, end = (int(address, 16) for address in read_only.groups())
                ctypes.CDLL(None).madvise(
                    ctypes.c_void_p(start), ctypes.c_size_t(end - start), mmap.MADV_DONTNEED
                )


def _through_numba(function: Callable[..., Any], long_sums: bool) -> Any:
    import numba

    liberties = {"reassoc", "contract"} if long_sums else False  # NaN and infinity keep their meaning
    compiled = numba.njit(function, fastmath=liberties, error_model="numpy", nogil=True)
    with suppress(RuntimeError):  # nowhere writable: a slower start is better than none
        compiled.enable_caching()
        if numba.version_info.short == _KNOWN_NUMBA:
            _load_lightly(compiled._cache)
    return compiled


def _load_lightly(cache: Any) -> None:
    """Before it reads its cache, numba imports all that compiling needs, SciPy included: 30 MB and 0.4 s."""
    from numba.core.runtime import rtsys

    def load_overload(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # all that a compiled kernel needs: the allocator of its arrays
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    cache.load_overload = load_overload
