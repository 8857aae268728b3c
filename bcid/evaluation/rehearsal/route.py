"""Which way a careful driver wants to go, from where the chair is."""

import math
from itertools import accumulate, pairwise

from bcid.actuation.course import CENTRE_LINE, PARKING, Pose, free_run, is_at_the_table

FORWARD, LEFT, RIGHT = MANOEUVRES = ("forward", "left", "right")

_LEGS = list(pairwise(CENTRE_LINE))
_METRES_BEFORE = [0.0, *accumulate(math.dist(*leg) for leg in _LEGS)]
# In metres.
_AIM_AHEAD = 1.0  # along the centre line
_STOP_SHORT = 0.2  # of a corner, and of the middle of the parking place
_WANTS_CLEAR, _NEEDS_CLEAR = 0.9, 0.2  # ahead, to set off
_WALL_MARGIN = 0.03
_ROUGHLY_AIMED, _WELL_AIMED = math.radians(20), math.radians(4)


class Route:
    """Follows the course's centre line, one straight leg after another."""

    def __init__(self, turns: set[str]) -> None:
        """`turns` are those that the person can command. With one, the other way is the long way round."""
        self._turns = turns
        self._leg = 0

    def progress(self, pose: Pose) -> float:
        """Metres along the centre line, with a quarter turn towards it counted as one more."""
        turned = self._leg - abs(self._error(pose)) / (math.pi / 2)
        return _METRES_BEFORE[self._leg + 1] - self._remaining(pose) + turned

    def next_manoeuvre(self, pose: Pose) -> str | None:
        """For a chair that stands. None if it is parked."""
        if is_at_the_table(pose):
            return None
        if self._remaining(pose) <= 1.5 * _STOP_SHORT and self._leg < len(_LEGS) - 1:
            self._leg += 1
        error, clear = self._error(pose), free_run(pose, _WALL_MARGIN)
        turn = LEFT if error > 0 else RIGHT
        is_worth_turning = abs(error) > _WELL_AIMED and turn in self._turns
        needed = min(_WANTS_CLEAR, self._remaining(pose)) if is_worth_turning else _NEEDS_CLEAR
        if abs(error) < _ROUGHLY_AIMED and clear >= needed and pose.x < PARKING[0][0]:
            return FORWARD
        return turn if turn in self._turns else next(iter(self._turns))

    def is_done(self, manoeuvre: str, pose: Pose, metres: float, radians: float) -> bool:
        """Whether to let go now, if the chair will go on for these metres or radians."""
        error = self._error(pose)
        if manoeuvre != FORWARD:
            to_go = error if manoeuvre == LEFT else -error
            return to_go <= radians and (len(self._turns) == 2 or to_go >= 0)
        ahead = min(self._remaining(pose), free_run(pose, _WALL_MARGIN))
        return ahead <= metres + _STOP_SHORT or abs(error) > 1.25 * _ROUGHLY_AIMED

    def _remaining(self, pose: Pose) -> float:
        """Metres to the end of this leg."""
        (x0, y0), (x1, y1) = leg = _LEGS[self._leg]
        return ((x1 - pose.x) * (x1 - x0) + (y1 - pose.y) * (y1 - y0)) / math.dist(*leg)

    def _error(self, pose: Pose) -> float:
        """Radians to the left from the chair's heading to the centre line ahead, or at the table to facing it."""
        (x0, y0), (x1, y1) = leg = _LEGS[self._leg]
        past_the_end = (_AIM_AHEAD - self._remaining(pose)) / math.dist(*leg)  # as a share of the leg
        x, y = x1 + past_the_end * (x1 - x0), y1 + past_the_end * (y1 - y0)
        bearing = 0.0 if pose.x >= PARKING[0][0] else math.atan2(y - pose.y, x - pose.x)
        return math.remainder(bearing - pose.heading, math.tau)
