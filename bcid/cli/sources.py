"""`bcid sources`"""

import inspect
import json
from typing import Any

from bcid.cli._arguments import JsonOption


def command(as_json: JsonOption = False) -> None:
    """List the installed source drivers and the streams that they can see."""
    from bcid.cli._tables import print_table
    from bcid.plugins import SOURCES, installed

    drivers: list[dict[str, Any]] = []
    streams: list[dict[str, Any]] = []
    for name, entry in installed(SOURCES).items():
        about, error = "", None
        try:
            driver = entry.load()
            about = inspect.cleandoc(driver.__doc__ or "").partition("\n")[0]
            streams += [{"driver": name, **stream} for stream in driver.discover()]
        except Exception as trouble:  # a stranger's driver can fail in any way, and only it is lost
            error = str(trouble) or type(trouble).__name__
        drivers.append({"name": name, "about": about, "error": error})
    if as_json:
        print(json.dumps({"drivers": drivers, "streams": streams}))
        return
    rows = [(d["name"], f"Unavailable: {d['error']}" if d["error"] else d["about"]) for d in drivers]
    print_table(["Driver", "Reads"], rows)
    print()
    if not streams:
        print("No streams are visible. Only LSL announces its streams.")
        return
    keys = list(dict.fromkeys(key for stream in streams for key in stream))
    print_table(keys, [[stream.get(key, "") for key in keys] for stream in streams])
