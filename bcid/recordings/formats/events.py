"""Cues from a BIDS events.tsv beside a recording."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bcid.errors import InputError
from bcid.recordings.formats.cells import MISSING, Sheet
from bcid.signals import Marker


def add_events(recording: Path, markers: Sequence[Marker], rate: float) -> list[Marker]:
    """`markers` and the events. An export often holds a cue in both, so events replace their namesakes."""
    path = _events_file(recording)
    events = _read(path, rate) if path else []
    texts = {event.text for event in events}
    return [*(marker for marker in markers if marker.text not in texts), *events]


def _events_file(recording: Path) -> Path | None:
    own = Path(recording.name.removesuffix(".gz")).stem
    stems = (re.sub(r"_(i?eeg|emg|meg)$", "", own), own)
    paths = [recording.with_name(f"{stem}_events.tsv") for stem in stems]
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
    text_columns = [names.index(name) for name in ("trial_type", "value") if name in names]
    if not text_columns:
        raise InputError(f'{path} needs a column "onset", and one named "trial_type" or "value".')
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
    markers = []
    for row, onset, duration in zip(rows, onsets, np.nan_to_num(durations, posinf=0), strict=True):
        texts = [row.cells[i] for i in text_columns if row.cells[i].lower() not in MISSING - {"none"}]
        if not abs(onset) < 1e9:
            raise InputError(f"{path}: line {row.line} has no onset in seconds. Mend or delete that line.")
        early = min(0.0, onset) if onset + duration > 0 else 0.0  # BIDS lets a cue begin before the signal
        if texts:
            markers.append(Marker(round((onset - early) * rate), texts[0], max(0.0, float(duration + early))))
    return markers
