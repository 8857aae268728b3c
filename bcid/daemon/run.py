"""One run: one stream, counted from its first sample, with its pipeline and its recording."""

import uuid
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from bcid.arrays import Samples
from bcid.control.controller import ARMED, DISARMED, INTERRUPTED, Controller
from bcid.decoders.model_file import Model
from bcid.pipeline import Pipeline, Tick
from bcid.recordings.recorder import Recorder
from bcid.signals import Marker, StreamInfo

# Seconds after a gap. A resent block whose counter goes back comes as a gap each time, which hides the repeat.
BROKEN_FOR = 0.2


@dataclass(frozen=True)
class LoadedModel:
    """A model, and the file that it came from."""

    path: Path
    model: Model


def new_run_id() -> str:
    """32 random hexadecimal digits."""
    return uuid.uuid4().hex


class Run:
    """Whatever restarts the pipeline is recorded as a gap, so the recording replays exactly."""

    def __init__(
        self,
        stream: StreamInfo,
        pipeline: Pipeline,
        controller: Controller,
        loaded: LoadedModel | None,
        folder: Path | None,
        config: str,
    ) -> None:
        self.id = new_run_id()
        self.stream = stream
        self.pipeline = pipeline
        self.controller = controller
        self.recorder = Recorder(folder, self.id, stream, config) if folder else None
        self.sample = 0
        self.trouble: dict[str, str] = {}  # as of the last tick
        self.change: str | None = None  # the same
        self.withheld: str | None = None  # the same
        self.troubled_ticks = 0
        self.broken_ticks = 0  # in a row, each soon after a gap
        self.late_ticks = 0  # in a row
        self.watched: list[Samples] | None = None  # what was fed lately, while somebody wants the signal
        self._arming: int | None = None
        self._gap = False
        self._whole_from = 0.0
        self._record_model(loaded)
        self.tell(DISARMED)

    def suits(self, stream: StreamInfo) -> bool:
        """Whether the run can go on with `stream`: the rate and the channels are the same."""
        return (stream.rate, stream.channels) == (self.stream.rate, self.stream.channels)

    def feed(self, samples: Samples) -> Iterator[Tick]:
        """Record (samples, channels), and give the ticks that they complete."""
        if self.recorder:
            if self._gap:
                self.recorder.add_gap(self.sample)
            self.recorder.add_samples(samples)
        if self.watched is not None:
            self.watched.append(samples)
        self._gap = False
        self.sample += len(samples)
        for tick in self.pipeline.feed(samples):
            self.trouble, self.change = tick.trouble, tick.change
            self.troubled_ticks = self.troubled_ticks + 1 if tick.trouble else 0
            self.broken_ticks = self.broken_ticks + 1 if tick.sample < self._whole_from else 0
            yield tick

    def mark(self, marker: Marker) -> None:
        """Record it, and hand it to the pipeline. `marker.sample` counts from the next sample to be fed."""
        self.pipeline.mark(marker)
        if self.recorder:
            self.recorder.add_marker(replace(marker, sample=self.sample + marker.sample))

    def note_published(self, withheld: str | None, is_fresh: bool) -> None:
        """After each tick's decision has been sent."""
        self.withheld = withheld
        self.late_ticks = 0 if is_fresh else self.late_ticks + 1

    def follow_arming(self, arming: int | None) -> None:
        """`arming` is its count, or None while disarmed. Any change in it is a fresh start."""
        if arming != self._arming:
            self.tell(INTERRUPTED)
            self.tell(DISARMED if arming is None else ARMED)
        self._arming = arming

    def tell(self, event: str) -> None:
        """Give the controller one of its events, and record it if it matters."""
        if self.controller.note(event):
            self.mark(Marker(0, event))

    def restart(self) -> bool:
        """The next samples do not follow on. False if that is no news."""
        if self._gap or not self.sample:
            return False
        self.pipeline.restart()
        self._gap, self._whole_from = True, self.sample + BROKEN_FOR * self.stream.rate
        return True

    def swap(self, pipeline: Pipeline, loaded: LoadedModel | None) -> None:
        """Go on with another model's pipeline. It warms up anew, and the counts go on."""
        pipeline.take_over(self.pipeline)
        self.pipeline, self._gap = pipeline, self.sample > 0
        self.controller.time_to_detect = pipeline.time_to_detect
        self._record_model(loaded)

    def _record_model(self, loaded: LoadedModel | None) -> None:
        if self.recorder and loaded:
            self.recorder.add_model(self.sample, loaded.path.absolute(), loaded.model.sha256)
