"""`bcid keys`"""

import json
from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where the keys are kept.")],
    client: Annotated[
        str | None, typer.Option(metavar="NAME", help="Also allow a client on another machine.")
    ] = None,
) -> None:
    """Make the CURVE keys that a bus needs beyond this machine. No key is ever replaced."""
    from bcid.bus.keys import create_client_keys, create_daemon_keys

    if client is None or not (folder / "daemon.key").exists():
        create_daemon_keys(folder)
        path = json.dumps(str(folder.absolute()), ensure_ascii=False)
        print(f"Made keys in {folder}. Add this to [bus]:\nkeys = {path}")
    if client is not None:
        theirs = create_client_keys(folder, client)
        print(f"Move {theirs} to the client's machine and name it in bus.keys there. Restart the daemon.")
