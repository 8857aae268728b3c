"""The tables of a config that a daemon and its bridge share."""

from typing import Any

from pydantic import Field

from bcid.bus.settings import BridgeSettings, BusSettings
from bcid.errors import InputError
from bcid.pipeline.config import DecodingConfig
from bcid.plugins import ACTUATORS, SOURCES, DriverTable, make_driver
from bcid.signals import Source


class LiveConfig(DecodingConfig):
    """The devices at both ends, and the bus between them."""

    source: DriverTable | None = None
    bus: BusSettings = Field(default_factory=BusSettings)
    bridge: BridgeSettings = Field(default_factory=BridgeSettings)
    actuators: dict[str, DriverTable] = {}

    def make_source(self) -> Source:
        if self.source is None:
            raise InputError(f"{self.path}: [source] is missing. Add it; `bcid sources` lists the drivers.")
        source: Source = make_driver(SOURCES, self.source, self.task, self.path, "source")
        return source

    def make_actuators(self) -> dict[str, Any]:
        return {
            name: make_driver(ACTUATORS, table, self.task, self.path, f"actuators.{name}")
            for name, table in self.actuators.items()
        }
