"""Finding drivers and decoders through entry points."""

from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from pydantic import ConfigDict

from bcid.errors import InputError, listed
from bcid.settings import Settings, validate
from bcid.task import Task as Task  # drivers import it from here

SOURCES = "bcid.sources"
ACTUATORS = "bcid.actuators"
SENSORS = "bcid.sensors"
DECODERS = "bcid.decoders"


class DriverTable(Settings):
    """A table that names a driver. Its other keys are the driver's own, checked when that is loaded."""

    model_config = ConfigDict(extra="allow")

    driver: str


def installed(group: str) -> dict[str, EntryPoint]:
    """The entry points of a group, by name. None of them is imported."""
    return {entry.name: entry for entry in sorted(entry_points(group=group), key=lambda entry: entry.name)}


def make_driver(group: str, table: DriverTable, task: Task, path: Path, section: str) -> Any:
    """The driver that `table` names, with its settings checked. It has not touched its device yet."""
    drivers = installed(group)
    if table.driver not in drivers:
        raise InputError(
            f'{path}: {section}.driver: there is no "{table.driver}". Choose from {listed(drivers, 40)}.'
        )
    try:
        driver = drivers[table.driver].load()
    except Exception as error:  # a stranger's module can fail in any way
        raise InputError(f'{path}: {section}.driver: "{table.driver}" cannot be loaded: {error}') from None
    settings = validate(driver.Settings, table.model_extra, path, section)
    try:
        return driver(settings, task)
    except InputError as error:
        raise InputError(f"{path}: {section}: {error}") from None
