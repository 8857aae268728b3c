"""Where the daemon is found. `bcid ctl stop` imports this, so it stays free of slow imports."""

import os
import re
import socket
from pathlib import Path
from typing import NamedTuple, Protocol

DEFAULT_PUBLISH = "tcp://127.0.0.1:5556"
SERVICE_FOLDER = Path("/run/bcid")
LONGEST_SOCKET_PATH = 103  # bytes; Linux takes 107 and macOS 103


class BusLike(Protocol):
    """The `[bus]` table, as `BusSettings` or as a plain `Bus`."""

    @property
    def publish(self) -> str:
        """The address on which decisions are published."""

    @property
    def control(self) -> str | None:
        """The address for commands, or None for the default."""

    @property
    def keys(self) -> Path | None:
        """The folder of CURVE keys, or None for no encryption."""


class Bus(NamedTuple):
    """The `[bus]` table, for a client that cannot wait for pydantic."""

    publish: str = DEFAULT_PUBLISH
    control: str | None = None
    keys: Path | None = None


def socket_path(address: str) -> Path | None:
    """The file behind an ipc:// address, or None for any other."""
    return Path(address.removeprefix("ipc://")) if address.startswith("ipc://") else None


def normalised(address: str, folder: Path) -> str:
    """`address` as ZeroMQ can bind it, with a relative socket path started from `folder`."""
    if path := socket_path(address):
        return f"ipc://{folder / path.expanduser()}"
    return address.replace("//localhost:", "//127.0.0.1:")


def reachable(address: str) -> str:
    """Where to connect to a daemon that binds `address`."""
    return re.sub(r"^tcp://(\*|0\.0\.0\.0):", "tcp://127.0.0.1:", address)


def user_folder() -> Path:
    """Where this user's default control sockets are."""
    # Not from the environment, which differs between a desktop, ssh and cron.
    return Path(f"/tmp/bcid-{os.getuid()}")


def control_address(bus: BusLike) -> str:
    """`bus.control`, or else a socket named after `bus.publish`, which no two daemons can share."""
    if bus.control is not None:
        return bus.control
    if socket_path(bus.publish):
        return f"{bus.publish}.control"
    name = f"control-{bus.publish.rpartition(':')[2]}"
    for_service, for_user = SERVICE_FOLDER / name, user_folder() / name
    if is_listening(for_service) or (os.access(SERVICE_FOLDER, os.W_OK) and not is_listening(for_user)):
        return f"ipc://{for_service}"
    return f"ipc://{for_user}"


def is_listening(path: Path) -> bool:
    """Whether a process has the Unix socket at `path`, which may only be left over."""
    with socket.socket(socket.AF_UNIX) as probe:
        probe.setblocking(False)
        try:
            probe.connect(str(path))
        except OSError as error:
            return isinstance(error, BlockingIOError)  # there, but too busy to accept
        return True
