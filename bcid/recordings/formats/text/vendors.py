"""What is known of the tables that vendors' programs export.

Each function mends the header of its vendor's files, and gives None for any other.
"""

import json
import re
from dataclasses import replace

import numpy as np

from bcid.errors import InputError
from bcid.recordings.formats.rates import main_rate, stated_rate
from bcid.recordings.formats.stamps import Pace
from bcid.recordings.formats.text.cells import OPENBCI, Row, Sheet, filled_cells, is_digits, to_number
from bcid.recordings.formats.text.header import EventColumns, Header, named_columns
from bcid.recordings.settings import ReadingSettings
from bcid.signals import Marker
from bcid.signals.columns import Column, Role
from bcid.signals.stream import MICROVOLTS


def as_exported(sheet: Sheet, header: Header, settings: ReadingSettings) -> Header:
    """The header with the names, units and roles that its program implies; unchanged if none is recognised."""
    for vendor in (
        _openbci,
        _emotiv_pro,
        _emotiv_test_bench,
        _mind_monitor,
        _muse_lsl,
        _openvibe,
        _opensignals,
        _vicon,
    ):
        if mended := vendor(sheet, header):
            return mended
    return _delsys(sheet, header, settings.rate) or header


def _openbci(sheet: Sheet, header: Header) -> Header | None:
    """A counter, the ExG channels in microvolts, then sensors, a timestamp and perhaps markers."""
    notes = "".join(sheet.comments)
    if not OPENBCI.search(notes):
        return None
    last_row = max(header.opening[-2:], key=lambda row: len(row.cells))
    last = [to_number(cell) for cell in last_row.cells]
    small = next((i for i, value in enumerate(last) if value is None or value > 1e9), len(last))
    stated = re.search(r"Number of channels\W*(\d{1,9})", notes)
    count = int(stated[1]) if stated else _openbci_count(header.opening, small)
    if not 0 < count < len(header.columns) or None in last[: count + 1]:
        raise InputError(
            f'{sheet.path} does not hold the "Number of channels" that its first lines should state.'
        )
    clocks = [i for i, value in enumerate(last) if value and value > 1e9]
    clocks = clocks or [i for i, cell in enumerate(last_row.cells) if ":" in cell]
    columns = [replace(header.columns[0], known_role="counter")]
    columns += [Column(f"EXG Channel {n}", MICROVOLTS, known_role="signal") for n in range(count)]
    for i, column in list(enumerate(header.columns))[count + 1 :]:
        role: Role = "trigger" if column.role == "trigger" else "clock" if i in clocks else "other"
        columns.append(Column(column.name, known_role=role))
    blank = not any(map(to_number, header.opening[0].cells[: count + 1]))  # version 5 opens with zeros
    return replace(
        header, columns=columns, opening=header.opening[int(blank) :] or header.opening, stamped_by_host=True
    )


def _openbci_count(rows: list[Row], numbers: int) -> int:
    """Early versions do not state it. Their rows open with `numbers` cells, of which spare inputs are zeros."""
    if numbers > 16 and any(to_number(cell) for row in rows for cell in row.cells[9:17]):
        return 16  # a Daisy
    return next((count for count in (8, 4) if count < numbers), 0)  # a Cyton or a Ganglion


def _emotiv_pro(sheet: Sheet, header: Header) -> Header | None:
    if not any(column.name.lower() == "eeg.counter" for column in header.columns):
        return None
    columns = [
        Column(c.name[4:], MICROVOLTS)
        if c.role == "signal" and c.name.upper().startswith("EEG.")
        else replace(c, known_role="other")
        if c.role == "signal" and "." in c.name
        else c
        for c in header.columns
    ]
    return replace(header, columns=columns, stamped_by_host=True)


def _emotiv_test_bench(sheet: Sheet, header: Header) -> Header | None:
    """The names are in the title row: "labels:COUNTER INTERPOLATED AF3 ..."."""
    titles = ",".join(cell for cells in header.above for cell in cells)
    if not (labels := re.search(r"labels: ?(COUNTER [^,]*)", titles)):
        return None
    names = labels[1].split()
    columns = named_columns(names, [], max(len(row.cells) for row in header.opening))
    for i, column in enumerate(columns):
        # The time is split into seconds and their thousandths; the counter tells the gaps.
        if re.match("TIME_?STAMP|GYRO|ACC|MAG|$", column.name):
            columns[i] = replace(column, known_role="other")
        elif column.role == "signal":
            columns[i] = replace(column, unit=MICROVOLTS)
    return replace(header, columns=columns)


def _mind_monitor(sheet: Sheet, header: Header) -> Header | None:
    """Events are rows of their own, and rows of samples lack the cell for them."""
    names_row = next((i for i, row in enumerate(sheet.head[:20]) if "RAW_TP9" in map(_key, row.cells)), None)
    if names_row is None or "RAW_TP9" not in (_key(column.name) for column in header.columns):
        return None
    columns = []
    for column in header.columns:
        if (key := _key(column.name)).startswith(("RAW_", "AUX_")):
            column = Column(column.name[4:] if key.startswith("RAW_") else column.name, MICROVOLTS)
        elif key == "ELEMENTS":
            column = replace(column, known_role="trigger")
        elif re.match("ACCEL|GYRO|PPG|OPTICS|HEART", key):
            column = replace(column, known_role="other")
        columns.append(column)
    # Events may come before the first sample.
    opening = [
        row
        for row in sheet.head[names_row + 1 :]
        if ":" in row.cells[0] or row.line >= header.opening[0].line
    ]
    return replace(header, columns=columns, opening=opening, has_other_rows=True, stamped_by_host=True)


def _key(name: str) -> str:
    return name.upper().replace(" ", "_")


def _muse_lsl(sheet: Sheet, header: Header) -> Header | None:
    if not {column.name for column in header.columns} >= {"TP9", "AF7", "AF8", "TP10"}:
        return None
    columns = [replace(c, unit=c.unit or MICROVOLTS) if c.role == "signal" else c for c in header.columns]
    return replace(header, columns=columns, stamped_by_host=True)


def _openvibe(sheet: Sheet, header: Header) -> Header | None:
    """Version 1 gives the rate in a column of its own, in the first row only. Later ones list events."""
    names, columns = [column.name for column in header.columns], list(header.columns)
    if "Sampling Rate" in names:
        i = names.index("Sampling Rate")
        columns[i] = replace(columns[i], known_role="other")
        rate = stated_rate(f"sampling rate {cell}" for cell in filled_cells(header.opening, i))
        return replace(header, columns=columns, rate=rate)
    if not {"Event Id", "Event Date", "Event Duration"} <= set(names):
        return None
    if "End Time" in names:
        raise InputError(
            f"{sheet.path} holds OpenViBE's features or spectra, not signal. Write the signal stream."
        )
    if not re.fullmatch(r"Time:\d+Hz", names[0]):
        return None
    columns[0] = replace(columns[0], unit="s")
    events = EventColumns(*map(names.index, ("Event Id", "Event Date", "Event Duration")))
    return replace(header, columns=columns, events=events)


def _opensignals(sheet: Sheet, header: Header) -> Header | None:
    """A comment in JSON describes each device's columns. The values are the converter's counts."""
    described = next((line for line in sheet.comments if '"column"' in line), None)
    if described is None or "OpenSignals" not in sheet.comments[0]:
        return None
    try:
        devices = json.loads(described[described.index("{") : described.rindex("}") + 1]).values()
        names = [
            str(name)
            for device in sorted(devices, key=lambda d: d.get("position", 0))
            for name in device["column"]
        ]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{sheet.path} is damaged: its OpenSignals header does not list the columns."
        ) from None
    columns = [
        replace(column, known_role="other") if re.fullmatch(r"[IO]\d|D[IO]\d?|", column.name) else column
        for column in named_columns(names, [], len(header.columns))
    ]
    return replace(header, columns=columns)


def _vicon(sheet: Sheet, header: Header) -> Header | None:
    """Tables follow each other, each under its title and its rate. EMG is in the one titled Devices."""
    head = sheet.head
    tables = [i for i, row in enumerate(head[:-2]) if row.cells[:2] == ["Frame", "Sub Frame"] and i >= 3]
    if not tables:
        return None
    at = next(
        (i for i in tables if head[i - 3].cells[0].lower() == "devices" or "V" in head[i + 1].cells),
        tables[0],
    )
    has_units = not head[at + 1].cells[0]
    below = head[at + 1 + has_units :]
    opening = below[: next((i for i, row in enumerate(below) if not is_digits(row.cells[0])), len(below))]
    rate = to_number(head[at - 2].cells[0])
    if not opening or not rate:
        return None
    columns = named_columns(head[at].cells, head[at + 1].cells if has_units else [], len(opening[0].cells))
    columns[0] = replace(columns[0], known_role="other")
    markers = _vicon_events(head[:at], opening[0], rate)
    return Header(columns, [], opening, rate, ends_at_words=True, markers=markers)


def _vicon_events(above: list[Row], first: Row, rate: float) -> tuple[Marker, ...]:
    """They are timed from frame 1, which an export of part of a trial does not begin with."""
    at = next(
        (i for i, row in enumerate(above) if row.cells[:4] == ["Subject", "Context", "Name", "Time (s)"]), 0
    )
    frame_rate, frame = to_number(above[at - 1].cells[0]), to_number(first.cells[0])
    if not (at and frame_rate and frame):
        return ()
    markers = []
    for row in above[at + 1 :]:
        onset = to_number("".join(row.cells[3:4]))
        if onset is None or not abs(onset) < 1e9:
            break
        _, context, name = row.cells[:3]
        text = name if context in ("", "General") else f"{context} {name}"
        markers.append(Marker(round((onset - (frame - 1) / frame_rate) * rate), text))
    return tuple(markers)


def _delsys(sheet: Sheet, header: Header, configured: float | None) -> Header | None:
    """Each channel has its own rate, and perhaps its own times, so the slower ones end early."""
    above = header.above
    hertz = next((i for i, cells in enumerate(above) if i and _is_row_of_rates(cells)), None)
    if hertz is not None:  # Trigno Discover
        names = above[hertz - 1]
        stated = [stated_rate([f"rate {cell}"]) for cell in above[hertz]]
    elif named := [cells for cells in above if any(re.fullmatch(r"(?i)X ?\[s\]", cell) for cell in cells)]:
        names, stated = named[-1], []  # EMGworks
    else:
        return None
    columns = named_columns(
        names, [], max(len(cells) for cells in [*above[-1:], *(row.cells for row in header.opening)])
    )
    titles = [" ".join(cells) for cells in above if cells[0].startswith("Label:")]
    rates: dict[int, float] = {}
    clocks: dict[int, int] = {}  # for a channel, the column of its times
    clock = None
    for i, column in enumerate(columns):
        if column.unit.lower() == "s":
            clock = i
        elif column.name:
            title = next(
                (
                    title
                    for title in titles
                    if title.lower().startswith(f"label: {column.name.lower()} sampling")
                ),
                "",
            )
            unit = re.search(r"Unit: (\S+)", title)
            columns[i] = replace(column, unit=column.unit or (unit[1] if unit else ""))
            rate = (
                next(iter(stated[i : i + 1]), None) or stated_rate([title]) or _rate_of(header.opening, clock)
            )
            if rate:
                rates[i] = rate
            if clock is not None:
                clocks[i] = clock
    if not rates:
        return None
    rate = main_rate(sheet.path, [columns[i] for i in rates], list(rates.values()), configured)
    kept = [i for i in rates if rates[i] == rate]
    for i in set(range(len(columns))) - set(kept):
        columns[i] = replace(columns[i], known_role="clock" if i == clocks.get(kept[0]) else "other")
    side_table = above[-1]
    has_events = "Label" in side_table and "Time (s)" in side_table
    events = EventColumns(side_table.index("Label"), side_table.index("Time (s)")) if has_events else None
    return replace(header, columns=columns, rate=rate, has_other_rows=True, events=events)


def _is_row_of_rates(cells: list[str]) -> bool:
    return all(re.fullmatch(r"[\d.,]+ ?k?Hz", cell) for cell in cells if cell)


def _rate_of(rows: list[Row], clock: int | None) -> float:
    cells = [] if clock is None else filled_cells(rows, clock)
    times = np.trim_zeros(np.nan_to_num(np.array([to_number(cell) for cell in cells], np.float64)), "b")
    return float(f"{Pace(times).rate:.6g}") if len(times) > 1 else 0.0
