"""Which velocities a ROS topic has carried, judged by their echoes. Others may publish there too."""

import itertools
import json
from collections import deque
from typing import Any, NamedTuple

# A Twist has no room for a number, but a zero has a sign, and -0.0 equals 0.0. Plain zeros are anybody's.
MARKS = list(itertools.product((0.0, -0.0), repeat=3))[1:]


class Sent(NamedTuple):
    """A message that awaits its echo, whether it is a motion, and when it was sent, in seconds."""

    message: dict[str, Any]
    moves: bool
    time: float


class Echoes:
    """Its length is the number of messages that await their echo."""

    def __init__(self) -> None:
        self.may_be_moving = False  # no stop has come back since the last motion was sent
        self.owes_a_stop = False  # none has even been sent
        self._awaited: deque[Sent] = deque()
        self._drives = 0

    def __len__(self) -> int:
        return len(self._awaited)

    def twist(self, linear: float, angular: float) -> dict[str, Any]:
        """The next message. The three axes that wheels lack tell a stop from those of earlier drives."""
        up, roll, pitch = (0.0, 0.0, 0.0) if linear or angular else MARKS[self._drives % len(MARKS)]
        return {
            "linear": {"x": float(linear), "y": 0.0, "z": up},
            "angular": {"x": roll, "y": pitch, "z": float(angular)},
        }

    def expect(self, message: dict[str, Any], moves: bool, now: float) -> None:
        """Note a message that is being published at `now`, in seconds."""
        self._awaited.append(Sent(message, moves, now))
        self._drives += moves and not self.owes_a_stop
        self.may_be_moving |= moves
        self.owes_a_stop = moves

    def hear(self, message: object) -> None:
        """Take a message from the topic. If it is one of ours, neither it nor those before it are awaited any longer."""
        awaited = self._awaited
        place = next((place for place, sent in enumerate(awaited) if _same(sent.message, message)), 0)
        # With no mark to go by it can only be the oldest, so that no zero overtakes a motion.
        if not awaited or awaited[place].message != message:
            return
        echoed = awaited[place]
        for _ in range(place + 1):
            awaited.popleft()
        if not echoed.moves:
            while awaited and not awaited[0].moves:  # one zero that got through does for all in a row
                awaited.popleft()
            self.may_be_moving = bool(awaited)

    def overdue(self, now: float) -> float:
        """For how many seconds the oldest message has awaited its echo."""
        return now - self._awaited[0].time if self._awaited else 0.0


def _same(one: object, other: object) -> bool:
    """Unlike `==`, this heeds the sign of a zero."""
    return json.dumps(one, sort_keys=True) == json.dumps(other, sort_keys=True)
