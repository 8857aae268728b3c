"""The WebSocket to rosbridge_server, which its actuator and its sensor open alike."""

import contextlib
import socket
from collections.abc import Iterator
from typing import Annotated, Any
from urllib.parse import urlsplit

import websocket
from pydantic import AfterValidator

from bcid.errors import RunError

CONNECT_TIMEOUT = 2.0  # seconds


def _websocket_address(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme != "ws" or not parts.hostname or not parts.port:
        raise ValueError(f'"{url}" is no address of rosbridge_server. Write ws://HOST:PORT.')
    return url


Url = Annotated[str, AfterValidator(_websocket_address)]
TOPIC = r"^/?[A-Za-z_][A-Za-z0-9_/]*$"


def connect(link: Any, url: str, timeout: float) -> socket.socket:
    """Connect a new `link` to this address and to no other, and give its socket."""
    address = urlsplit(url)
    # A socket of our own, since the library would send it through any proxy in the environment.
    own = socket.create_connection((address.hostname, address.port), CONNECT_TIMEOUT)
    own.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    link.connect(url, socket=own, redirect_limit=0)
    link.settimeout(timeout)
    return own


@contextlib.contextmanager
def in_use(url: str, failure: type[RunError]) -> Iterator[None]:
    """Whatever goes wrong with the link becomes a `failure`."""
    try:
        yield
    except (OSError, ValueError, websocket.WebSocketException) as error:
        reason = getattr(error, "strerror", None) or str(error).partition("\n")[0][:80].rstrip(".")
        raise failure(f"No link to {url}: {reason}. Is rosbridge_server running?") from None
