"""Simulated users: EEG and EMG that follow an intent, well enough to decode but not perfectly."""

from collections.abc import Sequence

from bcid.plugins import Task
from bcid_drivers.simulation.emg import EmgUser
from bcid_drivers.simulation.motor import MotorUser
from bcid_drivers.simulation.ssvep import SsvepUser
from bcid_drivers.simulation.user import User

USERS: dict[str, type[User]] = {"motor": MotorUser, "ssvep": SsvepUser, "emg": EmgUser}


def make_user(task: Task, rate: float, channels: Sequence[str] | int | None = None, seed: int = 0) -> User:
    """The seed sets the noise alone: it is the same person on another day."""
    kind = USERS[task.signal]
    if channels is None or isinstance(channels, int):
        channels = kind.name_channels(channels)
    return kind(task, rate, tuple(channels), seed)
