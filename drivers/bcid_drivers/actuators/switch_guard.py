"""The guard of a chair that is driven by switches. It cannot slow that chair, so it opens them."""

import numpy as np

from bcid.actuation.lookout import Lookout
from bcid.guidance.body import BodySettings
from bcid.guidance.poses import arcs

MOTIONS = frozenset({"forward", "reverse", "left", "right"})
_NO_NEARER = 0.005  # metres


class SwitchGuard:
    """`speeds` are the m/s and rad/s that the chair's own profile reaches."""

    def __init__(self, body: BodySettings, speeds: tuple[float, float]) -> None:
        self.lookout = Lookout(body)
        self._speeds = speeds

    def filter(self, outputs: set[str]) -> set[str]:
        """Call once a turn. Gives all of the outputs, or those that are no motion."""
        linear = self._speeds[0] * (("forward" in outputs) - ("reverse" in outputs))
        angular = self._speeds[1] * (("left" in outputs) - ("right" in outputs))
        if self._allows(linear, angular):
            self.lookout.note_sent(linear, angular, 1)
            return outputs
        self.lookout.note_sent(0, 0, 0)
        return outputs - MOTIONS

    def _allows(self, linear: float, angular: float) -> bool:
        share = self.lookout.share(linear, angular)
        if share in (0, 1):
            return bool(share)
        return self.lookout.view.is_suspended or self._leads_away(linear, angular)

    def _leads_away(self, linear: float, angular: float) -> bool:
        """Wheels would leave something close slowly. This chair can only leave at full speed, or stay for ever."""
        sight, body = self.lookout.sight, self.lookout.sight.body
        speed = abs(linear) + abs(angular) * body.reach
        seconds = np.linspace(0, 2 * body.delay + speed / body.braking, 20)
        room = body.room_at(arcs(seconds * linear, seconds * angular), sight.scan.points)
        return bool(room.min() >= room[0] - _NO_NEARER)
