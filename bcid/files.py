"""Writing a file so that a crash leaves the old one or the new one, never half of either."""

import os
import time
from contextlib import suppress
from pathlib import Path

from bcid.errors import InputError

REPORT_MARK = b"<!doctype html>"


def write_atomically(path: Path, content: bytes) -> None:
    """Write a draft beside `path`, and rename it. A failure raises `InputError`."""
    draft = path.with_name(f".{path.name[:60]}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def check_writable(path: Path, others: list[Path]) -> None:
    """Refuse before long work, rather than after it, an output that cannot or must not be written."""
    try:
        if path.exists() and not path.is_file():  # renaming onto /dev/null or a pipe would replace it
            kind = "a folder" if path.is_dir() else "a device or a pipe"
            raise InputError(f"{path} is {kind}. Name a file to write.")
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist. Create it first.")
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}.") from None
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: no permission to write in {path.parent}.")
    if any(path.resolve() == other.resolve() for other in others):
        raise InputError(f"{path} is named twice, and would be overwritten. Choose another name.")


def check_replaceable(path: Path, kind: str, mark: bytes) -> None:
    """An output replaces only a file of its own `kind`, which has `mark` near its start.

    Otherwise an option whose name was forgotten would take the recording after it, and overwrite that.
    """
    opening = b"?"
    with suppress(OSError), path.open("rb") as file:
        opening = file.read(64)
    if path.exists() and opening and mark not in opening:
        raise InputError(f"{path} exists and is not {kind}, so it is left as it is. Choose another name.")


def check_report_output(path: Path, inputs: list[Path]) -> None:
    """Refuse a path that cannot be written, is among `inputs`, or holds something other than a report."""
    check_writable(path, inputs)
    check_replaceable(path, "a report", REPORT_MARK)


def keep_a_copy(path: Path) -> Path:
    """Copy a file that is about to be replaced to a name beside it that tells when it was made."""
    try:
        content, made = path.read_bytes(), path.stat().st_mtime
    except OSError as error:
        raise InputError(f"{path}: cannot read it to keep a copy: {error.strerror}.") from None
    copy = path.with_stem(f"{path.stem}-{time.strftime('%Y%m%d-%H%M%S', time.localtime(made))}")
    while copy.exists():
        copy = copy.with_stem(f"{copy.stem}+")
    write_atomically(copy, content)
    return copy
