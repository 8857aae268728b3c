"""Which velocities a ROS topic has carried, judged by their echoes. Others may publish there too."""

import math
from collections import deque
from typing import Any, NamedTuple


class Sent(NamedTuple):
    """A message that awaits its echo, whether it is a motion, and when it was sent, in seconds."""

    message: dict[str, Any]
    moves: bool
    time: float


class Echoes:
    """Its length is the number of messages that await their echo."""

    def __init__(self, lost_after: float) -> None:
        """Once no motion has been echoed for `lost_after` seconds, the missing echoes count as lost."""
        self.may_be_moving = False  # no stop has come back since the last motion was sent
        self._lost_after = lost_after
        self._awaited: deque[Sent] = deque()
        self._motion_heard = -math.inf

    def __len__(self) -> int:
        return len(self._awaited)

    def expect(self, message: dict[str, Any], moves: bool, now: float) -> None:
        """Note a message that is being published at `now`, in seconds."""
        self._awaited.append(Sent(message, moves, now))
        self.may_be_moving |= moves

    def hear(self, message: object, now: float) -> None:
        """Take a message from the topic. If it is one of ours, neither it nor those before it are awaited any longer."""
        awaited = self._awaited
        place = next((place for place, sent in enumerate(awaited) if sent.message == message), None)
        if place is None:
            return
        echoed = awaited[place]
        if echoed.moves:
            self._motion_heard = now
        elif awaited[0].moves and now - max(self._motion_heard, awaited[0].time) < self._lost_after:
            return  # somebody else's zero, since ours is behind motions that are still on their way
        for _ in range(place + 1):
            awaited.popleft()
        if not echoed.moves:
            while awaited and not awaited[0].moves:  # one zero that got through does for all in a row
                awaited.popleft()
            self.may_be_moving = bool(awaited)

    def overdue(self, now: float) -> float:
        """For how many seconds the oldest message has awaited its echo."""
        return now - self._awaited[0].time if self._awaited else 0.0
