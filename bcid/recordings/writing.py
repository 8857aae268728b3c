"""Writing BrainVision files that open whenever the writing stops."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Self

import numpy as np

from bcid.arrays import Samples
from bcid.errors import InputError
from bcid.recordings.recording import Recording
from bcid.signals import Marker, StreamInfo
from bcid.signals.stream import MICROVOLTS


class AppendedFile:
    """A new file that grows by whole records: what a full disk cuts short is taken off again."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("xb", buffering=0)
        self._size = 0

    def append(self, content: bytes | memoryview) -> None:
        """Write all of `content`, or on a full disk none of it."""
        try:
            rest = memoryview(content)
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError:
            self._file.truncate(self._size)
            raise
        self._size += len(content)

    def sync(self) -> None:
        """Wait until the disk has what was written."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        """Close it, without waiting for the disk."""
        self._file.close()


class BrainVisionWriter:
    """A header, a marker file and float32 samples. Raises `OSError`, also rather than overwrite."""

    def __init__(self, header: Path, stream: StreamInfo) -> None:
        self._rate = stream.rate
        self._marker_count = 0
        self._files: list[AppendedFile] = []
        samples, markers = header.with_suffix(".eeg"), header.with_suffix(".vmrk")
        try:
            self._samples, self._markers = self._create(samples), self._create(markers)
            self._markers.append(_marker_header(samples).encode())
            self._markers.append(self._entry("New Segment", "", 0, 1))
            self._create(header).append(_header(samples, markers, stream).encode())
        except OSError:
            self.close()
            raise

    def write(self, samples: Samples, markers: Iterable[Marker] = (), gaps: Iterable[int] = ()) -> None:
        """Add samples. Markers and gaps count from the file's first sample."""
        entries = [self._entry("New Segment", "", gap, 1) for gap in gaps if gap > 0]
        for marker in markers:
            points = max(2, round(marker.duration * self._rate)) if marker.duration > 0 else 1
            entries.append(self._entry("Comment", marker.text, max(0, marker.sample), points))
        # Markers first: samples on disk without the gap before them would replay wrongly.
        self._markers.append(b"".join(entries))
        self._samples.append(np.ascontiguousarray(samples, "<f4").reshape(-1).view(np.uint8).data)

    def sync(self) -> None:
        """Wait until the disk has what was written."""
        for file in self._files:
            file.sync()

    def close(self) -> None:
        """Close the files, without waiting for the disk."""
        for file in self._files:
            file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _create(self, path: Path) -> AppendedFile:
        self._files.append(AppendedFile(path))
        return self._files[-1]

    def _entry(self, kind: str, text: str, sample: int, points: int) -> bytes:
        self._marker_count += 1
        line = f"Mk{self._marker_count}={kind},{_field(text)},{sample + 1},{points},0\n"
        return line.encode(errors="replace")


def write_recording(header: Path, recording: Recording) -> None:
    """Write all of `recording` as `header` (.vhdr) and the two files beside it."""
    try:
        with BrainVisionWriter(header, recording.stream) as writer:
            writer.write(np.empty((0, 0), np.float32), recording.markers, recording.gaps)
            for samples, _ in recording.chunks():
                writer.write(samples)
    except OSError as error:
        raise InputError(f"{error.filename or header}: cannot write it: {error.strerror}.") from None


def _field(text: str) -> str:
    return " ".join(text.replace("\0", "").splitlines()).replace(",", r"\1")


def _header(samples: Path, markers: Path, stream: StreamInfo) -> str:
    units = {MICROVOLTS: "µV", "": "n/a"}  # readers take an empty unit for µV
    channels = "".join(
        f"Ch{number}={_field(channel.name)},,1,{_field(units.get(channel.unit, channel.unit))}\n"
        for number, channel in enumerate(stream.channels, 1)
    )
    return f"""\
Brain Vision Data Exchange Header File Version 1.0
; Written by bcid

[Common Infos]
Codepage=UTF-8
DataFile={samples.name}
MarkerFile={markers.name}
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels={len(stream.channels)}
SamplingInterval={1e6 / float(stream.rate)!r}

[Binary Infos]
BinaryFormat=IEEE_FLOAT_32

[Channel Infos]
{channels}
[Comment]
SamplingRate={float(stream.rate)!r}
"""


def _marker_header(samples: Path) -> str:
    return f"""\
Brain Vision Data Exchange Marker File, Version 1.0

[Common Infos]
Codepage=UTF-8
DataFile={samples.name}

[Marker Infos]
"""
