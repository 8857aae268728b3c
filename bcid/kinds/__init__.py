"""The kinds of signal, one file each. Other parts ask a `Kind` what differs, and never compare its name."""

from typing import TYPE_CHECKING, Literal

from bcid.kinds.emg import EMG
from bcid.kinds.kind import Kind
from bcid.kinds.motor import MOTOR
from bcid.kinds.ssvep import SSVEP

KINDS: dict[str, Kind] = {kind.name: kind for kind in (MOTOR, SSVEP, EMG)}

if TYPE_CHECKING:
    KindName = str
else:
    KindName = Literal[tuple(KINDS)]  # so that a config's error lists them
