"""Replacing a model file so that the one before is kept, and going back to it."""

import glob
import re
from pathlib import Path

from bcid.calibration.config import CalibrationConfig
from bcid.errors import InputError
from bcid.files import keep_a_copy, write_atomically

_KEPT = r"-\d{8}-\d{6}\+*"  # what `keep_a_copy` adds to a name


def replace_model(path: Path, content: bytes) -> str:
    """Write it, keeping the one before. Gives where both are, in words."""
    earlier = f", and the one before it in {keep_a_copy(path).name}" if path.exists() else ""
    write_atomically(path, content)
    return f"The model is in {path}{earlier}."


def earlier_models(path: Path) -> list[Path]:
    """The models that `path` held before, oldest first."""
    name = re.compile(re.escape(path.stem) + _KEPT + re.escape(path.suffix))
    beside = path.parent.glob(f"{glob.escape(path.stem)}-*")
    return sorted((file for file in beside if name.fullmatch(file.name)), key=lambda file: file.stem)


def restore_earlier(config: CalibrationConfig, path: Path) -> str:
    """Put the model before back into `path`, and say so.

    The one that it replaces is kept out of the line of earlier models, so a second call goes further back.
    """
    earlier = earlier_models(path)
    if not earlier:
        raise InputError(f"No earlier model is kept beside {path}, so there is none to go back to.")
    try:
        model = config.load_model(earlier[-1])
    except InputError as error:
        raise InputError(f"Cannot go back: {error} To pass over that file, move it away.") from None
    told = f"Went back to the model that was kept as {earlier[-1].name}."
    if path.exists():
        undone = path.with_stem(f"{path.stem}-undone-1")
        count = 1
        while undone.exists():
            count += 1
            undone = path.with_stem(f"{path.stem}-undone-{count}")
        write_atomically(undone, path.read_bytes())
        told += f" The one that it replaces is kept as {undone.name}."
    earlier[-1].replace(path)
    return f"{model.verdict.text}\n{told}" if model.verdict else told
