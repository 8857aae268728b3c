"""Samples in, decisions out: from a recording, or from arrays as they come."""

import logging
import uuid
from collections.abc import Iterable, Iterator, Sequence
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from bcid.api.inputs import ConfigLike, RecordingLike, as_config, as_recording
from bcid.api.training import ModelLike, as_model
from bcid.bus.messages import Decision
from bcid.config import Config
from bcid.control.controller import TOO_LONG, Order
from bcid.decoders.model_file import Model
from bcid.errors import InputError
from bcid.pipeline import Tick
from bcid.pipeline.markers import LATE_MARKERS
from bcid.printing import printable
from bcid.recordings.replay import replay_orders
from bcid.signals import Marker
from bcid.signals.caps import on_cap
from bcid.signals.columns import Column, Layout, with_roles
from bcid.signals.ticks import TICKS_PER_SECOND

log = logging.getLogger(__name__)


def replay(
    config: ConfigLike, recording: RecordingLike, model: ModelLike | None = None
) -> Iterator[Decision]:
    """The decisions that `bcid replay` prints, 32 for each second of the recording. Nothing is published.

    `config` is a TOML file's path, its tables as a dict, or what `load_config` gives.
    `recording` is a path or an MNE `Raw`.
    `model` is a path or a `TrainedModel`; by default it is `daemon.model`, or none for a method that needs none.

    A decision's `time` is in seconds from the first sample, and it is never `armed`.
    """
    config = as_config(config)
    chosen = _chosen_model(config, model)
    opened = as_recording(config, recording, model=chosen)
    pipeline, run = config.make_pipeline(opened.stream, chosen), uuid.uuid4().hex
    orders = replay_orders(pipeline, config.make_controller(pipeline), opened)
    return (_decision(run, opened.stream.rate, tick, order) for tick, order in _with_warnings(orders))


class Decider:
    """Decides on arrays as they come, as `replay` would on a recording of them.

    `config` and `model` are as for `replay`. `rate` is in Hz, and `channels` names the arrays' columns.
    `unit` is that of the arrays: "uV" by default, "V" for MNE's, or "" for counts, which are taken as they are.

    >>> config = {"decoder": {"method": "cca", "frequencies": {"left": 13, "right": 18}}}
    >>> decider = Decider(config, rate=250, channels=["O1", "Oz", "O2"])
    >>> gaze = 10 * np.sin(2 * np.pi * 13 * np.arange(1000) / 250)  # simulated: four seconds, in µV
    >>> decisions = decider.feed(gaze[:, None] + np.random.default_rng(0).normal(0, 5, (1000, 3)))
    >>> len(decisions), decisions[-1].label
    (128, 'left')
    """

    def __init__(
        self,
        config: ConfigLike,
        model: ModelLike | None = None,
        *,
        rate: float,
        channels: Sequence[str],
        unit: str = "uV",
    ) -> None:
        config = as_config(config)
        chosen = _chosen_model(config, model)
        columns = on_cap([Column(name, unit) for name in channels], config.reading.cap, "the arrays")
        # As in a file, the model's channels are signal even if their names suggest a trigger or a label.
        columns = with_roles(columns, dict.fromkeys(chosen.channels if chosen else (), "signal"))
        self._layout = Layout("the arrays", float(rate), with_roles(columns, config.reading.roles))
        self._pipeline = config.make_pipeline(self._layout.stream, chosen)
        self._controller = config.make_controller(self._pipeline)
        self._run = uuid.uuid4().hex

    def feed(self, samples: ArrayLike, markers: Iterable[Marker] = ()) -> list[Decision]:
        """Take the next (samples, channels), and give a decision for each 1/32 s that they complete.

        `markers` are for a decoder that reads them. Each one's `sample` counts from the first of these samples, and
        is negative if it came late, by half a second at most. How samples and markers are divided between calls
        changes nothing.
        """
        layout, values = self._layout, np.asarray(samples)
        if values.ndim != 2 or values.shape[1] != len(layout.roles):
            mend = (
                "Transpose it."
                if values.shape[:-1] == (len(layout.roles),)
                else "Give a row for each sample."
            )
            raise InputError(f"samples must be (samples, {len(layout.roles)}), but is {values.shape}. {mend}")
        if values.dtype.kind not in "iuf":
            raise InputError(f"samples must be real numbers, but are of type {values.dtype}.")
        markers, missed = list(markers), self._pipeline.late_markers
        for marker in markers:
            if not (
                isinstance(marker, Marker)
                and isinstance(marker.sample, Integral)
                and isinstance(marker.text, str)
            ):
                raise InputError(
                    f"markers must each be a bcid.signals.Marker(sample, text), but one is {marker!r}."
                )
        for marker in markers:
            self._pipeline.mark(marker)
        if self._pipeline.late_markers > missed:
            log.warning(LATE_MARKERS)
        ticks = self._pipeline.feed(layout.samples(values[:, layout.signals]))
        return [
            _decision(self._run, layout.stream.rate, tick, self._controller.follow(tick)) for tick in ticks
        ]

    def mark_gap(self) -> None:
        """Say that the next samples do not follow on from the last. It then holds until a window is full."""
        self._pipeline.restart()


def _with_warnings(orders: Iterator[tuple[Tick, Order]]) -> Iterator[tuple[Tick, Order]]:
    """Log why commands are withheld, as the daemon would, each time that it begins."""
    last = None
    for tick, order in orders:
        warning = TOO_LONG if order.withheld == "too-long" else tick.change
        if warning and warning != last:
            log.warning("At %.1f s: %s", tick.seq / TICKS_PER_SECOND, printable(warning))
        last = warning
        yield tick, order


def _chosen_model(config: Config, given: ModelLike | None) -> Model | None:
    model = config.chosen_model(None) if given is None else given
    if model is not None:
        return as_model(config, model)
    if config.decoder.needs_model:
        raise InputError(
            f'method "{config.decoder.method}" needs a model. Give --model; `bcid train` writes one.'
        )
    return None


def _decision(run: str, rate: float, tick: Tick, order: Order) -> Decision:
    return Decision(
        run=run,
        seq=tick.seq,
        sample=tick.sample,
        time=tick.sample / rate,
        probabilities=tick.probabilities,
        label=tick.label,
        hold=tick.hold,
        armed=False,
        values=tick.values,
        command=order.command,
        control=order.control,
        withheld=order.withheld,
    )
