"""The tables of a config that a daemon and its bridge share."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, Self

from pydantic import Field, model_validator

from bcid.bus.identity import Identity, digests, identify_devices
from bcid.bus.settings import BridgeSettings, BusSettings
from bcid.control.config import ControlConfig
from bcid.errors import InputError, listed
from bcid.plugins import ACTUATORS, SENSORS, SOURCES, DriverTable, installed, make_driver
from bcid.signals import Source
from bcid.task import REST, Task


class LiveConfig(ControlConfig):
    """The devices at both ends, and the bus between them."""

    source: DriverTable | None = None
    bus: BusSettings = Field(default_factory=BusSettings)
    bridge: BridgeSettings = Field(default_factory=BridgeSettings)
    actuators: dict[str, DriverTable] = {}
    sensors: dict[str, DriverTable] = {}

    @model_validator(mode="after")
    def _every_option_has_a_command(self) -> Self:
        tables = {name: (table.model_extra or {}).get("commands") for name, table in self.actuators.items()}
        commands = {
            f"actuators.{name}.commands": table
            for name, table in tables.items()
            if isinstance(table, dict) and table
        }
        for option in self.actuators_task.options:
            if commands and not any(option in table for table in commands.values()):
                raise ValueError(
                    f'control.options: "{option}" has no command in {listed(commands)}. Add one, or remove the option.'
                )
        return self

    @property
    def actuators_task(self) -> Task:
        """The task as actuators see it. Under `scan` they are sent options, so those stand as their classes."""
        task = replace(self.task, scheme=self.control.scheme)
        if task.scheme != "scan":
            return task
        options = tuple(dict.fromkeys(self.control.options))
        return replace(task, classes=dict.fromkeys((REST, *options), ()), options=options)

    @property
    def devices(self) -> Identity:
        """What a command carries, so that the daemon of another config refuses it."""
        return identify_devices(self.model_dump(include={"source", "actuators"}))

    @property
    def identity(self) -> Identity:
        """What a bridge and its daemon must agree on."""
        decoder = {key: getattr(self.decoder, key) for key in ("method", "signal", "frequencies")}
        classes = dict.fromkeys(self.task.classes, True)
        control = {"scheme": self.control.scheme, "options": sorted(self.actuators_task.options)}
        sensors = {name: table.driver for name, table in self.sensors.items()}
        tables = {"decoder": decoder, "classes": classes, "control": control, "sensors": sensors}
        return self.devices | {name: digests(table) for name, table in tables.items()}

    def body_movers(self) -> list[str]:
        """The actuators whose driver does not say that it is harmless, as one that is missing here cannot."""
        drivers, harmless = installed(ACTUATORS), set()
        for name, table in self.actuators.items():
            with suppress(Exception):  # a stranger's module can fail in any way
                if drivers[table.driver].load().moves_body is False:
                    harmless.add(name)
        return [name for name in self.actuators if name not in harmless]

    def make_source(self) -> Source:
        """The source's driver, not yet opened."""
        if self.source is None:
            raise InputError(f"{self.path}: [source] is missing. Add it; `bcid sources` lists the drivers.")
        source: Source = make_driver(SOURCES, self.source, self.task, self.path, "source")
        return source

    def make_actuators(self, sees: bool = False) -> dict[str, Any]:
        """Each actuator's driver by name, not yet opened. With `sees`, scans will come though no sensor is named."""
        drivers = {
            name: make_driver(ACTUATORS, table, self.actuators_task, self.path, f"actuators.{name}")
            for name, table in self.actuators.items()
        }
        guarded = 0
        for name in drivers if sees or self.sensors else ():
            with self._blaming(f"actuators.{name}"):
                guarded += bool(drivers[name].use_sensors())
        if self.sensors and drivers and not guarded:
            raise InputError(
                f"{self.path}: no actuator can use [sensors], so they would guard nothing. "
                "They need wheels or `switches`."
            )
        if self.control.scheme == "guide" and not (sees or guarded == 1):
            raise InputError(
                f'{self.path}: control.scheme = "guide" needs a sensor and one wheeled actuator. '
                'For practice, add [sensors.front] driver = "virtual" to a "virtual-chair".'
            )
        return drivers

    def make_sensors(self, actuators: Mapping[str, Any]) -> dict[str, Any]:
        """Each sensor's driver by name, not yet opened. `actuators` are those of `make_actuators`."""
        drivers = {}
        for name, table in self.sensors.items():
            drivers[name] = make_driver(SENSORS, table, self.actuators_task, self.path, f"sensors.{name}")
            with self._blaming(f"sensors.{name}"):
                drivers[name].ride_on(actuators)
        return drivers

    @contextmanager
    def _blaming(self, section: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.path}: {section}: {error}") from None
