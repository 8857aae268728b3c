"""The practice course, and a chair on it. Lengths are in metres; x is ahead at the start, and y to the left."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bcid.actuation.actuator import TURN
from bcid.actuation.walls import Walls
from bcid.guidance.body import Body, BodySettings
from bcid.guidance.poses import Pose as Pose

CHAIR_WIDTH, CHAIR_LENGTH = 0.64, 1.0  # with both ends rounded; it turns about its middle

# A corridor 1.5 m wide turns left, then right, and ends in a doorway of 0.9 m. Behind that is a room with a table.
OUTLINE = (
    *(
        (-0.8, -0.75),
        (3.75, -0.75),
        (3.75, 1.75),
        (4.8, 1.75),
        (4.8, 2.05),
        (4.9, 2.05),
        (4.9, 1.0),
        (7.8, 1.0),
    ),
    *((7.8, 1.9), (7.1, 1.9), (7.1, 3.1), (7.8, 3.1)),  # the table
    *(
        (7.8, 4.0),
        (4.9, 4.0),
        (4.9, 2.95),
        (4.8, 2.95),
        (4.8, 3.25),
        (2.25, 3.25),
        (2.25, 0.75),
        (-0.8, 0.75),
    ),
)
TABLE = ((7.1, 1.9), (7.8, 3.1))  # two opposite corners
PARKING = (
    (6.0, 2.1),
    (6.6, 2.9),
)  # where the chair's middle must stop: its front is then within 0.6 m of the table
CENTRE_LINE = ((0.0, 0.0), (3.0, 0.0), (3.0, 2.5), (6.3, 2.5))

_PARKED_ANGLE = math.radians(30)
_PARKED_FOR = 1.0  # seconds
_CLEAR_AGAIN = 0.02  # from every wall, before a touch counts as another contact
_RADIUS = CHAIR_WIDTH / 2
_BODY = Body(BodySettings(width=CHAIR_WIDTH, length=CHAIR_LENGTH))


class Place(NamedTuple):
    """Somewhere to practise."""

    walls: Walls
    start: Pose
    is_goal: Callable[[Pose], bool]


def is_at_the_table(pose: Pose) -> bool:
    """Whether the chair is in the parking place, and faces the table within 30°."""
    (near, right), (far, left) = PARKING
    return near <= pose.x <= far and right <= pose.y <= left and abs(pose.heading) <= _PARKED_ANGLE


COURSE = Place(Walls([OUTLINE]), Pose(), is_at_the_table)


class Lap:
    """One attempt. Its clock runs from the first motion until the chair has stood at the goal for a second."""

    def __init__(self, place: Place = COURSE, body: Body = _BODY) -> None:
        self.place, self._body = place, body
        self.pose = place.start
        self.seconds = 0.0
        self.contacts = 0
        self.finished = False
        self._touching = False
        self._still_for = 0.0

    def drive(self, linear: float, angular: float) -> None:
        """One turn of the bridge at this velocity."""
        moves = bool(linear or angular)
        if moves:
            self._move(linear, angular)
        self._still_for = 0.0 if moves else self._still_for + TURN
        if not self.finished and (moves or self.seconds):
            self.seconds += TURN
            self.finished = self._still_for >= _PARKED_FOR and self.place.is_goal(self.pose)

    def _move(self, linear: float, angular: float) -> None:
        """A move or a turn into a wall does not happen."""
        pose = self.pose.after_a_turn(linear, angular)
        room = self.place.walls.room(pose, self._body)
        if room < 0:
            self.contacts += not (self._touching or self.finished)
        else:
            self.pose = pose
        self._touching = room < (_CLEAR_AGAIN if self._touching else 0)


def free_run(pose: Pose, margin: float, farthest: float = 1.5) -> float:
    """How far the chair can go straight on before a wall comes within `margin`, or nearer than it is already."""
    distances = np.arange(0, farthest, 0.05)
    front = pose.places(np.outer(distances + CHAIR_LENGTH / 2 - _RADIUS, (1, 0)))
    room = COURSE.walls.distances(front) - _RADIUS
    blocked = room < min(margin, room[0] - 1e-9)
    return float(distances[blocked.argmax() - 1]) if blocked.any() else farthest


def plan() -> dict[str, Any]:
    """The course as a page draws it."""
    return {"outline": OUTLINE, "table": TABLE, "parking": PARKING}
