"""Opening a recording in any format that bcid reads."""

import logging
import pkgutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from bcid.arrays import Array, Samples
from bcid.errors import InputError
from bcid.recordings.formats.events import add_events
from bcid.recordings.formats.table import Table, read_bytes
from bcid.recordings.recording import Recording
from bcid.recordings.settings import ReadingSettings
from bcid.signals.caps import on_cap
from bcid.signals.columns import Counter, Layout, Trigger

log = logging.getLogger(__name__)

# Suffix: the format's name, how its files open, and its reader, which is imported only when needed.
_FORMATS = {
    ".edf": ("EDF", (b"0   ", b"\xffBIOSEMI"), "edf:read"),
    ".bdf": ("BDF", (b"0   ", b"\xffBIOSEMI"), "edf:read"),
    ".vhdr": ("BrainVision", (b"",), "brainvision:read"),
    ".gdf": ("GDF", (b"GDF ",), "through_mne:read_gdf"),
    ".fif": ("FIF", (b"\0\0\0d",), "through_mne:read_fif"),
    ".fif.gz": ("FIF", (b"\x1f\x8b",), "through_mne:read_fif"),
    ".xdf": ("XDF", (b"XDF:",), "xdf:read"),
    **dict.fromkeys([".csv", ".tsv", ".txt"], ("text", (b"",), "text:read")),
}
_SCAN_VALUES = 1 << 20


def read_recording(path: Path, settings: ReadingSettings | None = None) -> Recording:
    """The recording at `path`. Where the format allows, samples stay on disk until they are asked for."""
    path, settings = Path(path), settings or ReadingSettings()
    with suppress(OSError):  # which reading will report
        if path.suffix in (".eeg", ".vmrk") and path.with_suffix(".vhdr").is_file():
            path = path.with_suffix(".vhdr")
    return recording_of(_read_table(path, settings), path, settings)


def recording_of(table: Table, path: Path, settings: ReadingSettings, is_file: bool = True) -> Recording:
    """A table's signal, markers and gaps. For a table in memory, such as an MNE `Raw`'s, `path` is only a name."""
    if table.length <= 0:
        raise InputError(f"{path} holds no samples.")
    if all(column.role != "signal" for column in table.columns):
        raise InputError(f"{path} holds no signal, only triggers, labels or times.")
    layout = Layout(path.name, table.rate, on_cap(table.columns, settings.cap, path.name), settings.unit)

    def read(start: int, stop: int) -> Samples:
        stop = min(stop, table.length)
        if start >= stop:
            return np.empty((0, len(layout.signals)), np.float32)
        return layout.samples(table.read(start, stop, layout.signals))

    markers, gaps = list(table.markers), set(table.gaps)
    for column in layout.having("trigger", "status", "label"):
        trigger = Trigger(layout.roles[column])
        markers += [m for start, values in _scan(table, column) for m in trigger.markers(values, start)]
    for column in layout.having("counter"):
        counter = Counter()
        gaps |= {start + row for start, values in _scan(table, column) for row in counter.gaps(values)}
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
    )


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


def _scan(table: Table, column: int) -> Iterator[tuple[int, Array]]:
    size = _SCAN_VALUES // len(table.columns)
    for start in range(0, table.length, size):
        yield start, table.read(start, min(start + size, table.length), [column])[:, 0]
