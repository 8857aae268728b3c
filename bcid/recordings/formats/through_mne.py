"""GDF, FIF and EEGLAB, which MNE reads."""

import html
import io
import re
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from bcid.arrays import Array
from bcid.errors import InputError
from bcid.recordings.formats.table import Table, library_errors, read_bytes
from bcid.recordings.settings import ReadingSettings
from bcid.signals import Marker
from bcid.signals.columns import Column
from bcid.signals.stream import check_limits
from bcid.text import decode

_FIF_UNITS = {FIFF.FIFF_UNIT_V: "V", FIFF.FIFF_UNIT_T: "T", FIFF.FIFF_UNIT_T_M: "T/m"}
_GDF_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}  # ISO 11073 codes
_JOINS = ("EDGE boundary", "BAD boundary", "boundary", "BAD_ACQ_SKIP", "32766")  # the last is GDF's new run


def table_of_raw(path: Path, kind: str, raw: Any) -> Table:
    """An MNE `Raw` in its own SI units, read when asked for. `path` and `kind` name it in errors."""
    columns = [
        Column(channel["ch_name"], _FIF_UNITS.get(channel["unit"], ""), its_type)
        for channel, its_type in zip(raw.info["chs"], raw.get_channel_types(), strict=True)
    ]
    return _table(path, kind, raw, columns, np.ones(len(columns)))


def read_fif(path: Path, settings: ReadingSettings) -> Table:
    """Continuous signal in SI units, which stays on disk. Joins and skips are gaps."""
    with library_errors(path, "a continuous FIF recording") as warnings, redirect_stdout(io.StringIO()):
        # MNE warns of a file that ends early, and reads on.
        raw = mne.io.read_raw_fif(path, verbose="warning")
        raw.get_channel_types()  # which fails on a damaged channel
    if any("Invalid tag" in str(warning.message) for warning in warnings):
        raise InputError(f"{path} is cut short or damaged. Copy it again.")
    return table_of_raw(path, "FIF", raw)


def read_gdf(path: Path, settings: ReadingSettings) -> Table:
    """In the units that the file states, with its event codes as markers. Several rates are refused."""
    header = read_bytes(path, 0, 256)
    version_one = header.startswith(b"GDF 1")
    count = int.from_bytes(header[252 : 256 if version_one else 254], "little")
    check_limits(path.name, 1, count)
    # MNE takes every unit but µV and mV for volts, so the file's own are put back.
    fields = read_bytes(path, 256 + 96 * count, 8 * count)
    width = 8 if version_one else 6
    units = [decode(fields[i * width : (i + 1) * width]) for i in range(count)]
    if not version_one:
        codes = np.frombuffer(fields[6 * count :], "<u2")
        units = [_GDF_UNITS.get(int(code), unit) for code, unit in zip(codes, units, strict=True)]
    sizes = np.frombuffer(read_bytes(path, 256 + 216 * count, 4 * count), "<u4")
    if len(set(sizes)) > 1:
        raise InputError(f"{path} holds channels at several rates. Export those of one rate.")
    if int.from_bytes(header[236:244], "little", signed=True) * int(sizes[0]) * count > path.stat().st_size:
        raise InputError(
            f"{path} is cut short: it holds fewer samples than its header counts. Copy it again."
        )
    with library_errors(path, "GDF"):
        raw = mne.io.read_raw_gdf(path, stim_channel=None, verbose="error")
        columns = [Column(name, unit) for name, unit in zip(raw.ch_names, units, strict=True)]
    try:  # MNE has no public way to tell where the samples lie, or by what it has scaled them
        start, width, scales = (raw._raw_extras[0][key] for key in ("data_offset", "dtype_byte", "units"))
    except (AttributeError, LookupError, TypeError):
        raise InputError(
            f"{path}: bcid cannot read GDF with MNE {mne.__version__}. Install the MNE that bcid's constraints.txt "
            "names, or export the recording as EDF."
        ) from None
    if path.stat().st_size < start + raw.n_times * count * width:
        raise InputError(
            f"{path} is cut short: it holds fewer samples than its header counts. Copy it again."
        )
    return _table(path, "GDF", raw, columns, 1 / np.asarray(scales))


def read_eeglab(path: Path, settings: ReadingSettings) -> Table:
    """A continuous set, in microvolts. Its samples stay on disk only if they are in a .fdt file."""
    if read_bytes(path, 0, 10) == b"MATLAB 7.3":
        raise InputError(
            f"{path} is in MATLAB's format 7.3, which bcid does not read. Save it as version 6 or 7."
        )
    with library_errors(path, "EEGLAB"), redirect_stdout(io.StringIO()):
        try:
            # Samples within the .set would be unpacked again for each piece.
            raw = mne.io.read_raw_eeglab(path, preload=not path.with_suffix(".fdt").exists(), verbose="error")
        except FileNotFoundError:
            raise InputError(
                f"{path}: its samples are in a .fdt file that is not beside it. Copy that too."
            ) from None
        except TypeError as error:
            if "trials" not in str(error):
                raise
            raise InputError(
                f"{path} holds epochs, not continuous signal. Save it before epoching."
            ) from None
    columns = [
        Column(name, "uV", kind) for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
    ]
    table = _table(path, "EEGLAB", raw, columns, np.full(len(columns), 1e6))
    # MATLAB stores the code 1 as 1.0.
    return replace(
        table, markers=[replace(m, text=re.sub(r"^(-?\d+)\.0$", r"\1", m.text)) for m in table.markers]
    )


def _table(path: Path, kind: str, raw: Any, columns: list[Column], scale: Array) -> Table:
    rate = float(raw.info["sfreq"])
    check_limits(path.name, rate, len(columns))
    markers, gaps = [], []
    for note in raw.annotations:
        start = round((note["onset"] - raw.first_time) * rate)
        text = html.unescape(str(note["description"]))  # FIF holds what Latin-1 lacks as &#24038;
        points = round(note["duration"] * rate)
        if text in _JOINS:
            gaps += [start, start + points] if text == "BAD_ACQ_SKIP" else [start]
        else:
            markers.append(Marker(start, text, float(note["duration"]) if points > 1 else 0.0))

    def rows(start: int, stop: int, chosen: list[int]) -> Array:
        with library_errors(path, kind):
            values: Array = raw.get_data(chosen, start, stop, verbose="error").T * scale[chosen]
        return values

    return Table(rate, columns, int(raw.n_times), rows, markers, gaps)
