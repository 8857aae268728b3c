"""NEC San-ei MT-11 telemeter, whose analog outputs reach bcid through an ADC."""

from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from bcid.arrays import Floats
from bcid.plugins import Task
from bcid.signals import Block, Channel, SourceError, StreamInfo
from bcid.signals.stream import MICROVOLTS
from bcid_drivers.sources._lsl_streams import carries_numbers
from bcid_drivers.sources._relay import Relay
from bcid_drivers.sources.brainflow import BrainFlowSettings, BrainFlowSource
from bcid_drivers.sources.lsl import LslSettings, LslSource

_Gain = Annotated[float, Field(gt=0)]


class Mt11Settings(LslSettings):
    gain: _Gain | tuple[_Gain, ...] = Field(
        description="Volts at the output for each volt at the electrode; one number, or one for each channel."
    )
    zero: float | tuple[float, ...] = Field(
        0,
        description="What the ADC reads with no signal, in counts if volts_per_count is set, else in volts.",
    )
    volts_per_count: float | None = Field(
        None, gt=0, description="The step of an ADC that sends counts, in volts."
    )
    brainflow: BrainFlowSettings | None = Field(
        None, description="The keys of the brainflow driver, for an ADC that is not on LSL."
    )

    @model_validator(mode="after")
    def _one_route(self) -> Self:
        idle = sorted(self.model_fields_set & LslSettings.model_fields.keys())
        if self.brainflow and idle:
            raise ValueError(f'"{idle[0]}" is for LSL, but [source.brainflow] is set. Remove one of them.')
        return self


class Mt11Source(Relay):
    """NEC San-ei MT-11 telemeter, through any ADC that LSL or BrainFlow carries."""

    Settings = Mt11Settings
    settings: Mt11Settings

    def __init__(self, settings: Mt11Settings, task: Task) -> None:
        super().__init__(settings, task)
        self.link = BrainFlowSource(settings.brainflow, task) if settings.brainflow else _Adc(settings, task)

    def open(self) -> StreamInfo:
        stream = super().open()
        step = self.settings.volts_per_count
        for channel in stream.channels:
            if step is None and channel.unit != MICROVOLTS:
                raise SourceError(
                    f'"{stream.name}" does not say that {channel.name} is a voltage. Set source.volts_per_count, '
                    'or source.unit = "V".'
                )
            if step is not None and channel.unit == MICROVOLTS:
                raise SourceError(
                    f'"{stream.name}" says that {channel.name} is a voltage. Remove source.volts_per_count, '
                    'or set source.unit = "count".'
                )
        # An ADC's voltages have become microvolts by now.
        self._zero = self._for_each("zero", stream) * (1 if step else 1e6)
        self._scale = (step * 1e6 if step else 1) / self._for_each("gain", stream)
        return replace(stream, channels=tuple(Channel(name) for name in stream.names))

    def read(self, timeout: float) -> Block | None:
        block = self.link.read(timeout)
        return block and replace(
            block, samples=((block.samples - self._zero) * self._scale).astype(np.float32)
        )

    def _for_each(self, key: str, stream: StreamInfo) -> Floats:
        values = np.array(getattr(self.settings, key), np.float64)
        if values.ndim and len(values) != len(stream.channels):
            raise SourceError(
                f"source.{key} has {len(values)} values, but {len(stream.channels)} channels arrive."
            )
        return values


class _Adc(LslSource):
    def _usual_stream(self) -> str:
        return "numbers at a regular rate"

    def _is_usual(self, stream: object) -> bool:
        return carries_numbers(stream)  # an ADC's bridge may call itself anything
