"""The two ways a command fails. Either reaches the user as one message, without a traceback."""

from collections.abc import Iterable

_NO_MEMORY = ("Cannot allocate memory", "can't start new thread", "failed to map segment")


class InputError(ValueError):
    """A wrong config, file or argument: exit status 2. The message names the cause and the mend."""


class RunError(RuntimeError):
    """A failure at run time: exit status 1."""


def listed(names: Iterable[object], most: int = 12) -> str:
    """Names for a message, with the middle of a long list left out."""
    texts = [str(name) for name in names]
    if len(texts) > most:
        texts = [*texts[: most - 2], "…", texts[-1]]
    return ", ".join(texts) or "none"


def is_lack_of_memory(error: BaseException | None) -> bool:
    """Whether this error, or one that led to it, says so. Starting a thread or loading a library has its own words."""
    while error:
        if isinstance(error, MemoryError) or any(words in str(error) for words in _NO_MEMORY):
            return True
        error = error.__context__
    return False
