"""What the person is asked to do: the kind of signal, and the classes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

REST = "rest"  # the class that never moves anything

SignalKind = Literal["motor", "ssvep", "emg"]


@dataclass(frozen=True)
class Task:
    """What the config asks of the person, for drivers that must agree with the decoder.

    - `signal` ("motor"), or "ssvep" or "emg".
    - `classes` (none): each class, and the markers that cue it.
    - `frequencies` (none): for SSVEP, each class's flicker in Hz.
    - `options` (none): those of `scan`, for an actuator. Its `classes` are then these and rest.
    """

    signal: SignalKind = "motor"
    classes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    frequencies: Mapping[str, float] = field(default_factory=dict)
    options: tuple[str, ...] = ()
