"""Running a recording through the pipeline as if it were live."""

from collections.abc import Iterator

from bcid.pipeline import Pipeline, Tick
from bcid.recordings.recording import Recording


def replay(pipeline: Pipeline, recording: Recording) -> Iterator[Tick]:
    for samples, gap in recording.chunks():
        if gap:
            pipeline.restart()
        yield from pipeline.feed(samples)
