"""Stand-ins that speak each device's bytes.

`python -m bcid_drivers.stand_ins.amplifiers DRIVER ADDRESS` plays one in real time until it is killed: 10 Hz
of `AMPLITUDES` microvolts on `NAMES`, and the marker "7" four times a second.
"""

import itertools
import os
import queue
import select
import socket
import struct
import subprocess
import sys
import threading
import time
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import numpy as np

from bcid.arrays import Array, Floats
from bcid_drivers.harness.processes import free_port
from bcid_drivers.stand_ins.background import Background

RATE, BLOCK = 256, 8
NAMES = ["F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "P4"]
AMPLITUDES = 10.0 * np.arange(1, 9)
NOISE = 0.005  # of the amplitude; a noiseless wave repeats exactly, which the daemon takes for a dead signal
GOOD_STATUS = 0x980000  # Mk2, CMS in range, speed mode 4


def rda_message(kind: int, body: bytes = b"") -> bytes:
    guid = uuid.UUID("4358458E-C996-4C86-AF4A-98BBF6C91450").bytes_le
    return guid + struct.pack("<II", 24 + len(body), kind) + body


def rda_start(names: Sequence[str], rate: float = RATE, resolution: float = 0.5) -> bytes:
    figures = struct.pack(f"<Id{len(names)}d", len(names), 1e6 / rate, *[resolution] * len(names))
    return rda_message(1, figures + b"".join(name.encode() + b"\0" for name in names))


def rda_data(number: int, values: Array, markers: Sequence[tuple[int, str]] = ()) -> bytes:
    body = struct.pack("<III", number, len(values), len(markers)) + np.asarray(values, "<f4").tobytes()
    for position, description in markers:
        texts = b"Stimulus\0" + description.encode() + b"\0"
        body += struct.pack("<IIIi", 16 + len(texts), position, 1, -1) + texts
    return rda_message(4, body)


def actiview_bytes(microvolts: Array, status: int | Array | None = GOOD_STATUS) -> bytes:
    counts = np.rint(np.asarray(microvolts) * 32).astype(int)
    if status is not None:
        counts = np.column_stack([counts, np.broadcast_to(status, len(counts))])
    return b"".join((int(count) & 0xFFFFFF).to_bytes(3, "little") for count in counts.ravel())


class Server:
    """Sends what it is given to its first client, each piece on its own. None hangs up."""

    def __init__(self, *pieces: bytes | None) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._pieces: queue.Queue[bytes | None] = queue.Queue()
        self.send(*pieces)
        threading.Thread(target=self._serve, daemon=True).start()

    def send(self, *pieces: bytes | None) -> None:
        for piece in pieces:
            self._pieces.put(piece)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.send(None)
        self._listener.close()

    def _serve(self) -> None:
        with suppress(OSError), self._listener.accept()[0] as client:
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            for piece in iter(self._pieces.get, None):
                client.sendall(piece)


def outlet(
    name: str,
    channels: int | Sequence[Sequence[str]],
    rate: float = RATE,
    kind: str = "EEG",
    form: str = "float32",
    source_id: str | None = None,
) -> Any:
    """`channels` holds (label, unit, type) for each, or is their number."""
    import pylsl

    count = channels if isinstance(channels, int) else len(channels)
    info = pylsl.StreamInfo(name, kind, count, rate, form, source_id or uuid.uuid4().hex)
    described = info.desc().append_child("channels")
    for facts in [] if isinstance(channels, int) else channels:
        channel = described.append_child("channel")
        for key, value in zip(("label", "unit", "type"), facts, strict=False):
            channel.append_child_value(key, value)
    return pylsl.StreamOutlet(info)


def marker_outlet(name: str) -> Any:
    return outlet(name, 1, 0, "Markers", "string")


def unique(name: str) -> str:
    """Tests that run side by side see each other's streams."""
    return f"{name}-{uuid.uuid4().hex[:8]}"


def sines(start: int, count: int, rate: float = RATE) -> Floats:
    return np.outer(np.sin(2 * np.pi * 10 * np.arange(start, start + count) / rate), AMPLITUDES)


def write_cyton_file(path: Path, seconds: float, skip: Iterable[int] = ()) -> Path:
    """As BrainFlow writes it, without the samples numbered in `skip`."""
    numbers = np.arange(round(250 * seconds))
    table = np.zeros((len(numbers), 24))
    table[:, 0], table[:, 1:9] = numbers % 256, sines(0, len(numbers), 250)
    table[:, 22], table[:, 23] = 1.7e9 + numbers / 250, 7 * (numbers % 64 == 1)
    np.savetxt(path, np.delete(table, list(skip), axis=0), "%.6f", "\t")
    return path


class Cyton(Background):
    """Answers an OpenBCI Cyton's commands on the pseudo-terminal `port`. It sends no samples."""

    def __init__(self) -> None:
        self._board, self._dongle = os.openpty()
        self.port = os.ttyname(self._dongle)

    def _run(self) -> None:
        while not self._ending.is_set():
            if select.select([self._board], [], [], 0.05)[0] and os.read(self._board, 64) not in (b"b", b"s"):
                os.write(self._board, b"Success$$$")

    def _close(self) -> None:
        os.close(self._board)
        os.close(self._dongle)


class Amplifier:
    """A stand-in in a process of its own, and the `[source]` table that reads it."""

    DRIVERS = ("lsl", "gusbamp", "mt11", "brainvision", "biosemi")

    def __init__(self, driver: str) -> None:
        name, port = unique(driver), free_port()
        tables: dict[str, dict[str, Any]] = {
            "lsl": {"name": name},
            "gusbamp": {"name": name},
            "mt11": {"name": name, "gain": 500, "zero": 2048, "volts_per_count": 5e-5, "channels": NAMES},
            "brainvision": {"port": port},
            "biosemi": {"port": port, "rate": RATE, "channels": NAMES, "reference": []},
        }
        keys = tables[driver]
        self.source = {"driver": driver, **keys}
        self._command = [sys.executable, "-m", __name__, driver, str(keys.get("port", name))]
        self.process: subprocess.Popen[bytes] | None = None

    def switch_on(self) -> None:
        self.process = subprocess.Popen(self._command)

    def kill(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()


def _paced() -> Iterator[tuple[int, Floats, int]]:
    """Block number, microvolts and trigger code, in real time."""
    began, noise = time.monotonic(), np.random.default_rng(0)
    for number in itertools.count():
        time.sleep(max(0, began + number * BLOCK / RATE - time.monotonic()))
        microvolts = (
            sines(number * BLOCK, BLOCK) + noise.uniform(-NOISE, NOISE, (BLOCK, len(NAMES))) * AMPLITUDES
        )
        yield number, microvolts, 7 * (number % 8 == 1)


def _play_tcp(driver: str, port: int) -> None:
    listener = socket.create_server(("127.0.0.1", port))
    while True:
        with suppress(OSError), listener.accept()[0] as client:
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if driver == "brainvision":
                client.sendall(rda_start(NAMES))
            for number, microvolts, code in _paced():
                if driver == "brainvision":
                    client.sendall(rda_data(number, microvolts / 0.5, [(0, "7")] * bool(code)))
                else:
                    client.sendall(actiview_bytes(microvolts + 1000 * np.arange(8), GOOD_STATUS | code))


def _play_lsl(driver: str, name: str) -> None:
    markers = marker_outlet(f"{name} Markers")
    channels: dict[str, int | list[tuple[str, ...]]] = {
        "lsl": [(label, "millivolts") for label in NAMES],
        "gusbamp": [*((label, "uV") for label in NAMES), ("Digital IOs", "unknown", "DigitalIOs")],
        "mt11": 8,
    }
    signal = outlet(name, channels[driver])
    for _, microvolts, code in _paced():
        if driver == "gusbamp":
            signal.push_chunk(np.column_stack([microvolts, [code] * BLOCK]).tolist())
            continue
        if code:
            markers.push_sample(["7"])
        signal.push_chunk((microvolts / 1000 if driver == "lsl" else 2048 + microvolts * 10).tolist())


if __name__ == "__main__":
    driver, address = sys.argv[1:]
    _play_tcp(driver, int(address)) if address.isdigit() else _play_lsl(driver, address)
