"""BioSemi's connector names, and the 10-20 sites that its caps wire them to."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from bcid.errors import InputError, listed
from bcid.signals.columns import Column

Cap = Literal["biosemi32", "biosemi64"]

CAPS = {
    "biosemi32": "Fp1 AF3 F7 F3 FC1 FC5 T7 C3 CP1 CP5 P7 P3 Pz PO3 O1 Oz "
    "O2 PO4 P4 P8 CP6 CP2 C4 T8 FC6 FC2 F4 F8 AF4 Fp2 Fz Cz",
    "biosemi64": "Fp1 AF7 AF3 F1 F3 F5 F7 FT7 FC5 FC3 FC1 C1 C3 C5 T7 TP7 "
    "CP5 CP3 CP1 P1 P3 P5 P7 P9 PO7 PO3 O1 Iz Oz POz Pz CPz "
    "Fpz Fp2 AF8 AF4 AFz Fz F2 F4 F6 F8 FT8 FC6 FC4 FC2 FCz Cz "
    "C2 C4 C6 T8 TP8 CP6 CP4 CP2 P2 P4 P6 P8 P10 PO8 PO4 O2",
}


def connectors(count: int) -> list[str]:
    """A1 to A32, B1 to B32, and so on."""
    return [f"{'ABCDEFGH'[i // 32]}{i % 32 + 1}" for i in range(count)]


def on_cap(columns: Sequence[Column], cap: Cap | None, stream: str) -> list[Column]:
    """The columns under the cap's names. Those that have them already stay as they are."""
    names = [column.name for column in columns]
    sites = CAPS[cap].split() if cap else []
    if set(sites) <= set(names):
        return list(columns)
    wiring = dict(zip(connectors(len(sites)), sites, strict=True))
    if not set(wiring) <= set(names):
        raise InputError(
            f'cap "{cap}" needs the channels A1 to {list(wiring)[-1]}, but "{stream}" has {listed(names)}.'
        )
    # On a larger amplifier C3 is also a connector, which this cap leaves empty.
    wiring |= {name: f"{name} connector" for name in sites if name in names}
    return [replace(column, name=wiring.get(column.name, column.name)) for column in columns]
