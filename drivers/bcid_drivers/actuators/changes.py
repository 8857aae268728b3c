"""What the `log` and `lsl` drivers share: telling of each change of command, once."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

from bcid.actuation import Actuator, Situation


class LabelChanges(Actuator):
    """An actuator that only announces. A subclass provides `open`, `announce` and `close`."""

    _observed: str | None = None
    _announced: str | None = None

    @abstractmethod
    def announce(self, command: str | None) -> None:
        """`command` is a class, "rest" included, or None for a hold, a fault or disarming."""

    def observe(self, situation: Situation) -> None:
        """Note the command, by which `stop` tells rest from a hold."""
        self._observed = situation.command

    def move(self, command: str, values: Mapping[str, float]) -> None:
        """Announce this command, unless it was the last one announced."""
        self._change_to(command)

    def stop(self) -> None:
        """Announce "rest", or None for any other reason to stop, unless that was the last announced."""
        self._change_to(self._observed)

    def state(self) -> dict[str, Any]:
        """`label`: the last one announced."""
        return {"label": self._announced}

    def _change_to(self, command: str | None) -> None:
        if command != self._announced:
            self.announce(command)
            self._announced = command
