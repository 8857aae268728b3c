"""A stream's description and the blocks that it arrives in."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace

from bcid.arrays import Samples
from bcid.errors import InputError

MICROVOLTS = "uV"
MAX_CHANNELS = 1024
MAX_RATE = 100_000


@dataclass(frozen=True)
class Channel:
    """One channel's `name` and `unit`. Every voltage is in "uV", the default; "" is for a unit that is not known."""

    name: str
    unit: str = MICROVOLTS


@dataclass(frozen=True)
class StreamInfo:
    """A stream's `name`, its `rate` in Hz, up to 100,000, and its 1 to 1024 `channels` in the order of the columns."""

    name: str
    rate: float
    channels: tuple[Channel, ...]

    def __post_init__(self) -> None:
        check_limits(self.name, self.rate, len(self.channels))

    @property
    def names(self) -> tuple[str, ...]:
        """The channels' names, in the order of the columns."""
        return tuple(channel.name for channel in self.channels)


def only_columns(stream: StreamInfo, columns: Iterable[int]) -> StreamInfo:
    """The stream with only the channels that have these numbers, in their order."""
    return replace(stream, channels=tuple(stream.channels[column] for column in columns))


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
    """An event, such as a cue, with its `text`.

    `sample` counts from the start of the block or recording that holds it, and is negative if it came late.
    `duration` is in seconds, and 0 by default, for none.
    """

    sample: int
    text: str
    duration: float = 0.0


def marker_key(text: str) -> str:
    """Amplifiers pad their markers ("S  1"), which nobody should have to count out."""
    return " ".join(unicodedata.normalize("NFC", text).split())


@dataclass(frozen=True)
class Block:
    """What a source's `read` returns. `samples` is float32 of (samples, channels), with voltages in microvolts.

    The rest is optional, and by default says that nothing happened:

    - `markers`: events, counted from the block's first sample.
    - `gap`: these samples do not follow on from the previous block's.
    - `lost`: how many samples the gap swallowed, where that is known.
    - `age`: the seconds that the last sample had waited upstream, where that is known.
    - `faults`: sentences in which the device says that its signal cannot be trusted.
    - `warnings`: sentences worth showing, such as of a low battery.
    """

    samples: Samples
    markers: tuple[Marker, ...] = ()
    gap: bool = False
    lost: int = 0
    age: float = 0.0
    faults: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
