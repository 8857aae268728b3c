"""Matching channel names, and placing 10-20 names on the scalp."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from bcid.errors import InputError, listed
from bcid.signals.stream import StreamInfo

_SET_A_CAP = ' Set source.cap (for a file, reading.cap) = "biosemi32" or "biosemi64" to use 10-20 names.'
_REMEMBERED_NAMES = 4096  # a montage looks at every name once for each channel
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_DECORATED = re.compile(r"(?:(?:eeg|emg)[\s:_-]+|eeg(?=[a-z]))?(.+?)(?:[\s_-]+(?:ref|le|avg|car|[am][12]))?")
_AS_EXPORTED = re.compile(r"^(?:eeg\.|raw_)(?=.)|(?<=.)\(.?v\)$")
_ROWS = dict(fp=4, af=3, f=2, fc=1, ft=1, c=0, t=0, cp=-1, tp=-1, p=-2, po=-3, o=-4, i=-5)  # noqa: C408
_SITE = re.compile(rf"({'|'.join(_ROWS)})(z|10|[1-9])")
_CONNECTORS = frozenset(f"{row}{number}" for row in "bc" for number in range(11, 40))


@lru_cache(maxsize=_REMEMBERED_NAMES)
def canonical(name: str) -> str:
    """The name without case, padding, prefix or reference: "EEG T3-Ref" and "T7.." are both "t7"."""
    return _undecorated(_AS_EXPORTED.sub("", _folded(name)))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip(" .\t\0")


def _undecorated(bare: str) -> str:
    if match := _DECORATED.fullmatch(bare):
        bare = match[1]
    return _OLD_NAMES.get(bare, bare)


@lru_cache(maxsize=_REMEMBERED_NAMES)
def site(name: str) -> tuple[int, int] | None:
    """(steps right, steps forward) of Cz on the 10-10 grid, or None for a name that is not on it."""
    # Some models work out their spatial filter from this when loaded, so "EEG.C3" must stay off the grid.
    match = _SITE.fullmatch(_undecorated(_folded(name)))
    if not match:
        return None
    number = 0 if match[2] == "z" else int(match[2])
    return (-(number + 1) // 2 if number % 2 else number // 2), _ROWS[match[1]]


def sites(names: Sequence[str]) -> dict[str, tuple[int, int]]:
    """The grid place of each name that has one."""
    if not _CONNECTORS.isdisjoint(map(canonical, names)):
        return {}  # connector labels of a large cap, where C3 is not over the motor cortex
    return {name: place for name in names if (place := site(name)) is not None}


def find_channels(wanted: Sequence[str], stream: StreamInfo) -> list[int]:
    """The column of each wanted channel in `stream`. An exact name wins over another spelling."""
    names = stream.names
    spellings = [canonical(name) for name in names]
    columns = []
    for name in wanted:
        key = canonical(name)
        found = [i for i, have in enumerate(names) if have == name]
        found = found or [i for i, have in enumerate(spellings) if have == key]
        if not found:
            connectors = "a1" in spellings and "a32" in spellings and site(name) is not None
            mend = _SET_A_CAP if connectors else ""
            raise InputError(f'channel "{name}" is not in "{stream.name}", which has {listed(names)}.{mend}')
        if len(found) > 1:
            twins = listed(names[i] for i in found)
            raise InputError(
                f'channel "{name}" matches {twins} in "{stream.name}". Give them distinct names.'
            )
        columns.append(found[0])
    return columns
