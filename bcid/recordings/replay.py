"""Running a recording through the pipeline as if it were live."""

from collections import deque
from collections.abc import Iterator

from bcid.control.controller import INTERRUPTED, Controller, Order
from bcid.pipeline import Pipeline, Tick
from bcid.recordings.recording import Recording


def replay(pipeline: Pipeline, recording: Recording) -> Iterator[Tick]:
    """Every tick of the recording. The pipeline restarts at each gap, as it did live."""
    for samples, gap in recording.chunks():
        if gap:
            pipeline.restart()
        yield from pipeline.feed(samples)


def replay_orders(
    pipeline: Pipeline, controller: Controller, recording: Recording
) -> Iterator[tuple[Tick, Order]]:
    """Each tick with its command. One that was ended live, by arming or disarming, ends at the same tick."""
    interruptions = deque(marker.sample for marker in recording.markers if marker.text == INTERRUPTED)
    for tick in replay(pipeline, recording):
        while interruptions and interruptions[0] < tick.sample:
            interruptions.popleft()
            controller.interrupt()
        yield tick, controller.follow(tick)
