"""What an actuator that moves a chair shares, once there is a sensor: a sight, and the guard on it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bcid.arrays import Floats
from bcid.guidance.body import Body, BodySettings
from bcid.guidance.guard import allowed_share
from bcid.guidance.sight import Sight

CREEPING = 0.2  # m/s of the outline's fastest point, while the guard is suspended


@dataclass(frozen=True)
class View:
    """What the bridge tells an actuator of the surroundings, on every turn.

    - `ranges`: the newest scan, as `Sight.see` takes it. It is the same array until there is another.
    - `is_suspended`: whether a carer has suspended the guard.
    """

    ranges: Floats | None = None
    is_suspended: bool = False


class Lookout:
    """Keeps the sight of one chair. `verdict` is "clear", "slowing", "stopping" or "suspended"."""

    def __init__(self, settings: BodySettings) -> None:
        self.sight = Sight(Body(settings))
        self.view = View()
        self.verdict = "clear"

    def take(self, view: View) -> None:
        """Call before each turn's `share`."""
        if view.ranges is not None and view.ranges is not self.view.ranges:
            self.sight.see(view.ranges)
        self.view = view

    def share(self, linear: float, angular: float) -> float:
        """How much of this velocity, in m/s and rad/s, is allowed."""
        if self.view.is_suspended and not self.sight.is_stale:
            return CREEPING / max(abs(linear) + abs(angular) * self.sight.body.reach, CREEPING)
        return allowed_share(self.sight, linear, angular)

    def note_sent(self, linear: float, angular: float, share: float) -> None:
        """Call once a turn, with what went to the wheels and the share of the wish that this was."""
        self.sight.send(linear, angular)
        by_share = "clear" if share == 1 else "slowing" if share > 0.1 else "stopping"
        self.verdict = "suspended" if self.view.is_suspended else by_share

    def state(self) -> dict[str, Any]:
        """The `guard`'s verdict, and in cm along each degree the `outline` and how far the `free` floor goes."""
        sight = self.sight
        free = np.zeros(360) if sight.is_stale else sight.scan.ranges
        return {"guard": self.verdict, "outline": _in_cm(sight.body.edge), "free": _in_cm(free)}


def _in_cm(metres: Floats) -> list[Any]:
    rounded: list[Any] = np.rint(100 * metres).astype(int).tolist()
    return rounded
