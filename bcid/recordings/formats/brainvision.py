"""BrainVision: a header (.vhdr), markers (.vmrk) and samples (.eeg).

MNE goes through volts, which would change the last digit of what the recorder wrote.
"""

import logging
import math
import re
from array import array
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path, PureWindowsPath

import numpy as np

from bcid.arrays import Array
from bcid.errors import InputError, listed
from bcid.recordings.formats.table import Table, read_bytes
from bcid.recordings.settings import ReadingSettings
from bcid.signals import Marker
from bcid.signals.columns import Column
from bcid.signals.stream import MICROVOLTS, check_limits
from bcid.text import TextFile

log = logging.getLogger(__name__)

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}


def read(path: Path, settings: ReadingSettings) -> Table:
    """From the .vhdr at `path` and the two files that it names. Binary samples stay on disk."""
    header = _sections(path)
    common = header.get("common infos", {})
    if common.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise InputError(f"{path} holds {common['datatype']} data, not signal over time.")
    count = int(_number(path, common.get("numberofchannels"), "NumberOfChannels"))
    interval = _number(path, common.get("samplinginterval"), "SamplingInterval")
    rate = rate_from_interval(interval)
    if exact := header.get("comment", {}).get("samplingrate"):  # only bcid's recorder states it
        stated = _number(path, exact, "SamplingRate")
        rate = stated if math.isclose(stated, rate, rel_tol=1e-5) else rate
    check_limits(path.name, rate, count)

    columns, resolutions = [], np.ones(count)
    for i in range(count):
        entry = header.get("channel infos", {}).get(f"ch{i + 1}")
        if entry is None:
            raise InputError(f"{path} is damaged: it counts {count} channels but has no Ch{i + 1}.")
        name, _, resolution, unit = _fields(entry, 4)
        columns.append(Column(name, unit.strip() or MICROVOLTS, known_role="signal" if exact else None))
        resolutions[i] = _number(path, resolution.strip() or "1", f"the resolution of Ch{i + 1}")

    as_text = common.get("dataformat", "BINARY").upper() != "BINARY"
    length, stored = (_text_samples if as_text else _samples)(path, header, count)
    markers, gaps = _markers(path, common.get("markerfile"), rate)

    def rows(start: int, stop: int, chosen: list[int]) -> Array:
        with np.errstate(invalid="ignore", over="ignore"):
            return stored(start, stop, chosen) * resolutions[chosen]

    return Table(rate, columns, length, rows, markers, gaps, is_from_bcid=bool(exact))


def rate_from_interval(microseconds: float) -> float:
    """The rate that a rounded sampling interval stands for: 3333.333 µs is 300 Hz."""
    if not microseconds > 0:
        return 0.0
    rate = 1e6 / microseconds
    if not 1 <= rate < 1e9:
        return rate
    return float(round(rate)) if abs(1e6 / round(rate) - microseconds) < 1e-6 * microseconds else rate


def _samples(
    path: Path, header: dict[str, dict[str, str]], count: int
) -> tuple[int, Callable[[int, int, list[int]], Array]]:
    common, binary = header["common infos"], header.get("binary infos", {})
    kind = binary.get("binaryformat", "INT_16").upper()
    if kind not in _TYPES:
        raise InputError(f"{path}: BinaryFormat is {kind}; bcid reads {listed(_TYPES)}.")
    dtype = np.dtype((">" if binary.get("usebigendianorder", "").upper() == "YES" else "<") + _TYPES[kind])
    file = _samples_file(path, common)
    # A recording that was cut off may end within a sample.
    length, spare = divmod(file.stat().st_size, count * dtype.itemsize)
    stated = int(_number(path, common.get("datapoints", "0"), "DataPoints"))
    by_channel = common.get("dataorientation", "").upper() == "VECTORIZED"
    if length < stated or (by_channel and spare):
        raise InputError(
            f"{file} is cut short: it holds fewer samples than {path.name} needs. Copy it again."
        )
    if by_channel:
        length = stated or length

    def values(first: int, number: int) -> Array:
        return np.frombuffer(read_bytes(file, first * dtype.itemsize, number * dtype.itemsize), dtype)

    def stored(start: int, stop: int, chosen: list[int]) -> Array:
        if by_channel:
            return np.stack([values(i * length + start, stop - start) for i in chosen], axis=1)
        return values(start * count, (stop - start) * count).reshape(-1, count)[:, chosen]

    return length, stored


def _text_samples(
    path: Path, header: dict[str, dict[str, str]], count: int
) -> tuple[int, Callable[[int, int, list[int]], Array]]:
    common, layout = header["common infos"], header.get("ascii infos", {})
    file = _samples_file(path, common)
    skip_lines, skip_columns = (
        max(0, int(_number(path, layout.get(key.lower(), "0"), key))) for key in ("SkipLines", "SkipColumns")
    )
    by_channel = common.get("dataorientation", "").upper() == "VECTORIZED"
    decimal_comma = layout.get("decimalsymbol") == ","
    values, widths = array("d"), []
    for number, line in islice(enumerate(_lines(file), 1), skip_lines, None):
        cells = line.replace(",", "." if decimal_comma else " ").replace(";", " ").split()[skip_columns:]
        try:
            values.extend(map(float, cells))
        except ValueError:
            raise InputError(
                f"{file}: line {number} holds more than numbers. Check SkipLines and SkipColumns in {path.name}."
            ) from None
        widths += [len(cells)] if cells else []
    if not by_channel and widths and widths[-1] < count:
        log.warning("%s: its last line is cut short and left out.", file)
        del values[-widths.pop() :]
    if not ((len(widths) == count and len(set(widths)) == 1) if by_channel else set(widths) <= {count}):
        raise InputError(
            f"{file} does not hold {count} channels of equal length. Check DataOrientation and DecimalSymbol in "
            f"{path.name}."
        )
    samples = np.asarray(values).reshape(count, -1).T if by_channel else np.asarray(values).reshape(-1, count)
    return len(samples), lambda start, stop, chosen: samples[start:stop, chosen]


def _samples_file(path: Path, common: dict[str, str]) -> Path:
    file = _companion(path, common.get("datafile"), ".eeg")
    if not file.is_file() and path.with_suffix(".dat").is_file():
        return path.with_suffix(".dat")
    if not file.is_file():
        raise InputError(f"{path}: its samples are in {file.name}, which is not beside it. Copy that too.")
    return file


def _lines(path: Path) -> Iterator[str]:
    for block in TextFile(path, fallback="cp1252").blocks():  # the format's own default
        yield from block.removesuffix("\n").split("\n")


def _markers(path: Path, name: str | None, rate: float) -> tuple[list[Marker], list[int]]:
    markers: list[Marker] = []
    gaps: list[int] = []
    file = _companion(path, name, ".vmrk")
    if not file.is_file():
        if name:
            log.warning("%s: %s is not beside it, so its markers and gaps are unknown.", path, file.name)
        return markers, gaps
    entries = list(_sections(file).get("marker infos", {}).items())
    for key, entry in entries:
        kind, text, position, size = _fields(entry, 4)
        if entry.count(",") < 4 and key == entries[-1][0] and not size:
            break  # the writer was stopped within its last line
        sample = int(_number(file, position, f"the position of {key}")) - 1
        points = _number(file, size.strip() or "0", f"the size of {key}")
        if kind.strip() == "New Segment":
            gaps.append(sample)
        else:
            markers.append(Marker(max(sample, 0), text or kind, points / rate if points > 1 else 0.0))
    return markers, gaps


def _sections(path: Path) -> dict[str, dict[str, str]]:
    """Section: key: value, both names in lower case."""
    lines = [line for line in _lines(path) if line.strip()] or [""]
    if not re.search(r"Brain ?Vision|V-Amp|NeurOne", lines[0], re.IGNORECASE):
        raise InputError(f"{path} is not a BrainVision file: it does not open with that name.")
    sections: dict[str, dict[str, str]] = {}
    entries: dict[str, str] = {}
    for line in map(str.strip, lines[1:]):
        if line.startswith("[") and "comment" not in sections:  # free text follows [Comment]
            entries = sections.setdefault(line.strip("[]").lower(), {})
        elif "=" in line and not line.startswith(";"):
            key, value = line.split("=", 1)
            entries[key.strip().lower()] = value.strip()
    return sections


def _companion(path: Path, name: str | None, suffix: str) -> Path:
    """The named file beside the header or, if the set was renamed, the one with the header's name."""
    named = path.parent / PureWindowsPath((name or "").replace("$b", path.stem)).name
    renamed = path.with_suffix(suffix)
    return named if name and (named.is_file() or not renamed.is_file()) else renamed


def _fields(entry: str, count: int) -> list[str]:
    return [field.replace(r"\1", ",") for field in (entry + "," * count).split(",")[:count]]


def _number(path: Path, text: str | None, meaning: str) -> float:
    try:
        number = float((text or "").replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{path} is damaged: {meaning} is {repr(text) if text else 'missing'}.")
    return number
