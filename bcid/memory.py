"""Keeping the C library from holding on to memory that has been freed."""

import ctypes
from contextlib import suppress

_LARGE_BLOCK = 4 << 20  # bytes
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # from glibc's malloc.h


def return_large_blocks_when_freed() -> None:
    """Have the C library give every large block back to the system as soon as it is freed.

    Left alone, glibc does so only for the first block of a size. liblsl makes a queue of up to 16 MB at each
    connection, so after a drop-out the old queue's memory could stay beside the new one.
    """
    with suppress(AttributeError):  # another C library
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, _LARGE_BLOCK)
        # Or the heap would shrink and grow again around the arrays of every tick.
        mallopt(_M_TRIM_THRESHOLD, 2 * _LARGE_BLOCK)


def share_one_heap() -> None:
    """Let each thread use what another has freed. glibc would keep a heap for each, at its largest size."""
    with suppress(AttributeError):  # another C library
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
