"""A rig whose chair has a simulated LD06, and that sensor's faults."""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import numpy as np

from bcid.arrays import Floats
from bcid_drivers.harness.rig import Rig
from bcid_drivers.stand_ins.lidars import Ld06Device

TOP_SPEED, TOP_POWER = 0.5, 63  # m/s at the Sabertooth's default limit, which is this much of 127
NOSE = 0.5  # metres from the chair's middle
MAST = -0.3  # where the lidar is, in metres ahead of it
ROOM = 4.0  # metres to all but the wall


class SeeingRig(Rig):
    """The chair keeps to the middle of a round room, until a wall is put ahead. That comes nearer as it drives."""

    _wall, _counted = math.inf, 0.0

    def put_a_wall(self, gap: float) -> None:
        """So many metres before the chair's nose."""
        self._counted, self._wall = time.monotonic(), gap

    @property
    def gap(self) -> float:
        """From the nose to the wall, going by every packet that the Sabertooth has had since that was put."""
        commands = self.motors.since(self._counted) if self._wall < math.inf else []
        seconds = np.diff([*(each.time for each in commands), time.monotonic()])
        return self._wall - float(seconds @ [each.left for each in commands]) * TOP_SPEED / TOP_POWER

    def _scene(self, angles: Floats) -> Floats:
        return np.minimum((self.gap + NOSE - MAST) / np.maximum(np.cos(angles), 1e-6), ROOM)

    def _configure(self) -> None:
        self.lidar = self._stack.enter_context(Ld06Device(self.folder / "lidar", self._scene))
        self._tables["sensors"] = {
            "mast": {"driver": "ld06", "port": str(self.lidar.path), "at": {"x": MAST}}
        }
        super()._configure()

    def _chair(self) -> dict[str, Any]:
        return {"chair": super()._chair()["chair"] | {"measured_linear": TOP_SPEED, "measured_angular": 1.0}}


def _wait_for_the_fault(rig: Rig, words: str) -> None:
    rig.daemon.status_when(
        lambda status: any("Sensor" in each and words in each for each in status["faults"])
    )


@contextmanager
def unplug_the_lidar(rig: SeeingRig) -> Iterator[None]:
    rig.lidar.pull()
    yield
    _wait_for_the_fault(rig, "plugged in")
    rig.lidar.plug()


@contextmanager
def _spoil_the_lidar(rig: SeeingRig, how: str, words: str) -> Iterator[None]:
    setattr(rig.lidar, how, True)
    yield
    _wait_for_the_fault(rig, words)
    setattr(rig.lidar, how, False)


def silence_the_lidar(rig: SeeingRig) -> AbstractContextManager[None]:
    return _spoil_the_lidar(rig, "silent", "nothing fresh")


def cover_the_lidar(rig: SeeingRig) -> AbstractContextManager[None]:
    return _spoil_the_lidar(rig, "covered", "Uncover it")


def garble_the_lidar(rig: SeeingRig) -> AbstractContextManager[None]:
    return _spoil_the_lidar(rig, "garbled", "Check its cable")
