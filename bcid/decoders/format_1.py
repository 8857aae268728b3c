"""Reading models of format 1, whose settings lack the keys that were added later."""

from typing import Any

# For each method, the values of those keys under which it decides as it did.
_AS_IT_WAS: dict[str, dict[str, Any]] = {
    "erd": {"combine": "component", "baseline_memory": 0, "floor": None},
    "apd-cnn": {"filters": 4, "per_flicker": False},
    "fft-cnn": {"filters": 2, "pad": True},
}


def with_later_keys(settings: dict[str, Any]) -> dict[str, Any]:
    """A stored `[decoder]` table, and those of its members, completed so that no newer default applies."""
    completed = {**_AS_IT_WAS.get(settings["method"], {}), **settings}
    if "members" in settings:
        completed["members"] = [with_later_keys(member) for member in settings["members"]]
    return completed
