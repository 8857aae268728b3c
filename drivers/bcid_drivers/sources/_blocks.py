"""From a device's rows to blocks."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, Field

from bcid.arrays import Array
from bcid.errors import InputError, listed
from bcid.signals import Block, Marker, SourceError
from bcid.signals.columns import Column, Counter, Layout, Trigger, with_roles
from bcid.signals.names import canonical
from bcid.signals.roles import Role
from bcid.signals.stream import MAX_RATE, MICROVOLTS
from bcid.signals.units import standard_unit


def _check_names(names: tuple[str, ...] | None) -> tuple[str, ...] | None:
    if names is not None and (not names or len(set(names)) < len(names) or not all(map(str.strip, names))):
        raise ValueError("needs a name for each channel, and no name twice.")
    return names


ChannelNames = Annotated[
    tuple[str, ...] | None,
    AfterValidator(_check_names),
    Field(description="A name for each signal channel, in order, in place of the device's."),
]


TrueRate = Annotated[
    float | None,
    Field(gt=0, le=MAX_RATE, description="The true rate in Hz, where the source states none or a wrong one."),
]
TrueUnit = Annotated[
    str | None,
    Field(description='The true unit of channels that state a voltage or nothing, such as "uV" or "V".'),
]


def in_unit(columns: Sequence[Column], unit: str | None) -> list[Column]:
    return [
        replace(c, unit=unit) if unit and standard_unit(c.unit)[0] in ("", MICROVOLTS) else c for c in columns
    ]


def in_roles(columns: Sequence[Column], roles: Mapping[str, Role]) -> list[Column]:
    """The columns, named, with the roles that `source.roles` gives them."""
    named = with_roles(columns, roles)
    names = [column.name for column in named]
    for name in roles:
        if canonical(name) not in map(canonical, names):
            raise SourceError(f'source.roles: no channel is named "{name}". There are {listed(names)}.')
    return named


def not_signal(columns: Sequence[Column]) -> dict[str, str]:
    return {column.name: column.role for column in columns if column.name and column.role != "signal"}


def renamed(columns: Sequence[Column], names: Sequence[str] | None) -> list[Column]:
    if names is None:
        return list(columns)
    signals = [column.name or "?" for column in columns if column.role == "signal"]
    if len(names) != len(signals):
        raise SourceError(
            f"source.channels has {len(names)} names, but {len(signals)} channels arrive: {listed(signals)}."
        )
    unused = iter(names)
    return [replace(c, name=next(unused), known_role="signal") if c.role == "signal" else c for c in columns]


@contextmanager
def may_mend_itself() -> Iterator[None]:
    """What would be wrong input at start-up is, from a device, a reason to try again."""
    try:
        yield
    except InputError as error:
        raise SourceError(str(error)) from None


class Unpacker:
    """Takes the triggers and counters out of rows, as markers and gaps."""

    def __init__(self, layout: Layout, step: int | None = None, modulus: int | None = None) -> None:
        self.layout = layout
        self._triggers = {i: Trigger(layout.roles[i]) for i in layout.having("trigger", "status", "label")}
        self._counters = {i: Counter(step, modulus) for i in layout.having("counter")}
        self._only_signal = len(layout.signals) == len(layout.roles)

    def blocks(
        self, rows: Array, markers: Sequence[Marker] = (), gaps: Mapping[int, int] = {}, age: float = 0.0
    ) -> list[Block]:
        """`rows` cut at each gap. `gaps` holds the rows that follow one, and how many samples it took."""
        samples = self.layout.samples(rows if self._only_signal else rows[:, self.layout.signals])
        for column, trigger in self._triggers.items():
            markers = [*markers, *trigger.markers(rows[:, column])]
        for column, counter in self._counters.items():
            gaps = {**gaps, **counter.gaps(rows[:, column])}
        if not gaps:
            return [Block(samples, tuple(markers), age=age)]
        return [
            Block(
                samples[start:end],
                tuple(
                    replace(marker, sample=marker.sample - start)
                    for marker in markers
                    if start <= min(max(marker.sample, 0), len(rows) - 1) < end
                ),
                gap=start in gaps,
                lost=gaps.get(start, 0),
                age=age + (len(rows) - end) / self.layout.stream.rate,
            )
            for start, end in pairwise(sorted({0, *gaps, len(rows)}))
        ]
