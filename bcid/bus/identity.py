"""Telling one config from another. `bcid ctl` imports this, so it stays free of slow imports."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

Identity = dict[str, dict[str, str]]  # table: key: a digest of the value, which may be long or secret

_PLACES = {"path", "file", "folder", "device", "host", "hostname", "port", "url", "address"}


def identify_devices(tables: Mapping[str, Any]) -> Identity:
    """The source, and what each actuator is and where. Empty with no source: such a config has no daemon."""
    source, actuators = tables.get("source"), tables.get("actuators")
    if not isinstance(source, dict):
        return {}
    identity = {"source": digests(source)}
    if actuators and isinstance(actuators, dict):
        identity["actuators"] = digests(
            {
                f"{name}.{key}": value
                for name, table in actuators.items()
                for key, value in (table.items() if isinstance(table, dict) else ())
                if key == "driver" or _is_a_place(key)
            }
        )
    return identity


def digests(table: Mapping[str, Any]) -> dict[str, str]:
    """A short digest of each value, the same for 250 and 250.0."""
    values = json.loads(json.dumps(table, default=str), parse_int=float)
    return {
        key: hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]
        for key, value in values.items()
    }


def differences(ours: Identity, theirs: Identity, *, same_machine: bool) -> list[str]:
    """The keys that differ, in the tables that both have. Between machines, paths and addresses may."""
    return [
        f"{table}.{key}"
        for table in ours
        if table in theirs
        for key in ours[table] | theirs[table]
        if ours[table].get(key) != theirs[table].get(key) and (same_machine or not _is_a_place(key))
    ]


def _is_a_place(key: str) -> bool:
    return key.replace(".", "_").rpartition("_")[2] in _PLACES
