"""What the person is asked to do: the kind of signal, and the classes."""

from collections.abc import Mapping
from dataclasses import dataclass, field

REST = "rest"  # the class that never moves anything


@dataclass(frozen=True)
class Task:
    """What the config asks of the person, for drivers that must agree with the decoder.

    - `signal` ("motor"): `decoder.signal`, such as "ssvep" or "emg".
    - `classes` (none): each class, and the markers that cue it.
    - `frequencies` (none): for SSVEP, each class's flicker in Hz.
    - `options` (none): those of `scan`, for an actuator. Its `classes` are then these and rest.
    - `scheme` ("hold"): `control.scheme`, for an actuator. Under "guide" its commands are the names of ways.
    """

    signal: str = "motor"
    classes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    frequencies: Mapping[str, float] = field(default_factory=dict)
    options: tuple[str, ...] = ()
    scheme: str = "hold"
