"""Opening a recording in any format that bcid reads."""

import importlib
from collections.abc import Iterator
from pathlib import Path

from bcid.arrays import Array, Samples
from bcid.errors import InputError
from bcid.recordings.formats.table import Table
from bcid.recordings.recording import Recording
from bcid.recordings.settings import ReadingSettings
from bcid.signals.columns import Counter, Layout, Trigger

_FORMATS = {".edf": "edf", ".bdf": "edf", ".vhdr": "brainvision"}
_SCAN_VALUES = 1 << 20


def read_recording(path: Path, settings: ReadingSettings | None = None) -> Recording:
    """The recording at `path`. Where the format allows, samples stay on disk until they are asked for."""
    path, settings = Path(path), settings or ReadingSettings()
    table: Table = importlib.import_module(f"bcid.recordings.formats.{_FORMATS[path.suffix.lower()]}").read(
        path, settings
    )
    if table.length == 0:
        raise InputError(f"{path} holds no samples.")
    layout = Layout(path.name, table.rate, table.columns, settings.unit)

    def read(start: int, stop: int) -> Samples:
        stop = min(stop, table.length)
        return layout.samples(table.read(min(start, stop), stop, layout.signals))

    markers, gaps = list(table.markers), set(table.gaps)
    for column in layout.having("trigger", "status"):
        trigger = Trigger(layout.roles[column])
        markers += [m for start, values in _scan(table, column) for m in trigger.markers(values, start)]
    for column in layout.having("counter"):
        counter = Counter()
        gaps |= {start + row for start, values in _scan(table, column) for row in counter.gaps(values)}
    return Recording(
        layout.stream,
        table.length,
        read,
        tuple(sorted((m for m in markers if 0 <= m.sample < table.length), key=lambda m: m.sample)),
        tuple(sorted(gap for gap in gaps if 0 < gap < table.length)),
    )


def _scan(table: Table, column: int) -> Iterator[tuple[int, Array]]:
    size = _SCAN_VALUES // len(table.columns)
    for start in range(0, table.length, size):
        yield start, table.read(start, min(start + size, table.length), [column])[:, 0]
