"""CURVE keys: the folder that `bcid keys` makes, and sockets secured with it.

daemon.key          public; every client needs it
daemon.key_secret   stays with the daemon
client.key_secret   the pair with which programs that use this folder connect
allowed/NAME.key    the public key of each client that is let in
clients/NAME/       a folder to hand to another machine
"""

import os
import re
from pathlib import Path

import zmq
from zmq.auth.certs import load_certificate
from zmq.utils import z85

from bcid.errors import InputError

OWN_CLIENT = "local"


def create_daemon_keys(folder: Path) -> None:
    """Write a new set of keys into `folder`. One that is there is never replaced."""
    if (folder / "daemon.key").is_file():
        raise InputError(
            f"{folder / 'daemon.key'} exists. Add a client with --client, or choose a new folder."
        )
    public, secret = zmq.curve_keypair()
    _write(folder / "daemon.key_secret", public, secret)
    _write(folder / "daemon.key", public)
    _allow_a_new_client(folder, OWN_CLIENT, folder)


def create_client_keys(folder: Path, name: str) -> Path:
    """Allow one more client, and give the folder that it needs."""
    if not re.fullmatch(r"\w[\w.-]{0,63}", name):
        raise InputError(f'"{name}" cannot name a client. Use letters, digits, "_", "-" and ".".')
    daemon_key, theirs = _read(folder / "daemon.key")[0], folder / "clients" / name
    if (folder / "allowed" / f"{name}.key").exists():
        raise InputError(f'{folder} already allows a client "{name}". Choose another name.')
    _allow_a_new_client(folder, name, theirs)
    _write(theirs / "daemon.key", daemon_key)
    return theirs


class AllowedClients:
    """What ZeroMQ's authenticator asks about each client."""

    def __init__(self, folder: Path) -> None:
        self._keys = {_read(path)[0] for path in (folder / "allowed").glob("*.key")}
        if not self._keys:
            raise InputError(f"{folder / 'allowed'} holds no client's key. `bcid keys` makes keys.")

    def callback(self, _domain: str, key: bytes) -> bool:
        """What ZeroMQ asks for each client: whether its public key is allowed."""
        return key in self._keys


def secure_daemon(socket: zmq.Socket[bytes], folder: Path) -> None:
    """Make `socket` a CURVE server, with the daemon's keys in `folder`."""
    socket.curve_publickey, socket.curve_secretkey = _read_pair(folder / "daemon.key_secret")
    socket.curve_server = True


def secure_client(socket: zmq.Socket[bytes], folder: Path) -> None:
    """Make `socket` a CURVE client of that daemon, with the client's keys in `folder`."""
    socket.curve_publickey, socket.curve_secretkey = _read_pair(folder / "client.key_secret")
    socket.curve_serverkey = _read(folder / "daemon.key")[0]


def _allow_a_new_client(folder: Path, name: str, theirs: Path) -> None:
    public, secret = zmq.curve_keypair()
    _write(theirs / "client.key_secret", public, secret)
    _write(folder / "allowed" / f"{name}.key", public)


def _write(path: Path, public: bytes, secret: bytes | None = None) -> None:
    """In ZeroMQ's certificate format. Its own writer overwrites, and lets others read the secret."""
    text = f'curve\n    public-key = "{public.decode()}"\n'
    if secret:
        text += f'    secret-key = "{secret.decode()}"\n'
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(
            path, "x", opener=lambda name, flags: os.open(name, flags, 0o600 if secret else 0o644)
        ) as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}.") from None


def _read(path: Path) -> tuple[bytes, bytes | None]:
    try:
        public, secret = load_certificate(path)
        if any(len(z85.decode(key)) != 32 for key in (public, secret or public)):
            raise ValueError
    except OSError as error:
        cause = error.strerror or "No such file"
        raise InputError(f"{path}: cannot read the key: {cause}. `bcid keys` makes keys.") from None
    except Exception:  # the decoder of Z85 fails in several ways
        raise InputError(f"{path} holds no valid key. Make new ones with `bcid keys`.") from None
    return public, secret


def _read_pair(path: Path) -> tuple[bytes, bytes]:
    public, secret = _read(path)
    if secret is None:
        raise InputError(f"{path} holds no secret key. Make new ones with `bcid keys`.")
    return public, secret
