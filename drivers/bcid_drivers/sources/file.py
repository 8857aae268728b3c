"""A recording, played as if it were an amplifier."""

import math
import time
from bisect import bisect_left, bisect_right
from dataclasses import replace

import numpy as np
from pydantic import Field

from bcid.plugins import Task
from bcid.recordings.reading import read_recording
from bcid.recordings.settings import ReadingSettings
from bcid.settings import ConfigPath
from bcid.signals import Block, Source, SourceError, StreamInfo
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid_drivers.sources._blocks import may_mend_itself


class FileSettings(ReadingSettings):
    may_load_pyarrow = False  # its threads and memory would stay in the daemon for the whole run

    path: ConfigPath = Field(description="The recording to play.")
    loop: bool = Field(False, description="Start again at the end, after a gap.")
    speed: float = Field(1, gt=0, le=1000, description="Seconds of signal per second; 1 is real time.")


class FileSource(Source):
    """A recording in any format that bcid reads, played in real time."""

    Settings = FileSettings
    settings: FileSettings

    def __init__(self, settings: FileSettings, task: Task) -> None:
        super().__init__(settings, task)
        self._recording = read_recording(settings.path, settings)
        self._ends = (*self._recording.gaps, self._recording.length)
        self._marker_samples = [marker.sample for marker in self._recording.markers]
        self._position = 0  # in the file
        self._played = 0
        self._ahead = np.empty((0, 0), np.float32)  # read from the file, from the position on
        self._due = 0.0

    def open(self) -> StreamInfo:
        self._check_for_the_end()
        self._due = time.monotonic()
        return self._recording.stream

    def read(self, timeout: float) -> Block | None:
        self._check_for_the_end()
        rate, start = self._recording.stream.rate, self._position
        # A block ends where a tick does.
        tick = math.floor(self._played * TICKS_PER_SECOND / rate) + 1
        count = max(1, math.ceil(tick * rate / TICKS_PER_SECOND) - self._played)
        stretch = bisect_right(self._ends, start)
        end = min(start + count, self._ends[stretch])
        due = self._due + (end - start) / (rate * self.settings.speed)
        wait = due - time.monotonic()
        if wait > 0:
            time.sleep(min(wait, timeout))
        if wait > timeout:
            return None
        if len(self._ahead) < end - start:
            with may_mend_itself():
                self._ahead = self._recording.read(start, max(end, start + math.ceil(rate)))
        samples, self._ahead = self._ahead[: end - start], self._ahead[end - start :]
        first, last = (bisect_left(self._marker_samples, sample) for sample in (start, end))
        markers = tuple(replace(m, sample=m.sample - start) for m in self._recording.markers[first:last])
        gap = start == self._ends[stretch - 1] if stretch else start == 0 < self._played
        self._position, self._played = end, self._played + end - start
        # Faster than real time is only a wish, so falling behind it is no backlog.
        age = max(0.0, -wait) if self.settings.speed <= 1 else 0.0
        self._due = due
        return Block(samples, markers, gap=gap, age=age)

    def close(self) -> None:
        """The file is open only while it is being read."""

    def _check_for_the_end(self) -> None:
        if self._position == self._recording.length:
            if not self.settings.loop:
                raise SourceError(f"{self.settings.path} has ended. Set source.loop = true to play it again.")
            self._position = 0
