"""A stream's description and the blocks that it arrives in."""

import unicodedata
from dataclasses import dataclass

from bcid.arrays import Samples
from bcid.errors import InputError

MICROVOLTS = "uV"
MAX_CHANNELS = 1024
MAX_RATE = 100_000


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str = MICROVOLTS  # every voltage is converted to this; "" where the unit is not known


@dataclass(frozen=True)
class StreamInfo:
    name: str
    rate: float
    channels: tuple[Channel, ...]

    def __post_init__(self) -> None:
        check_limits(self.name, self.rate, len(self.channels))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.channels)


def check_limits(name: str, rate: float, channel_count: int) -> None:
    """Call this on a header's figures before allocating anything by them."""
    if not 0 < rate <= MAX_RATE:
        raise InputError(
            f'"{name}" has a rate of {rate:g} Hz; bcid takes a regular rate up to {MAX_RATE} Hz.'
        )
    if not 0 < channel_count <= MAX_CHANNELS:
        raise InputError(f'"{name}" has {channel_count} channels; bcid takes 1 to {MAX_CHANNELS}.')


@dataclass(frozen=True)
class Marker:
    sample: int  # from the start of the block or recording that holds it; negative if it came late
    text: str
    duration: float = 0.0  # seconds; 0 where none was given


def marker_key(text: str) -> str:
    """Amplifiers pad their markers ("S  1"), which nobody should have to count out."""
    return " ".join(unicodedata.normalize("NFC", text).split())


@dataclass(frozen=True)
class Block:
    samples: Samples
    markers: tuple[Marker, ...] = ()
    gap: bool = False  # these samples do not follow on from the previous block's
    lost: int = 0  # how many samples the gap swallowed, where that is known
    age: float = 0.0  # seconds that the last sample had waited upstream, where that is known
    faults: tuple[str, ...] = ()  # the device says that its signal cannot be trusted
    warnings: tuple[str, ...] = ()  # worth showing, such as a low battery
