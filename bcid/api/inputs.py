"""The forms in which a caller may give a config or a recording."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from bcid.config import Config, load_config
from bcid.decoders.model_file import Model
from bcid.errors import InputError
from bcid.recordings.reading import read_recording
from bcid.recordings.recording import Recording
from bcid.settings import validate

if TYPE_CHECKING:
    from mne.io import BaseRaw

FileName: TypeAlias = str | PathLike[str]
ConfigLike: TypeAlias = FileName | Mapping[str, Any] | Config
RecordingLike: TypeAlias = "FileName | BaseRaw"


def as_config(config: ConfigLike) -> Config:
    """A TOML file's path, its tables as a dict, or a config that is loaded already."""
    if isinstance(config, Config):
        return config
    if isinstance(config, Mapping):
        return validate(Config, dict(config), Path("config"))
    if isinstance(config, str | PathLike):
        return load_config(Path(config))
    raise InputError(
        f"config is a {type(config).__name__}. Give a TOML file's path, or its tables as a dict."
    )


def as_recording(
    config: Config, recording: RecordingLike, number: int = 1, model: Model | None = None
) -> Recording:
    """A file or an MNE `Raw`, opened. A `Raw` that has no file is named after its `number`."""
    if isinstance(recording, str | PathLike):
        return read_recording(Path(recording), config.reading, model)
    # Importing MNE takes seconds, which replaying a file should not pay.
    from bcid.recordings.mne_raw import from_raw

    return from_raw(recording, number, config.reading)


def as_list(recordings: "RecordingLike | Iterable[RecordingLike]") -> list[RecordingLike]:
    """One recording needs no brackets."""
    # An array and MNE's epochs can be iterated too, but are to be refused under their own type's name.
    is_signal = hasattr(recordings, "shape") or hasattr(recordings, "get_data")
    if is_signal or isinstance(recordings, str) or not isinstance(recordings, Iterable):
        return [recordings]
    if not (listed := list(recordings)):
        raise InputError("No recording was given. Give at least one.")
    return listed
