"""Looking at a source's signal without publishing or recording anything."""

import threading
import time
from collections import deque
from collections.abc import Generator, Mapping

import numpy as np

from bcid.arrays import Samples
from bcid.daemon.acquisition import Acquisition, Arrived, Event, Failed, Opened
from bcid.daemon.amplitude import is_too_small, unit_advice
from bcid.daemon.config import DaemonConfig
from bcid.daemon.health import SourceHealth, describe_lateness, describe_trouble
from bcid.daemon.short_losses import NotBridged, ShortLosses
from bcid.daemon.shortfall import Shortfall
from bcid.decoders.flickers import flicker_warnings
from bcid.decoders.model_file import Model
from bcid.decoders.signature import LOWEST_RATE, Spectra, spectra_of
from bcid.errors import InputError
from bcid.pipeline import Pipeline
from bcid.signals.names import find_channels
from bcid.signals.ring import Ring
from bcid.signals.source import SimulatedUser
from bcid.signals.ticks import TICKS_PER_SECOND

_SECONDS_JUDGED = 10  # for a line at a flicker
_REMEMBERED = 5000  # blocks, which may be of one sample


class Probe:
    """Takes the signal in as the daemon would, and is quicker to complain, since it has only seconds."""

    def __init__(self, config: DaemonConfig, model: Model | None) -> None:
        self.pipeline: Pipeline | None = None
        self._config = config
        self._model = model
        self._source = config.make_source()
        self._source_keys = self._source.Settings.model_fields
        self.health = SourceHealth(config.daemon.stall_timeout, "rate" in self._source_keys)
        self._ring = Ring(1, 1)
        self._short_losses: ShortLosses  # from the first `Opened` on
        self._shortfall = Shortfall(config, often=2)
        self._trouble: dict[str, str] = {}
        self._change: str | None = None
        self._late_ticks = 0
        self._recent = deque[Samples](maxlen=_REMEMBERED)  # blocks of the decoder's channels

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
        """All that would keep the daemon from deciding, or from deciding rightly."""
        faults = self.health.faults(time.monotonic())
        if self.health.is_absent:
            return faults
        faults += self._shortfall.interruptions()
        if self._change:
            faults.append(self._change)
        elif bad := {**self._too_small(), **self._trouble}:
            faults += [describe_trouble(bad), *self._unit_advice()]
        if self._late_ticks >= self._config.daemon.fault_after * TICKS_PER_SECOND:
            faults.append(describe_lateness(self._config.bridge.timeout))
        if self._keeps_real_time and (wrong_rate := self.health.wrong_rate(at_once=True)):
            faults.append(wrong_rate)
        return faults

    def warnings(self) -> list[str]:
        """What does not keep decisions from coming, but may be wrong."""
        warnings = self.health.warnings(judge_rate=False)
        channels = self.health.stream.channels if self.health.stream else ()
        if "unit" in self._source_keys and channels and not any(channel.unit for channel in channels):
            warnings.append("The stream states no unit, so its amplitude is not judged. Set source.unit.")
        if stream := self.health.stream:
            warnings += flicker_warnings(self._config.decoder, stream.rate, self._recent_spectra(stream.rate))
        return warnings

    @property
    def not_signal(self) -> Mapping[str, str]:
        """The role of each column that the driver leaves out, by name."""
        return self._source.not_signal

    def quality(self) -> dict[str, str]:
        """The pipeline's verdicts, but `good` only where there was a signal to judge."""
        if self.pipeline is None or self.health.stream is None:
            return {}
        quality, amplitudes = self.pipeline.quality(), self.pipeline.amplitudes()
        for channel in self.health.stream.channels:
            if quality[channel.name] != "good":
                continue
            if amplitudes[channel.name] == 0:
                quality[channel.name] = "not judged"
            elif is_too_small(amplitudes[channel.name], channel.unit) and not self._is_trained(channel.name):
                quality[channel.name] = "too small"
        return quality

    @property
    def _keeps_real_time(self) -> bool:
        """A simulated user's pace, like a file's `speed`, is somebody's choice."""
        return not isinstance(self._source, SimulatedUser) and getattr(self._source.settings, "speed", 1) == 1

    def _recent_spectra(self, rate: float) -> Spectra | None:
        length = round(rate) + 1
        samples = np.concatenate(self._recent)[-_SECONDS_JUDGED * length :] if self._recent else np.empty(0)
        if len(samples) < 2 * length or rate < LOWEST_RATE:
            return None
        starts = np.arange(0, len(samples) - length, length // 4)
        flickers = list(self._config.decoder.frequencies.values())
        return spectra_of(samples[starts[:, None] + np.arange(length)].astype(float), flickers)

    def _is_trained(self, name: str) -> bool:
        """A model knows its channels' amplitudes, whatever their unit."""
        return bool(self._model and self.pipeline and name in self.pipeline.channels)

    def _too_small(self) -> dict[str, str]:
        quality, used = self.quality(), self.pipeline.channels if self.pipeline else ()
        return {name: quality[name] for name in used if quality[name] == "too small"}

    def _unit_advice(self) -> list[str]:
        assert self.health.stream and self.pipeline
        advice = unit_advice(self.health.stream, self.pipeline, self._source_keys)
        return [advice] if advice else []

    def _handle(self, event: Event) -> None:
        match event:
            case Opened():
                if self.health.has_delivered:
                    self._shortfall.note_gap("the source has to be opened again and again")
                self._ring, self.pipeline = event.ring, self._config.make_pipeline(event.stream, self._model)
                self._short_losses = ShortLosses(event.stream, self._config)
                self._recent.clear()
                self.health.opened(event.stream)
            case Arrived() if self.pipeline:
                if event.gap:
                    self._bridge_or_restart(self.pipeline, event)
                if event.count:
                    samples = self._ring.take(event.count)
                    self._decode(self.pipeline, samples, event)
                    self._short_losses.remember(samples)
                    self._shortfall.note_arrival(event.arrived)
                self.health.arrived(event, time.monotonic())
            case Failed():
                if event.for_good:
                    raise InputError(f"{self._config.path}: {event.reason}")
                self.health.failed(event.reason)

    def _bridge_or_restart(self, pipeline: Pipeline, block: Arrived) -> None:
        try:
            invented = self._short_losses.bridge(block, self._ring.peek(), pipeline.channels)
        except NotBridged as reason:
            self.health.losses["gaps"] += 1
            self._shortfall.note_gap(str(reason))
            pipeline.restart()
            return
        self.health.losses["bridged"] += len(invented)
        self._decode(pipeline, invented, block)

    def _decode(self, pipeline: Pipeline, samples: Samples, block: Arrived) -> None:
        # By the block's age on arrival: this program's own drawing must not count against the source.
        fresh = block.arrived - block.taken <= self._config.bridge.timeout
        for tick in pipeline.feed(samples):
            self._trouble, self._change = tick.trouble, tick.change
            self._late_ticks = 0 if fresh else self._late_ticks + 1
            self._shortfall.note_tick(tick, fresh)
        if self._trouble or not np.isfinite(samples).all():
            self._recent.clear()
        elif self._config.decoder.frequencies and self.health.stream:
            self._recent.append(samples[:, find_channels(pipeline.channels, self.health.stream)])
