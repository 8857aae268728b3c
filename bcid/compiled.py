"""Kernels compiled by numba and cached on disk."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

_declared: list[tuple[Any, str]] = []


def kernel(arguments: str) -> Callable[[F], F]:
    """Compile a function on first use. `arguments` are its numba types, for compiling it ahead."""

    def declare(function: F) -> F:
        # Reordering sums lets loops use vector instructions; NaN and infinity keep their meaning.
        compiled = numba.njit(function, fastmath={"reassoc", "contract"}, error_model="numpy", nogil=True)
        with suppress(RuntimeError):  # nowhere writable: a slower start is better than none
            compiled.enable_caching()
        _declared.append((compiled, f"({arguments},)"))
        return cast(F, compiled)

    return declare


def compile_declared() -> None:
    """Compile, or load from the cache, every kernel whose module has been imported."""
    for compiled, signature in _declared:
        compiled.compile(signature)
