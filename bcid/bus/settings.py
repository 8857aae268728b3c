"""The `[bus]` and `[bridge]` tables, which the daemon and the bridge both read."""

import ipaddress
import re
from pathlib import Path
from typing import Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from bcid.bus.addresses import DEFAULT_PUBLISH, LONGEST_SOCKET_PATH, normalised, socket_path
from bcid.settings import ConfigPath, Settings

_MAKE_KEYS = "Run `bcid keys FOLDER` and set bus.keys to that folder"


class BusSettings(Settings):
    """The `[bus]` table."""

    publish: str = Field(DEFAULT_PUBLISH, description="The address on which decisions are published.")
    control: str | None = Field(
        None, description="The address for commands; by default a private socket named after `publish`."
    )
    keys: ConfigPath | None = Field(
        None, description="A folder made by `bcid keys`; only its allowed clients may then read or command."
    )

    @field_validator("publish", "control")
    @classmethod
    def _is_an_address(cls, address: str | None, info: ValidationInfo) -> str | None:
        if address is None:
            return None
        is_socket = re.fullmatch(r"ipc://[^@*\0][^\0]*", address)
        tcp = re.fullmatch(r"tcp://(\*|[\w.-]+):([0-9]{1,5})", address, re.ASCII)
        if not (is_socket or (tcp and 0 < int(tcp[2]) < 65536)):
            raise ValueError(f'"{address}" is no address. Write tcp://HOST:PORT or ipc:///PATH.')
        address = normalised(address, (info.context or {}).get("folder", Path()))
        if is_socket and len(bytes(socket_path(address) or Path())) > LONGEST_SOCKET_PATH:
            raise ValueError(f"{address} is too long for a socket. Keep to {LONGEST_SOCKET_PATH} bytes.")
        return address

    @model_validator(mode="after")
    def _strangers_are_kept_out(self) -> Self:
        if self.publish == self.control:
            raise ValueError("publish and control are the same address. Give each its own.")
        if self.keys is None and not (socket_path(self.publish) or _is_loopback(self.publish)):
            raise ValueError(
                f"anyone on the network could read {self.publish}. {_MAKE_KEYS} (CURVE), or use 127.0.0.1."
            )
        if self.keys is None and self.control and not socket_path(self.control):
            raise ValueError(
                f"anyone who reaches {self.control} could arm. {_MAKE_KEYS} (CURVE), or use ipc:///PATH."
            )
        return self


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address.removeprefix("tcp://").rpartition(":")[0]).is_loopback
    except ValueError:
        return False


class BridgeSettings(Settings):
    """The `[bridge]` table."""

    timeout: float = Field(
        0.15,
        ge=0.05,
        le=5,
        description="Seconds without a fresh decision after which all stops until armed anew; raise it only "
        "for an amplifier that delivers in bursts.",
    )
    any_publisher: bool = Field(
        False,
        description="Act on whatever publishes on `bus.publish`, unconfirmed by this config's daemon; only for "
        "a publisher of your own.",
    )
