"""The tables of a config that a daemon and its bridge share."""

from contextlib import suppress
from typing import Any

from pydantic import Field

from bcid.bus.identity import Identity, digests, identify_devices
from bcid.bus.settings import BridgeSettings, BusSettings
from bcid.errors import InputError
from bcid.pipeline.config import DecodingConfig
from bcid.plugins import ACTUATORS, SOURCES, DriverTable, installed, make_driver
from bcid.signals import Source


class LiveConfig(DecodingConfig):
    """The devices at both ends, and the bus between them."""

    source: DriverTable | None = None
    bus: BusSettings = Field(default_factory=BusSettings)
    bridge: BridgeSettings = Field(default_factory=BridgeSettings)
    actuators: dict[str, DriverTable] = {}

    @property
    def devices(self) -> Identity:
        """What a command carries, so that the daemon of another config refuses it."""
        return identify_devices(self.model_dump(include={"source", "actuators"}))

    @property
    def identity(self) -> Identity:
        """What a bridge and its daemon must agree on."""
        decoder = {key: getattr(self.decoder, key) for key in ("method", "signal", "frequencies")}
        classes = dict.fromkeys(self.task.classes, True)
        return {**self.devices, "decoder": digests(decoder), "classes": digests(classes)}

    def body_movers(self) -> list[str]:
        """The actuators whose driver does not say that it is harmless, as one that is missing here cannot."""
        drivers, harmless = installed(ACTUATORS), set()
        for name, table in self.actuators.items():
            with suppress(Exception):  # a stranger's module can fail in any way
                if drivers[table.driver].load().moves_body is False:
                    harmless.add(name)
        return [name for name in self.actuators if name not in harmless]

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
