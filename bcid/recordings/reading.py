"""Opening a recording in any format that bcid reads."""

import logging
import math
import pkgutil
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Protocol

import numpy as np

from bcid.arrays import Samples
from bcid.errors import InputError, listed
from bcid.recordings.formats.events import add_events
from bcid.recordings.formats.table import Table, read_bytes
from bcid.recordings.judging import judged_columns, with_true_units
from bcid.recordings.recording import Recording
from bcid.recordings.settings import ReadingSettings
from bcid.signals import Marker
from bcid.signals.caps import on_cap
from bcid.signals.columns import Counter, Layout, Trigger
from bcid.signals.names import canonical

log = logging.getLogger(__name__)

_BCI2000_OPENINGS = (b"BCI2000V", b"HeaderLe")
# Suffix: the format's name, how its files open, and its reader, which is imported only when needed.
_FORMATS = {
    ".edf": ("EDF", (b"",), "edf:read"),
    ".bdf": ("BDF", (b"",), "edf:read"),
    ".vhdr": ("BrainVision", (b"",), "brainvision:read"),
    ".gdf": ("GDF", (b"GDF ",), "through_mne:read_gdf"),
    ".fif": ("FIF", (b"\0\0\0d",), "through_mne:read_fif"),
    ".fif.gz": ("FIF", (b"\x1f\x8b",), "through_mne:read_fif"),
    ".set": ("EEGLAB", (b"MATLAB",), "through_mne:read_eeglab"),
    ".dat": ("BCI2000", _BCI2000_OPENINGS, "bci2000:read"),
    ".xdf": ("XDF", (b"XDF:",), "xdf.reader:read"),
    **dict.fromkeys([".csv", ".tsv", ".txt"], ("text", (b"",), "text.reader:read")),
}


class _Trained(Protocol):
    """What a model expects of a recording."""

    @property
    def channels(self) -> Sequence[str]: ...
    @property
    def rate(self) -> float: ...


def read_recording(
    path: Path, settings: ReadingSettings | None = None, model: _Trained | None = None
) -> Recording:
    """The recording at `path`. Where the format allows, samples stay on disk until they are asked for.

    For a `model`, its channels are read as signal even where they would be judged something else, and times
    within 0.5 % of its rate are taken for that rate.
    """
    path, settings = Path(path), settings or ReadingSettings()
    with suppress(OSError):  # which reading will report
        if (
            path.suffix in (".eeg", ".vmrk", ".dat")
            and path.with_suffix(".vhdr").is_file()
            and not is_bci2000(path)
        ):
            path = path.with_suffix(".vhdr")
    recording = recording_of(_read_table(path, settings), path, settings)
    if model is None or _fits(recording, model):
        return recording
    changes: dict[str, object] = {"roles": {**dict.fromkeys(model.channels, "signal"), **settings.roles}}
    if math.isclose(recording.stream.rate, model.rate, rel_tol=0.005):
        changes["rate"] = settings.rate or model.rate
    # The model may know a vendor's columns by the names that they have in a plain table.
    for plain in sorted({settings.plain, True}):
        lenient = settings.model_copy(update={**changes, "plain": plain})
        with suppress(InputError), _unlogged():
            if _fits(again := recording_of(_read_table(path, lenient), path, lenient), model):
                return again
    return recording


def is_bci2000(path: Path) -> bool:
    """Whether it is that kind of .dat file, a suffix that many programs use."""
    with suppress(InputError):
        return read_bytes(path, 0, 8) in _BCI2000_OPENINGS
    return False


def _fits(recording: Recording, model: _Trained) -> bool:
    present = recording.stream.names
    # "Ch2" is the second nameless column, which need not be the one that a vendor calls CH2.
    numbered = {name for name in model.channels if re.fullmatch(r"Ch\d+", name)}
    found = numbered <= set(present) and set(map(canonical, model.channels)) <= set(map(canonical, present))
    return found and math.isclose(recording.stream.rate, model.rate, rel_tol=1e-4)


@contextmanager
def _unlogged() -> Iterator[None]:
    logger = logging.getLogger("bcid.recordings")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)


def recording_of(table: Table, path: Path, settings: ReadingSettings, is_file: bool = True) -> Recording:
    """A table's signal, markers and gaps. For a table in memory, such as an MNE `Raw`'s, `path` is only a name."""
    if table.length <= 0:
        raise InputError(f"{path} holds no samples.")
    table = replace(table, columns=on_cap(table.columns, settings.cap, path.name))
    columns = judged_columns(path, table, settings.roles)
    if all(column.role != "signal" for column in columns):
        raise InputError(
            f"{path} holds no signal, only triggers, labels or times: {listed(c.name for c in columns)}. "
            'If one is signal, give it the role "signal" in reading.roles.'
        )
    if unknown := [
        name for name in settings.roles if canonical(name) not in {canonical(c.name) for c in columns}
    ]:
        log.warning("%s has no column %s, which reading.roles names.", path, listed(unknown))
    layout = Layout(
        path.name, table.rate, with_true_units(path, table, columns, settings.unit), settings.unit
    )

    def read(start: int, stop: int) -> Samples:
        stop = min(stop, table.length)
        if start >= stop:
            return np.empty((0, len(layout.signals)), np.float32)
        return layout.samples(table.read(start, stop, layout.signals))

    gaps = set(table.gaps)
    for column in layout.having("counter"):
        counter = Counter()
        gaps |= {start + row for start, values in table.scan(column) for row in counter.gaps(values)}
    markers = [*table.markers, *_trigger_markers(table, layout)]
    if is_file:
        markers = add_events(path, markers, table.rate)
    if outside := sum(marker.sample > table.length for marker in markers):
        log.warning("%s: markers after the last sample are left out: %d.", path, outside)
    return Recording(
        layout.stream,
        table.length,
        read,
        tuple(sorted((m for m in markers if 0 <= m.sample <= table.length), key=lambda m: m.sample)),
        tuple(sorted(gap for gap in gaps if 0 < gap < table.length)),
        path.absolute() if is_file else None,
        tuple(column for column in columns if column.role != "signal"),
    )


def _trigger_markers(table: Table, layout: Layout) -> Iterator[Marker]:
    for column in layout.having("trigger", "status", "label"):
        if column not in table.in_markers:
            trigger = Trigger(layout.roles[column])
            for start, values in table.scan(column):
                yield from trigger.markers(values, start)


def _read_table(path: Path, settings: ReadingSettings) -> Table:
    try:
        size = path.stat().st_size
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}.") from None
    if not path.is_file():
        raise InputError(f"{path} is {'a folder' if path.is_dir() else 'not a file'}. Name a recording.")
    suffix = next((suffix for suffix in _FORMATS if path.name.lower().endswith(suffix)), None)
    if suffix is None:
        raise InputError(f"{path} is not a kind of recording that bcid reads: {', '.join(_FORMATS)}.")
    if size == 0:
        raise InputError(f"{path} is empty.")
    name, openings, reader = _FORMATS[suffix]
    if not read_bytes(path, 0, min(size, 8)).startswith(openings):
        raise InputError(f"{path} does not open as {name} files do. It is damaged, or another kind of file.")
    table: Table = pkgutil.resolve_name(f"bcid.recordings.formats.{reader}")(path, settings)
    return table
