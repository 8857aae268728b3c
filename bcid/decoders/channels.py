"""Which channels a decoder reads when the config leaves it open."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from bcid.decoders.settings import DecoderSettings
from bcid.errors import InputError
from bcid.kinds import KINDS
from bcid.signals import StreamInfo
from bcid.signals.names import canonical, find_channels, sites
from bcid.signals.stream import MICROVOLTS

_NOT_BRAIN = re.compile(r"[hv]?eog|e[ck]g|emg|ex\d|exg|.*aux|acc|gyr|resp|gsr|temp|trig|status|marker", re.I)
_FEWEST_LEFT = 3


def usable_channels(settings: DecoderSettings, stream: StreamInfo) -> tuple[str, ...]:
    """The voltages, if any channel says it is one; for EEG, without those named as something else."""
    names = [channel.name for channel in stream.channels if channel.unit == MICROVOLTS] or list(stream.names)
    if KINDS[settings.signal].channels.scalp_only:
        placed = list(sites(names))
        scalp = placed if 2 * len(placed) > len(names) else [n for n in names if not _NOT_BRAIN.match(n)]
        names = scalp or names
    return tuple(names)


def as_spelled_in(stream: StreamInfo, names: Sequence[str], key: str) -> tuple[str, ...]:
    """The stream's names for these channels. An error names `key` of `[decoder]`."""
    if len({canonical(name) for name in names}) < len(names):
        raise InputError(f"decoder.{key} names a channel twice. Remove one.")
    try:
        return tuple(stream.names[column] for column in find_channels(names, stream))
    except InputError as error:
        raise InputError(f"decoder.{key}: {error}") from None


def choose_channels(settings: DecoderSettings, stream: StreamInfo, most: int) -> tuple[str, ...]:
    """The config's channels, or else the `most` usable ones nearest the cortex that gives the signal.

    Without 10-20 names nothing says which are nearest, so all are taken.
    """
    if settings.channels:
        return as_spelled_in(stream, settings.channels, "channels")
    usable = usable_channels(settings, stream)
    places, centres = sites(usable), KINDS[settings.signal].channels.centres
    if not centres or len(places) < len(usable):
        return usable

    def remoteness(name: str) -> tuple[float, int, tuple[int, int]]:
        place = places[name]
        return min(math.dist(place, centre) for centre in centres), abs(place[1] - centres[0][1]), place

    nearest = set(sorted(usable, key=remoteness)[:most])
    return tuple(name for name in usable if name in nearest)


def at_most(most: int, settings: DecoderSettings, stream: StreamInfo) -> tuple[str, ...]:
    """As `choose_channels`, but channels without 10-20 names are thinned evenly to `most` too.

    For a method whose cost or variance grows with the square of their number.
    """
    names = choose_channels(settings, stream, most)
    count = len(names) if settings.channels else min(most, len(names))
    return tuple(names[i * len(names) // count] for i in range(count))


def away_from_the_eyes(settings: DecoderSettings, stream: StreamInfo) -> StreamInfo:
    """The stream without the sites on the forehead and temples, if that leaves enough to decode from.

    Those see the eyes move, which a decoder would gladly learn in place of the intent.
    """
    places = sites(stream.names)
    near_eyes = {
        name
        for name, (right, forward) in places.items()
        if forward > 2 or (forward > 0 and abs(right) + forward > 4)
    }
    if not KINDS[settings.signal].channels.away_from_the_eyes or len(places) - len(near_eyes) < _FEWEST_LEFT:
        return stream
    return replace(stream, channels=tuple(one for one in stream.channels if one.name not in near_eyes))


def spread_out(most: int, settings: DecoderSettings, stream: StreamInfo) -> tuple[str, ...]:
    """The config's channels, or else `most`: those on and beside the cortex, then others as far apart as can be.

    The distant ones show the background that has to be taken out of the near ones.
    """
    usable = usable_channels(settings, stream)
    places, centres = sites(usable), KINDS[settings.signal].channels.centres
    if settings.channels or not centres or len(places) < len(usable):
        return at_most(most, settings, stream)

    def distance(name: str, others: Iterable[tuple[int, int]]) -> float:
        return min(math.dist(places[name], other) for other in others)

    # The cap's lowest ring lies on the muscles of the jaw and neck.
    inner = [name for name in usable if abs(places[name][0]) <= 4 and places[name][1] >= -4] or usable
    nearest_first = sorted(inner, key=lambda name: (distance(name, centres), places[name]))
    taken = [name for name in nearest_first if distance(name, centres) <= 1][:most]
    taken = taken or nearest_first[:1]
    while len(taken) < min(most, len(inner)):
        left = (name for name in nearest_first if name not in taken)
        taken.append(max(left, key=lambda name: distance(name, [places[other] for other in taken])))
    return tuple(name for name in usable if name in taken)
