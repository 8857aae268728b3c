"""BCI2000's .dat: a header of states and parameters, then each sample with its states.

MNE's reader loads it whole and drops the channels' names, gains and offsets.
"""

import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote_to_bytes

import numpy as np

from bcid.arrays import Array, Floats
from bcid.errors import InputError
from bcid.recordings.formats.table import Table, library_errors, read_bytes
from bcid.recordings.formats.text.cues import cues
from bcid.recordings.formats.text.grid import Runs
from bcid.recordings.settings import ReadingSettings
from bcid.signals.columns import Column, code_text, with_roles
from bcid.signals.stream import MICROVOLTS, check_limits
from bcid.signals.units import standard_unit
from bcid.text import decode

_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_CUE_STATES = ("StimulusCode", "TargetCode")
_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)(\D*)")


def read(path: Path, settings: ReadingSettings) -> Table:
    """A .dat file's channels with their gains and offsets applied, and its states. Samples stay on disk."""
    size = path.stat().st_size
    with library_errors(path, "BCI2000"):
        first_line = decode(read_bytes(path, 0, min(size, 256)).partition(b"\n")[0])
        facts = {key.lower(): value for key, value in re.findall(r"(\w+)=\s*(\S+)", first_line)}
        header_bytes, count = int(facts["headerlen"]), int(facts["sourcech"])
        state_bytes = int(facts.get("statevectorlen") or facts["statevectorlength"])
        if not 0 < header_bytes <= size:
            raise InputError(f"{path} is cut short within its header. Copy it again.")
        states, parameters = _definitions(decode(read_bytes(path, 0, header_bytes)), state_bytes)
        number, unit = _quantity(parameters["SamplingRate"][0])
        rate = number * (1000 if unit.lower() == "khz" else 1)
        check_limits(path.name, rate, count)
        row = np.dtype(
            [("signal", _TYPES[facts.get("dataformat", "int16")], (count,)), ("states", "u1", (state_bytes,))]
        )
        gains, offsets = _scales(path, parameters, count)
        names = [*_list(parameters.get("ChannelNames", ["0"])), *[""] * count][:count]

    columns = [Column(decode(unquote_to_bytes(name)).strip("%"), MICROVOLTS) for name in names]
    columns += [Column(name, known_role="other") for name in states]
    places = list(states.values())

    def rows(start: int, stop: int, chosen: list[int]) -> Array:
        stored = np.frombuffer(
            read_bytes(path, header_bytes + start * row.itemsize, (stop - start) * row.itemsize), row
        )
        with np.errstate(invalid="ignore", over="ignore"):
            values = [
                (stored["signal"][:, i] - offsets[i]) * gains[i]
                if i < count
                else _state(stored["states"], *places[i - count])
                for i in chosen
            ]
        return np.stack(values, axis=1)

    table = Table(rate, with_roles(columns, settings.roles), (size - header_bytes) // row.itemsize, rows)
    return _with_cues(table, count, settings)


def _definitions(header: str, state_bytes: int) -> tuple[dict[str, tuple[int, int]], dict[str, list[str]]]:
    """Each state's first bit and its number of bits, and each parameter's words."""
    state_lines, _, parameter_lines = header.partition("[ Parameter Definition ]")
    states = {}
    for name, bits, byte, bit in re.findall(
        r"^(\w+) +(\d+) +\S+ +(\d+) +(\d+)\s*$", state_lines, re.MULTILINE
    ):
        first = 8 * int(byte) + int(bit)
        if 0 < int(bits) <= 32 and first + int(bits) <= 8 * state_bytes and not name.startswith("__"):
            states[name] = (first, int(bits))
    found = re.findall(r"^\S+[ \t]+\w+[ \t]+(\w+)=(.*)", parameter_lines, re.MULTILINE)
    return states, {name: words.partition("//")[0].split() for name, words in found}


def _list(words: list[str]) -> list[str]:
    """A list opens with its length, or with a label for each entry in brackets."""
    if words[0] in ("{", "["):
        end = words.index("}" if words[0] == "{" else "]")
        return words[end + 1 :][: end - 1]
    return words[1:][: int(words[0])]


def _quantity(word: str) -> tuple[float, str]:
    if not (match := _QUANTITY.fullmatch(word)):
        raise ValueError(f'"{word}" is not a number')
    return float(match[1]), match[2]


def _scales(path: Path, parameters: dict[str, list[str]], count: int) -> tuple[Floats, Floats]:
    """Microvolts for each count, and the count that stands for none."""
    gains, offsets = (
        _list(parameters.get(name, ["0"]))[:count] for name in ("SourceChGain", "SourceChOffset")
    )
    if len(gains) < count or 0 < len(offsets) < count:
        raise InputError(
            f"{path} is damaged: SourceChGain or SourceChOffset lacks some of its {count} channels."
        )
    return (
        np.array([number * standard_unit(unit)[1] for number, unit in map(_quantity, gains)]),
        np.array([_quantity(word)[0] for word in offsets or ["0"] * count]),
    )


def _state(vectors: Array, first_bit: int, bits: int) -> Floats:
    spanned = vectors[:, first_bit // 8 : (first_bit + bits + 7) // 8].astype(np.int64)
    whole = spanned @ (256 ** np.arange(spanned.shape[1]))
    values: Floats = ((whole >> first_bit % 8) & (2**bits - 1)).astype(np.float64)
    return values


def _with_cues(table: Table, first_state: int, settings: ReadingSettings) -> Table:
    """From the states that the config gives that role, or else from the first usual one that is ever set."""
    columns = list(table.columns)
    states = range(first_state, len(columns))
    asked = [i for i in states if columns[i].role in ("trigger", "label")]
    usual = [
        i for name in _CUE_STATES for i in states if columns[i].name == name and name not in settings.roles
    ]
    markers, used = [], []
    for i in asked or usual:
        runs = Runs()
        for start, values in table.scan(i):
            changes = np.flatnonzero(np.diff(values, prepend=-1))
            runs.starts += (start + changes).tolist()
            runs.texts += map(code_text, values[changes])
        role = columns[i].role if asked else "trigger"
        if found := cues(runs, table.length, table.rate, role):
            markers += found
            used.append(i)
            columns[i] = replace(columns[i], known_role=role)
            if not asked:
                break
    return replace(table, columns=columns, markers=markers, in_markers=used)
