"""EDF, EDF+, BDF and BDF+.

edfio loads a BDF whole and MNE hides the gaps of EDF+D, so the records are read here.
"""

import logging
import math
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bcid.arrays import Array
from bcid.errors import InputError, listed
from bcid.recordings.formats.table import Table, Timeline, read_bytes
from bcid.recordings.settings import ReadingSettings
from bcid.signals import Marker
from bcid.signals.columns import Column
from bcid.signals.stream import check_limits
from bcid.text import decode

log = logging.getLogger(__name__)

_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8)
_ANNOTATION = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?\x14(.*)", re.DOTALL)


@dataclass(frozen=True)
class _Signal:
    column: Column
    first: int  # where its values start in a record
    count: int  # values in a record
    gain: float
    offset: float

    @property
    def holds_annotations(self) -> bool:
        return self.column.name in ("EDF Annotations", "BDF Annotations")


def read(path: Path, settings: ReadingSettings) -> Table:
    file = _File(path)
    count = file.main_count()
    rate = float(f"{count / file.record_seconds:.12g}")
    signals = [signal for signal in file.signals if not signal.holds_annotations]
    check_limits(path.name, rate, len(signals))
    if others := [s.column.name for s in signals if s.count != count]:
        log.warning("%s: left out, since their rate is not %g Hz: %s.", path, rate, listed(others))
    signals = [signal for signal in signals if signal.count == count]

    def rows(start: int, stop: int, columns: list[int]) -> Array:
        first = start // count
        values = file.values(first, -(-stop // count), [signals[i] for i in columns])
        return values[start - first * count : stop - first * count]

    markers, gaps = file.annotations(rate, count)
    return Table(rate, [signal.column for signal in signals], file.records * count, rows, markers, gaps)


class _File:
    def __init__(self, path: Path) -> None:
        self.path = path
        header = read_bytes(path, 0, 256)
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
        self.records = (path.stat().st_size - self.header_bytes) // self.record_bytes
        stated = int(self._number(header[236:244], "number of records"))  # -1 until a recording is closed
        if self.records < stated:
            raise InputError(
                f"{path} is cut short: it holds {self.records} of its {stated} records. Copy it again."
            )
        if 0 < stated < self.records:
            log.warning(
                "%s: reading all %d records, though its header counts %d.", path, self.records, stated
            )

    def _number(self, field: bytes, meaning: str) -> float:
        text = field.decode("latin-1").strip(" \0")
        try:
            number = float(text.replace(",", "."))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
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
            low, high, digital_low, digital_high = (
                self._number(x, f"range of {column.name}") for x in limits
            )
            count = int(self._number(size, f"samples in a record of {column.name}"))
            if count < 1 or digital_low == digital_high:
                raise InputError(f'{self.path} is damaged: "{column.name}" has no samples or no range.')
            gain = (high - low) / (digital_high - digital_low)
            offset = low - digital_low * gain
            if self.width == 3 and column.role == "status":
                gain, offset = 1.0, 0.0  # bits, whatever range the header claims
            signals.append(_Signal(column, first, count, gain, offset))
            first += count
        return signals

    def main_count(self) -> int:
        """The samples in a record at the rate that most channels have; of several, the highest."""
        ordinary = [signal for signal in self.signals if not signal.holds_annotations]
        counts = Counter(s.count for s in ordinary if s.column.role == "signal") or Counter(
            [ordinary[0].count]
        )
        return max(counts, key=lambda count: (counts[count], count))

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
        timeline = Timeline(rate, segments)
        return [timeline.marker(*event) for event in events], [sample for _, sample in segments[1:]]

    def _annotation_lists(self, record: int, signal: _Signal) -> list[tuple[float, float, list[str]]]:
        offset = self.header_bytes + record * self.record_bytes + signal.first * self.width
        content = read_bytes(self.path, offset, signal.count * self.width)
        lists = []
        for entry in filter(None, content.rstrip(b"\0").split(b"\0")):
            if not (match := _ANNOTATION.fullmatch(entry)):
                raise InputError(f"{self.path} is damaged: record {record + 1} has an unreadable annotation.")
            texts = [decode(text).strip() for text in match[3].split(b"\x14")]
            lists.append((float(match[1]), float(match[2] or 0), texts))
        return lists
