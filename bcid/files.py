"""Writing a file so that a crash leaves the old one or the new one, never half of either."""

import os
from pathlib import Path

from bcid.errors import InputError


def write_atomically(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        if draft.exists():
            draft.unlink()
        raise InputError(f"{path}: cannot write it: {error.strerror}.") from None


def check_writable(path: Path, others: list[Path]) -> None:
    """Refuse before long work, rather than after it, an output that cannot or must not be written."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file to write.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Create it first.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: no permission to write in {path.parent}.")
    if any(path.resolve() == other.resolve() for other in others):
        raise InputError(f"{path} is named twice, and would be overwritten. Choose another name.")
