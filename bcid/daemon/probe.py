"""Looking at a source's signal without publishing or recording anything."""

import threading
import time
from collections.abc import Generator

from bcid.daemon.acquisition import Acquisition, Arrived, Event, Failed, Opened
from bcid.daemon.config import DaemonConfig
from bcid.daemon.health import SourceHealth, describe_trouble
from bcid.decoders.model_file import Model
from bcid.errors import InputError
from bcid.pipeline import Pipeline
from bcid.signals.ring import Ring


class Probe:
    def __init__(self, config: DaemonConfig, model: Model | None) -> None:
        self.health = SourceHealth(config.daemon.stall_timeout)
        self.pipeline: Pipeline | None = None
        self._config = config
        self._model = model
        self._source = config.make_source()
        self._ring = Ring(1, 1)
        self._trouble: dict[str, str] = {}

    def watch(self) -> Generator[None, None, None]:
        """Yields whenever there is news, and at least ten times a second, until it is closed."""
        news = threading.Event()
        with Acquisition(self._source, self._config.daemon.stall_timeout, news.set) as acquisition:
            while True:
                news.wait(0.1)
                news.clear()
                for _ in range(len(acquisition.events)):
                    self._handle(acquisition.events.popleft())
                yield

    def faults(self) -> list[str]:
        faults = self.health.faults(time.monotonic())
        return faults or ([describe_trouble(self._trouble)] if self._trouble else [])

    def _handle(self, event: Event) -> None:
        match event:
            case Opened():
                self._ring, self.pipeline = event.ring, self._config.make_pipeline(event.stream, self._model)
                self.health.opened(event.stream)
            case Arrived() if self.pipeline:
                if event.gap:
                    self.health.losses["gaps"] += 1
                    self.pipeline.restart()
                for tick in self.pipeline.feed(self._ring.take(event.count)):
                    self._trouble = tick.trouble
                self.health.arrived(event, time.monotonic())
            case Failed():
                if event.for_good:
                    raise InputError(f"{self._config.path}: {event.reason}")
                self.health.failed(event.reason)
