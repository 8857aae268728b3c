"""An MNE `Raw` in memory, taken as the FIF file that it would be saved as."""

from pathlib import Path

import mne

from bcid.errors import InputError
from bcid.recordings.formats.through_mne import table_of_raw
from bcid.recordings.reading import recording_of
from bcid.recordings.recording import Recording
from bcid.recordings.settings import ReadingSettings


def from_raw(raw: object, number: int, settings: ReadingSettings) -> Recording:
    """Its samples are fetched from `raw` when asked for. One that has no file is named after its `number`."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise InputError(
            f"A recording must be a path or an MNE Raw, but one is of type {type(raw).__name__}. "
            "mne.io.RawArray makes a Raw of an array."
        )
    name = Path(raw.filenames[0] or f"Raw {number}")
    return recording_of(table_of_raw(name, "a Raw", raw), name, settings, is_file=False)
