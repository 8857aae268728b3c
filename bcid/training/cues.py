"""The `[cues]` table, and the stretches of a recording that markers assign to classes."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from pydantic import Field

from bcid.errors import InputError, listed
from bcid.recordings.recording import Recording
from bcid.settings import Settings
from bcid.signals.stream import marker_key
from bcid.task import REST

MAXIMUM = "maximum"  # the marker of a maximum contraction
LONG_REST = 15.0  # seconds from which a cue of rest shows a person doing nothing, rather than pausing
_NO_MARKERS = 'It has no markers. In a table, name the column of classes "label"; else add NAME_events.tsv.'


class CueSettings(Settings):
    """The `[cues]` table."""

    duration: float | None = Field(
        None,
        gt=0,
        le=3600,
        description="Seconds that a marker without a duration lasts; else until the next marker.",
    )
    delay: float = Field(0.0, ge=0, le=3600, description="Seconds from a marker to the start of its cue.")
    reaction: float = Field(
        0.5,
        ge=0,
        description="Seconds that the person takes to follow a cue. They are not learned from, where it is long enough.",
    )


@dataclass(frozen=True)
class Cue:
    """The samples from `start` up to `stop`, during which the class `name` was asked for."""

    name: str
    start: int
    stop: int

    def is_long_rest(self, rate: float) -> bool:
        """Whether it shows a person doing nothing, rather than pausing. `rate` is in Hz."""
        return self.name == REST and self.stop - self.start >= LONG_REST * rate


def find_cues(recording: Recording, classes: Mapping[str, Sequence[str]], settings: CueSettings) -> list[Cue]:
    """In order of time. A cue ends, at the latest, where the next begins."""
    owner = {marker_key(marker): name for name, markers in classes.items() for marker in markers}
    rate = recording.stream.rate
    onsets = [*(marker.sample for marker in recording.markers), recording.length]
    shift = round(settings.delay * rate)
    cues = []
    for marker in recording.markers:
        if (name := owner.get(marker_key(marker.text))) is not None:
            if seconds := marker.duration or settings.duration:
                stop = marker.sample + shift + round(seconds * rate)
            else:
                stop = onsets[min(bisect_right(onsets, marker.sample), len(onsets) - 1)]
            cues.append(Cue(name, max(marker.sample + shift, 0), stop))
    bounded = pairwise([*cues, Cue("", recording.length, recording.length)])
    trimmed = (
        Cue(cue.name, cue.start, min(cue.stop, after.start, recording.length)) for cue, after in bounded
    )
    return [cue for cue in trimmed if cue.stop > cue.start]


def require_markers(recordings: Sequence[Recording], classes: Mapping[str, Sequence[str]]) -> None:
    """Raise `InputError` for a class's marker that none of the recordings has."""
    present = sorted({marker_key(marker.text) for recording in recordings for marker in recording.markers})
    for name, markers in classes.items():
        if missing := [marker for marker in markers if marker_key(marker) not in present]:
            files = listed((recording.stream.name for recording in recordings), 4)
            there = f"The markers there: {listed(present, 30)}." if present else _NO_MARKERS
            raise InputError(f'classes.{name}: the marker "{missing[0]}" is not in {files}. {there}')
