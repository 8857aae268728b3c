"""Telling signal from the trigger, counter and clock columns that travel with it."""

from collections import Counter as Tally
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bcid.arrays import Array, Samples
from bcid.signals.names import canonical, site
from bcid.signals.roles import Role as Role
from bcid.signals.roles import (
    belies_its_name,
    is_ambiguous,
    is_analog,
    is_held,
    role_of_name,
    role_of_ramp,
    wanders,
)
from bcid.signals.stream import MICROVOLTS, Channel, Marker, StreamInfo
from bcid.signals.units import standard_unit


@dataclass(frozen=True)
class Column:
    """A column as its file or stream describes it."""

    name: str
    unit: str = ""
    kind: str = ""  # a type such as "EEG" or "Trigger"
    known_role: Role | None = None  # where the format, the config or the values leave no doubt

    @cached_property
    def role(self) -> Role:
        """The known role, or else the one that its name or type gives away, or else signal."""
        return self.known_role or role_of_name(self.name) or role_of_name(self.kind) or "signal"

    @property
    def is_voltage(self) -> bool:
        """Whether its unit is volts, with any prefix and in any spelling."""
        return standard_unit(self.unit)[0] == MICROVOLTS

    @property
    def may_be_misnamed(self) -> bool:
        """Whether only a name such as "Index" or "Alpha" keeps it from being signal, so that its values decide."""
        return (
            not self.known_role
            and self.role != "signal"
            and is_ambiguous(self.name)
            and not role_of_name(self.kind)
        )


def with_names(columns: Sequence[Column]) -> list[Column]:
    """Each column under the name that a user sees: "Ch2" for nameless signal, "column 2" for the nameless rest.

    A channel keeps this name when a neighbour turns out to be no signal.
    """
    names = iter(distinct([column.name for column in columns if column.role == "signal"]))
    return [
        replace(column, name=next(names) if column.role == "signal" else column.name or f"column {number}")
        for number, column in enumerate(columns, 1)
    ]


def with_roles(columns: Sequence[Column], roles: Mapping[str, Role]) -> list[Column]:
    """The columns, named, with the roles that a config gives to those names in any spelling."""
    spellings = {canonical(name): role for name, role in roles.items()}
    return [
        replace(c, known_role=roles.get(c.name) or spellings.get(canonical(c.name)) or c.known_role)
        for c in with_names(columns)
    ]


def judged_by_content(columns: Sequence[Column], values: Sequence[Array]) -> list[Column]:
    """The columns, named, with the roles that their values show. Call it after `with_roles`.

    `values` holds an unbroken stretch for each column, such as `rows.T`; under 64 samples show nothing.
    A known role stands, and so does a 10-20 name. A column loses the role of signal only if some other column does
    look like signal, so a recording in which every channel is flat keeps its channels.
    """
    named = with_names(columns)
    found = [_role_of_content(column, stretch) for column, stretch in zip(named, values, strict=True)]
    some_signal = any(
        (role or column.role) == "signal" and is_analog(stretch)
        for column, role, stretch in zip(named, found, values, strict=True)
    )
    return [
        replace(column, known_role=role) if role and (some_signal or column.role != "signal") else column
        for column, role in zip(named, found, strict=True)
    ]


def _role_of_content(column: Column, values: Array) -> Role | None:
    if column.known_role:
        return None
    if column.role in ("trigger", "label"):
        return "other" if is_analog(values) else None
    if column.role == "status":
        return "other" if wanders(values) else None
    if column.may_be_misnamed:
        return "signal" if belies_its_name(column.name, values, column.is_voltage) else None
    if column.role != "signal" or site(column.name):
        return None
    ramp = role_of_ramp(values)
    if column.is_voltage:  # which may drift, but not by equal steps
        return ramp if ramp == "counter" or (ramp and _has_equal_steps(values)) else None
    return ramp or ("other" if is_held(values) else None)


def _has_equal_steps(values: Array) -> bool:
    steps = np.diff(values)
    return bool(np.ptp(steps) < 0.05 * np.median(steps))


def lsl_column(label: str, unit: str, kind: str) -> Column:
    """A channel of an LSL stream, live or in XDF. MNE-LSL gives its unit as a power of ten."""
    powers = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}
    if unit in powers:
        unit = powers[unit] if kind.lower() in ("", "eeg", "emg", "eog", "ecg", "exg", "ecog", "seeg") else ""
    return Column(label, unit, kind)


class Layout:
    """Which columns are signal, and how their values become microvolts."""

    def __init__(self, name: str, rate: float, columns: Sequence[Column], unit: str = "") -> None:
        """`unit` stands in for the columns that state none."""
        self.roles = [column.role for column in columns]
        self.signals = self.having("signal")
        stated = [standard_unit(columns[i].unit) for i in self.signals]
        units = [known if known[0] else standard_unit(unit) for known in stated]
        names = distinct([columns[i].name for i in self.signals])
        self.stream = StreamInfo(name, rate, tuple(map(Channel, names, (unit for unit, _ in units))))
        factors = [factor for _, factor in units]
        self._scale = None if set(factors) == {1} else np.array(factors)

    def having(self, *roles: Role) -> list[int]:
        """The numbers of the columns with any of these roles, from 0."""
        return [i for i, role in enumerate(self.roles) if role in roles]

    def samples(self, signals: Array) -> Samples:
        """Values of the signal columns, in the stream's units. They are rounded to float32 only once."""
        if self._scale is None and signals.dtype == np.float32:
            return np.ascontiguousarray(signals)  # the usual live case, which is on the latency budget
        with np.errstate(over="ignore", invalid="ignore"):
            return np.ascontiguousarray(signals if self._scale is None else signals * self._scale, np.float32)


def distinct(names: Sequence[str]) -> list[str]:
    """A number for each missing name, and "-0", "-1", ... after those that repeat, as in MNE."""
    names = [name.strip() or f"Ch{number}" for number, name in enumerate(names, 1)]
    counts, seen, result = Tally(names), Tally[str](), []
    for name in names:
        result.append(name if counts[name] == 1 else f"{name}-{seen[name]}")
        seen[name] += 1
    return result if len(set(result)) == len(result) else distinct(result)


class Trigger:
    """A marker wherever a trigger column changes to a code other than 0, or than -1 if it idles there."""

    def __init__(self, role: Role = "trigger") -> None:
        self._may_idle_below_zero = role == "trigger"
        self._seen = self._minus_ones = 0
        self._is_status = role == "status"
        # The level that a status word opens with is that of its idle inputs, not an event.
        self._last: float | None = None if self._is_status else 0.0

    def markers(self, values: Array, offset: int = 0) -> list[Marker]:
        """The markers in the column's next values, (samples,). The first of them is sample number `offset`."""
        codes = np.nan_to_num(values.astype(np.float64), nan=0, posinf=0, neginf=0)
        if self._is_status:
            codes = np.rint(codes.clip(-(2**31), 2**31)).astype(np.int64) & 0xFFFF
            # Inputs 9 to 16 of a BioSemi all read 1 when only eight lines are wired.
            codes = np.where(codes >= 0xFF00, codes & 0xFF, codes)
        if self._may_idle_below_zero:
            self._seen += len(codes)
            self._minus_ones += int(np.count_nonzero(codes == -1))
            if idles_at_minus_one(self._minus_ones, self._seen):
                codes[codes == -1] = 0
        changes = np.flatnonzero(np.diff(codes, prepend=codes[0] if self._last is None else self._last))
        self._last = codes[-1]
        return [Marker(offset + int(i), code_text(codes[i])) for i in changes if codes[i]]


def idles_at_minus_one(minus_ones: int, samples: int) -> bool:
    """Brain Products' triggers do, perhaps after a first code. Elsewhere -1 is a code like any other."""
    return minus_ones > 0.6 * (samples - 2)


def code_text(code: float) -> str:
    """A trigger code as a marker's text, without a decimal point if it is whole."""
    return str(int(code)) if float(code).is_integer() else f"{code:.6g}"


class Counter:
    """Gaps from a column that counts samples.

    Without a given step it judges nothing until the column has risen evenly for a while, and takes
    any fall to the bottom for a wrap: a false gap would cost a whole window of decisions.
    """

    _EVEN_RUN = 8
    _EXACT_BELOW = 2**24  # a float32 counts no further

    def __init__(self, step: float | None = None, modulus: int | None = None) -> None:
        self._step, self._modulus = step, modulus
        self._recent = np.empty(0)

    def gaps(self, values: Array) -> dict[int, int]:
        """Each row that follows a gap, with the number of samples lost (0 if that is not known)."""
        counts = np.concatenate([self._recent, np.nan_to_num(values, nan=0, posinf=0, neginf=0)])
        shift = len(self._recent) - 1
        self._recent = counts[-self._EVEN_RUN :]
        steps = np.diff(counts)
        step = self._step = self._step or self._learn(steps)
        if step is None:
            return {}
        if self._modulus:
            steps %= self._modulus
        jumped = ((steps > step) | ((steps < 0) & (counts[1:] > step))) & (counts[1:] < self._EXACT_BELOW)
        return {
            int(i) - shift: max(0, round(steps[i] / step) - 1) for i in np.flatnonzero(jumped) if i >= shift
        }

    def _learn(self, steps: Array) -> float | None:
        if len(steps) < self._EVEN_RUN:
            return None
        step = float(np.median(steps))
        return step if step >= 1 and step.is_integer() and np.mean(steps == step) > 0.85 else None
