"""Cues from a BIDS events.tsv beside a recording."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bcid.errors import InputError
from bcid.recordings.formats.text.cells import MISSING, Sheet
from bcid.signals import Marker

log = logging.getLogger(__name__)

_OTHER_TEXT_COLUMNS = (
    "event_type",
    "type",
    "label",
    "condition",
    "annotation_type",
    "description",
    "event",
    "code",
)


def add_events(recording: Path, markers: Sequence[Marker], rate: float) -> list[Marker]:
    """`markers` and the events. An export often holds a cue in both, so events replace their namesakes."""
    path = _events_file(recording)
    events = _read(path, rate) if path else []
    texts = {event.text for event in events}
    return [*(marker for marker in markers if marker.text not in texts), *events]


def _events_file(recording: Path) -> Path | None:
    stem = Path(recording.name.removesuffix(".gz")).stem
    stems = (re.sub(r"_(i?eeg|emg|meg)$", "", stem), stem)
    paths = [recording.with_name(f"{name}_events.tsv") for name in stems]
    # A bare events.tsv belongs to a recording only if no other could claim it.
    bare = recording.with_name("events.tsv")
    if bare.is_file() and {*recording.parent.glob(f"*{recording.suffix}")} - {bare} == {recording}:
        paths.append(bare)
    return next((path for path in paths if path.is_file() and path != recording), None)


def _read(path: Path, rate: float) -> list[Marker]:
    sheet = Sheet(path)
    remaining = sheet.rows()
    headers = ([re.sub(r"[\s_-]+", "_", cell.lower()) for cell in row.cells] for row in remaining)
    names = next((names for names in headers if "onset" in names), [])
    if not names:
        raise InputError(f'{path} needs a column "onset", and one named "trial_type" or "value".')
    text_columns = [names.index(name) for name in ("trial_type", "value") if name in names]
    text_columns = text_columns or [names.index(name) for name in _OTHER_TEXT_COLUMNS if name in names][:1]
    if not text_columns:
        log.warning('%s gives no cues: it has no column named "trial_type" or "value".', path)
        return []
    rows = list(remaining)
    for row in rows:
        if len(row.cells) <= text_columns[0] or any(row.cells[len(names) :]):
            raise InputError(
                f"{path}: line {row.line} has {len(row.cells)} cells under {len(names)} column names. "
                "Mend or delete that line."
            )
        row.cells.extend([""] * (len(names) - len(row.cells)))
    onsets = sheet.numbers(rows, names.index("onset"), "onset")
    durations = (
        sheet.numbers(rows, names.index("duration"), "duration") if "duration" in names else 0 * onsets
    )
    cells = [
        [row.cells[i] for i in text_columns if row.cells[i].lower() not in MISSING - {"none"}] for row in rows
    ]
    # EEGLAB gives every event one trial_type, and the class as its value.
    types, values = ({texts[i] for texts in cells if len(texts) > 1} for i in (0, 1))
    value_tells = len(types) == 1 and len(values) > 1
    markers = []
    for row, texts, onset, duration in zip(
        rows, cells, onsets, np.nan_to_num(durations, posinf=0), strict=True
    ):
        if abs(onset) >= 1e9:
            raise InputError(f"{path}: line {row.line} has no onset in seconds. Mend or delete that line.")
        if not np.isnan(onset):
            early = (
                min(0.0, onset) if onset + duration > 0 else 0.0
            )  # BIDS lets a cue begin before the signal
            sample, seconds = round((onset - early) * rate), max(0.0, float(duration + early))
            markers += [
                Marker(sample, text, seconds) for text in dict.fromkeys(texts if value_tells else texts[:1])
            ]
    if untimed := int(np.isnan(onsets).sum()):
        log.warning("%s: events without an onset are left out: %d.", path, untimed)
    return markers
