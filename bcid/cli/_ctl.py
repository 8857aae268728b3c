"""Finding the daemon from a config at once: no pydantic, no Typer, and no table but [bus] need be right."""

import re
import tomllib
from pathlib import Path
from typing import Any

from bcid.bus.addresses import DEFAULT_PUBLISH, Bus, normalised
from bcid.bus.control import Control
from bcid.bus.identity import Identity, identify_devices
from bcid.errors import InputError
from bcid.text import read_text

TIMEOUT = 2.0
STOPPED = "Stopped: disarmed until it is armed again."


def stop(config: Path) -> None:
    """Disarm whichever daemon is at the config's address."""
    with Control(read_bus(config)) as control:
        control.request("stop", TIMEOUT)
    print(STOPPED)


def read_bus(config: Path) -> Bus:
    """The config's `[bus]`, with its paths taken from the config's folder."""
    table, folder = _bus_table(config), config.absolute().parent
    if not isinstance(table, dict) or not all(isinstance(table.get(key, ""), str) for key in Bus._fields):
        raise InputError(f"{config}: bus: publish, control and keys must be text in quotes.")
    return Bus(
        normalised(table.get("publish", DEFAULT_PUBLISH), folder),
        normalised(table["control"], folder) if "control" in table else None,
        folder / Path(table["keys"]).expanduser() if "keys" in table else None,
    )


def read_devices(config: Path) -> Identity:
    """The digests of the config's source and actuators, by which another daemon refuses it."""
    try:
        return identify_devices(tomllib.loads(read_text(config)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{config}: not valid TOML: {error}. Mend it, so that the daemon can be told from another config's."
        ) from None


def _bus_table(config: Path) -> Any:
    text = read_text(config)
    try:
        return tomllib.loads(text).get("bus", {})
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        # A half-finished edit elsewhere in the file must not stand between a person and `stop`.
        section = re.search(r"^[ \t]*\[[ \t]*bus[ \t]*\].*?(?=^[ \t]*\[|\Z)", text, re.MULTILINE | re.DOTALL)
        if section is None and not re.search(r"^\W*bus\b", text, re.MULTILINE):
            return {}
        try:
            return tomllib.loads(section[0] if section else text)["bus"]
        except (tomllib.TOMLDecodeError, RecursionError):
            raise InputError(f"{config}: not valid TOML: {error}.") from None
