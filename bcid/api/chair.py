"""A chair in one process and with no clock, for simulation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bcid.actuation.drive import Drive
from bcid.actuation.lookout import View
from bcid.actuation.simulated import SimulatedChair
from bcid.api.inputs import ConfigLike, as_config
from bcid.control.controller import Controller
from bcid.errors import InputError, listed
from bcid.pipeline import Tick

_TIME_TO_DETECT = 0.7  # seconds, where the config gives none


@dataclass(frozen=True)
class Move:
    """What a `Chair` does on one tick.

    - `linear`, `angular`: what is sent to the wheels, in m/s and rad/s.
    - `ways`: while it stands, each way's name and where it would end, as (x, y, heading) in the chair's frame.
    - `offered`: the name of the way or option on offer, or None.
    - `choices`: under `guide`, the way that each class would take now.
    - `command`: what is being carried out, or None.
    """

    linear: float
    angular: float
    ways: dict[str, tuple[float, float, float]]
    offered: str | None
    choices: dict[str, str]
    command: str | None


class Chair:
    """The scheme, follower, ramp and guard that the daemon and the bridge run. It opens no device.

    `config` is as for `replay`. It needs `[classes]`, `[control]` and one wheeled actuator.

    >>> chair = Chair({"classes": {"rest": "T0", "feet": "T2"}, "actuators": {"chair": {"driver": "virtual-chair"}}})
    >>> open_floor, wall_ahead = np.full(360, np.inf), np.r_[np.full(20, 0.52), np.full(340, np.inf)]
    >>> chair.step("feet", open_floor).linear > 0, chair.step("feet", wall_ahead).linear
    (True, 0.0)
    """

    def __init__(self, config: ConfigLike) -> None:
        config = as_config(config)
        drives = [driver for driver in config.make_actuators(sees=True).values() if isinstance(driver, Drive)]
        if len(drives) != 1:
            raise InputError(
                f"{config.path}: a Chair needs one wheeled actuator, and there are {len(drives)}. "
                'Give one, like [actuators.chair] driver = "virtual-chair".'
            )
        self._classes, self._seq = config.task.classes, 0
        self._drive, self._view = drives[0], View()
        self._chair = SimulatedChair(
            Controller(config.control, _TIME_TO_DETECT, config.motions), self._drive.wheels
        )

    def step(self, label: str | None, ranges: ArrayLike | None = None) -> Move:
        """One tick, of 1/32 s. `label` is a class, or None for doubt.

        `ranges` is a new scan, or None: 360 distances in metres from the chair's middle, a degree apart,
        anticlockwise from straight ahead. NaN is a failed reading, and infinity is nothing in range.
        The chair stands until the first scan, and whenever the last is a quarter of a second old.
        """
        if label is not None and label not in self._classes:
            raise InputError(f'label: "{label}" is not in [classes], which has {listed(self._classes)}.')
        if ranges is not None:
            self._view = View(_checked(ranges))
        self._seq += 1
        tick = Tick(self._seq, self._seq, None, label, None if label else "ambiguous", {}, {})
        order, wheels = self._chair.step(tick, self._view), self._drive.wheels
        most_linear, most_angular = self._drive.top_speeds()
        return Move(
            wheels.linear * most_linear,
            wheels.angular * most_angular,
            {name: way.end for name, way in wheels.guide.ways.items()} if wheels.guide else {},
            order.offered,
            dict(order.offer.choices) if order.offer else {},
            order.command,
        )


def _checked(ranges: ArrayLike) -> np.ndarray:
    try:
        scan = np.array(ranges, dtype=float)
    except (TypeError, ValueError):
        raise InputError("ranges must be 360 numbers, in metres.") from None
    if scan.shape != (360,):
        raise InputError(f"ranges must be 360 numbers, one for each degree, but its shape is {scan.shape}.")
    return scan
