"""EDF, EDF+, BDF and BDF+.

edfio loads a BDF whole and MNE hides the gaps of EDF+D, so the records are read here.
"""

import logging
import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bcid.arrays import Array
from bcid.errors import InputError, listed
from bcid.recordings.formats.rates import main_rate
from bcid.recordings.formats.table import Table, Timeline, read_bytes
from bcid.recordings.settings import ReadingSettings
from bcid.signals import Marker
from bcid.signals.columns import Column, with_roles
from bcid.signals.stream import check_limits
from bcid.text import decode

log = logging.getLogger(__name__)

_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8)
_TIMING = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?")


@dataclass(frozen=True)
class _Signal:
    column: Column
    first: int  # where its values start in a record
    count: int  # values in a record
    gain: float
    offset: float
    is_sound: bool  # else its header gives no samples or no range

    @property
    def holds_annotations(self) -> bool:
        return self.column.name in ("EDF Annotations", "BDF Annotations")


def read(path: Path, settings: ReadingSettings) -> Table:
    """The channels of one rate, in physical units, and the annotations. Samples stay on disk."""
    file = _File(path)
    signals = [signal for signal in file.signals if not signal.holds_annotations]
    if blanked := [f'"{signal.column.name}"' for signal in signals if not signal.is_sound]:
        if len(blanked) == len(signals):
            raise InputError(f"{path} is damaged: {blanked[0]} has no samples or no range.")
        log.warning("%s: left out, since they have no samples or no range: %s.", path, listed(blanked))
    signals = [signal for signal in signals if signal.is_sound]
    rates = [float(f"{signal.count / file.record_seconds:.12g}") for signal in signals]
    rate = main_rate(path, with_roles([s.column for s in signals], settings.roles), rates, settings.rate)
    signals = [signal for signal, its_rate in zip(signals, rates, strict=True) if its_rate == rate]
    check_limits(path.name, rate, len(signals))
    count = signals[0].count

    def rows(start: int, stop: int, columns: list[int]) -> Array:
        first = start // count
        values = file.values(first, -(-stop // count), [signals[i] for i in columns])
        return values[start - first * count : stop - first * count]

    markers, gaps = file.annotations(rate, count)
    return Table(rate, [signal.column for signal in signals], file.records * count, rows, markers, gaps)


def _header(path: Path) -> bytes:
    """Emotiv puts a date where the version belongs, so a header that adds up will do as well."""
    header = read_bytes(path, 0, min(256, path.stat().st_size))
    size, count = header[184:192].strip(b" \0"), header[252:256].strip(b" \0")
    adds_up = size.isdigit() and count.isdigit() and int(size) == 256 * (int(count) + 1)
    if not (adds_up or header.startswith((b"0   ", b"\xffBIOSEMI"))):
        kind = path.suffix[1:].upper()
        raise InputError(f"{path} does not open as {kind} files do. It is damaged, or another kind of file.")
    return read_bytes(path, 0, 256)


class _File:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._unreadable = 0
        header = _header(path)
        self.width = 3 if header[0] == 0xFF else 2
        self.discontinuous = header[192:197] in (b"EDF+D", b"BDF+D")
        self.record_seconds = self._number(header[244:252], "length of a record")
        signal_count = int(self._number(header[252:256], "number of signals"))
        check_limits(path.name, 1, signal_count)
        self.signals = self._signals(read_bytes(path, 256, 256 * signal_count), signal_count)
        if all(signal.holds_annotations for signal in self.signals):
            raise InputError(f"{path} holds annotations but no signal.")
        if self.record_seconds <= 0:
            raise InputError(f"{path} is damaged: its records last {self.record_seconds:g} s.")
        self.header_bytes = 256 * (signal_count + 1)
        self.record_bytes = self.width * sum(signal.count for signal in self.signals)
        if self.record_bytes == 0:
            raise InputError(f"{path} is damaged: its records hold no samples.")
        self.records = (path.stat().st_size - self.header_bytes) // self.record_bytes
        stated = int(self._number(header[236:244], "number of records"))  # -1 until a recording is closed
        if self.records < stated:
            raise InputError(
                f"{path} is cut short: it holds {self.records} of its {stated} records. Copy it again."
            )
        # Zeros may be signal, but not where a record should state its time or was never counted.
        self._leave_out_zeros(0 if any(s.holds_annotations for s in self.signals) else max(stated, 0))
        if 0 < stated < self.records:
            log.warning(
                "%s: reading all %d records, though its header counts %d.", path, self.records, stated
            )

    def _leave_out_zeros(self, fewest_records: int) -> None:
        whole = self.records
        while self.records > fewest_records:
            last = self.header_bytes + (self.records - 1) * self.record_bytes
            if read_bytes(self.path, last, self.record_bytes).strip(b"\0"):
                break
            self.records -= 1
        if self.records < whole:
            log.warning(
                "%s ends in zeros, as after a crash: %d records are left out.",
                self.path,
                whole - self.records,
            )

    def _number(self, field: bytes, meaning: str) -> float:
        if not math.isfinite(number := _to_number(field)):
            text = field.decode("latin-1").strip(" \0")
            raise InputError(f"{self.path} is damaged: its header gives {text!r} as the {meaning}.")
        return number

    def _signals(self, header: bytes, total: int) -> list[_Signal]:
        starts = [total * sum(_FIELD_WIDTHS[:field]) for field in range(len(_FIELD_WIDTHS))]
        signals, first = [], 0
        for i in range(total):
            label, _, unit, *limits, _, size = (
                header[start + i * width :][:width]
                for start, width in zip(starts, _FIELD_WIDTHS, strict=True)
            )
            column = Column(decode(label).strip(" \0"), decode(unit))
            count = int(self._number(size, f"samples in a record of {column.name}"))
            if count < 0:
                raise InputError(f'{self.path} is damaged: "{column.name}" has no samples or no range.')
            low, high, digital_low, digital_high = map(_to_number, limits)
            gain = (high - low) / (digital_high - digital_low or math.nan)
            offset = low - digital_low * gain
            if self.width == 3 and column.role == "status":
                gain, offset = 1.0, 0.0  # bits, whatever range the header claims
            signals.append(_Signal(column, first, count, gain, offset, count > 0 and math.isfinite(offset)))
            first += count
        return signals

    def values(self, first: int, end: int, signals: list[_Signal]) -> Array:
        """Physical values of records `first` up to `end`: samples × signals."""
        content = read_bytes(
            self.path, self.header_bytes + first * self.record_bytes, (end - first) * self.record_bytes
        )
        shape = (end - first, self.record_bytes // self.width)
        if self.width == 2:
            records, shift = np.frombuffer(content, "<i2").reshape(shape), 0
        else:  # overlapping int32s, each with a value in its top three bytes
            records, shift = np.ndarray(shape, "<i4", b"\0" + content, strides=(self.record_bytes, 3)), 8
        values = np.empty((len(signals), (end - first) * signals[0].count))
        for row, signal in zip(values, signals, strict=True):
            digital = records[:, signal.first : signal.first + signal.count] >> shift
            row[:] = digital.ravel() * signal.gain + signal.offset
        if shift == 0:
            for row, signal in zip(values, signals, strict=True):
                if signal.column.role == "trigger":
                    np.rint(row, out=row)  # 16 bits over a wide range leave a code slightly off
        return values.T

    def annotations(self, rate: float, count: int) -> tuple[list[Marker], list[int]]:
        """The markers and the gaps."""
        signals = [signal for signal in self.signals if signal.holds_annotations]
        events: list[tuple[float, str, float]] = []
        segments: list[tuple[float, int]] = []
        for record in range(self.records if signals else 0):
            lists = [entry for signal in signals for entry in self._annotation_lists(record, signal)]
            events += [(onset, text, duration) for onset, duration, texts in lists for text in texts if text]
            if not lists and self.discontinuous:
                raise InputError(f"{self.path} is damaged: record {record + 1} does not say when it starts.")
            start = lists[0][0] if lists and not lists[0][2][0] else 0.0
            if not segments:
                segments.append((start, 0))
            elif self.discontinuous:
                time, sample = segments[-1]
                if abs((start - time) * rate - (record * count - sample)) > 0.75:
                    segments.append((start, record * count))
        if self._unreadable:
            log.warning("%s: annotations that cannot be read are left out: %d.", self.path, self._unreadable)
        timeline = Timeline(rate, segments)
        return [timeline.marker(*event) for event in events], [sample for _, sample in segments[1:]]

    def _annotation_lists(self, record: int, signal: _Signal) -> list[tuple[float, float, list[str]]]:
        offset = self.header_bytes + record * self.record_bytes + signal.first * self.width
        content = read_bytes(self.path, offset, signal.count * self.width)
        lists = []
        for entry in filter(None, content.rstrip(b"\0").split(b"\0")):
            found = _lists_in(entry)
            self._unreadable += not found
            lists += found
        return lists


def _lists_in(entry: bytes) -> list[tuple[float, float, list[str]]]:
    """Onset, duration and texts. An entry is one list, but Nihon Kohden leaves out the NUL between them."""
    fields = entry.split(b"\x14")
    if len(fields) < 2 or not _TIMING.fullmatch(fields[0]):
        return []
    lists: list[tuple[float, float, list[str]]] = []
    for field, following in zip(fields, [*fields[1:], b""], strict=True):
        timing = _TIMING.fullmatch(field)
        if timing and (not lists or (following and lists[-1][2] and (not fields[1] or b"." in field))):
            lists.append((float(timing[1]), float(timing[2] or 0), []))
        else:
            lists[-1][2].append(decode(field).strip())
    return lists


def _to_number(field: bytes) -> float:
    try:
        return float(field.decode("latin-1").strip(" \0").replace(",", "."))
    except ValueError:
        return math.nan
