"""Watching the processes that a command has started."""

from contextlib import suppress

import psutil


def has_ended(process):
    """Also if it is an orphan that nobody has reaped, as in a container."""
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True
