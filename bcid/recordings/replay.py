"""Running a recording through the pipeline as if it were live."""

from collections import deque
from collections.abc import Iterator

from bcid.control.controller import EVENTS, Controller, Order
from bcid.pipeline import Pipeline, Tick
from bcid.recordings.recording import Recording


def replay(pipeline: Pipeline, recording: Recording) -> Iterator[Tick]:
    """Every tick of the recording. The pipeline restarts at each gap, as it did live."""
    for marker in recording.markers:
        pipeline.mark(marker)
    for samples, gap in recording.chunks():
        if gap:
            pipeline.restart()
        yield from pipeline.feed(samples)


def replay_orders(
    pipeline: Pipeline, controller: Controller, recording: Recording
) -> Iterator[tuple[Tick, Order]]:
    """Each tick with its command. What the daemon marked, such as an arming, takes effect at the same tick."""
    events = deque(marker for marker in recording.markers if marker.text.startswith(EVENTS))
    for tick in replay(pipeline, recording):
        while events and events[0].sample < tick.sample:
            controller.note(events.popleft().text)
        yield tick, controller.follow(tick)
