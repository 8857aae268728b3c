"""g.tec g.USBamp, through g.tec's LSL apps."""

import re
from dataclasses import replace
from typing import Any

from pydantic import Field

from bcid.signals import Marker, SourceError
from bcid.signals.columns import Column
from bcid.signals.markers import clean_marker
from bcid.signals.stream import MICROVOLTS
from bcid_drivers.sources.lsl import LslSettings, LslSource

_COUNTER_CHANNEL = 16


class GUsbAmpSettings(LslSettings):
    counter: bool = Field(
        False, description="Whether channel 16 is the amplifier's counter under another name."
    )


class GUsbAmpSource(LslSource):
    """g.tec g.USBamp, through the g.USBamp or g.NEEDaccess app for LSL."""

    Settings = GUsbAmpSettings
    settings: GUsbAmpSettings
    counting = (1, 1_000_000)

    def _usual_stream(self) -> str:
        return 'a name such as "g.USBamp" or "UB-2015.05.10"'

    def _is_usual(self, stream: Any) -> bool:
        return bool(re.match(r"g\.?USBamp|U[AB]-\d{4}\.", stream.name()))

    def _otherwise(self, visible: list[Any]) -> list[Any]:
        return []

    def _columns(self, columns: list[Column]) -> list[Column]:
        columns = [column if column.unit else replace(column, unit=MICROVOLTS) for column in columns]
        if self.settings.counter:
            if len(columns) < _COUNTER_CHANNEL:
                raise SourceError(f"source.counter needs channel 16, but only {len(columns)} arrive.")
            columns[_COUNTER_CHANNEL - 1] = Column("Counter")
        return super()._columns(columns)

    def _tidy(self, markers: list[Marker]) -> list[Marker]:
        # Whatever the marker stream is called, it is the amplifier's.
        return [marker for marker in markers if clean_marker(marker.text, "g.USBamp")]
