"""Recording a run, on a thread of its own so that no disk can delay a decision."""

import json
import os
import threading
import time
from collections import deque
from concurrent.futures import Future
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bcid.arrays import Samples
from bcid.errors import InputError
from bcid.files import write_atomically
from bcid.recordings.writing import AppendedFile, BrainVisionWriter
from bcid.signals import Marker, StreamInfo

VERSION = 1
WRITE_EVERY = 0.25  # seconds
SLOW_AFTER = 1.0  # seconds that one write may take before it is reported
LARGEST_BACKLOG = 128 << 20  # bytes


class _Gap(NamedTuple):
    sample: int


class _Bridged(NamedTuple):
    sample: int
    length: int


class _ModelUse(NamedTuple):
    sample: int
    path: str
    sha256: str


_Item = Samples | bytes | Marker | _Gap | _Bridged | _ModelUse


def prepare_folder(folder: Path) -> None:
    """Create the folder if need be. Raises `InputError` if it cannot be written in."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot record there: {error.strerror}. Set recording.folder.") from None
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{folder}: no permission to record there. Set recording.folder.")


class Recorder:
    """Writes NAME.vhdr, .vmrk, .eeg, .decisions.jsonl, .toml (the config) and .json (the models used).

    With the first invented samples comes NAME.bridged.jsonl, which says where they are: a marker would end a cue.
    No method waits or raises: see `trouble`. The files appear with the first samples.
    """

    def __init__(self, folder: Path, run: str, stream: StreamInfo, config_text: str) -> None:
        started = datetime.now().astimezone()
        self.path = folder.absolute() / f"{started:%Y%m%d-%H%M%S}-{run[:8]}.vhdr"
        self.error: str | None = None
        self.closed: Future[None] = Future()
        self._stream = stream
        self._config_text = config_text
        self._notes: dict[str, Any] = {"version": VERSION, "run": run, "started": started.isoformat()}
        self._models: list[dict[str, Any]] = []
        self._queue: deque[_Item] = deque()
        self._queued_bytes = self._written_bytes = 0  # each is changed by one thread only
        self._bridged: AppendedFile | None = None
        self._writing_since: float | None = None
        self._closing = threading.Event()
        threading.Thread(target=self._record, name="record", daemon=True).start()

    def add_samples(self, samples: Samples) -> None:
        """The array is kept, not copied."""
        self._queued_bytes += samples.nbytes
        self._add(samples)

    def add_decision(self, body: bytes) -> None:
        """`body` is its JSON, as it was published."""
        self._queued_bytes += len(body)
        self._add(body)

    def add_marker(self, marker: Marker) -> None:
        """`marker.sample` counts from the run's first sample."""
        self._add(marker)

    def add_gap(self, sample: int) -> None:
        """This sample does not follow on from the one before."""
        self._add(_Gap(sample))

    def add_bridged(self, sample: int, length: int) -> None:
        """`length` samples from this one on were invented."""
        self._add(_Bridged(sample, length))

    def add_model(self, sample: int, path: Path, sha256: str) -> None:
        """From this sample on, that model decides."""
        self._add(_ModelUse(sample, str(path), sha256))

    def trouble(self) -> str | None:
        """That writing has failed or is behind, in words; else None."""
        if self.error:
            return f"Recording to {self.path} has stopped: {self.error}"
        if (since := self._writing_since) and time.monotonic() - since > SLOW_AFTER:
            return f"The disk is slow: recording to {self.path} is behind."
        return None

    def close(self) -> Future[None]:
        """Done once all that was added is on disk, or has failed to get there."""
        self._closing.set()
        return self.closed

    def _add(self, item: _Item) -> None:
        if self.error is None and self._queued_bytes - self._written_bytes > LARGEST_BACKLOG:
            self.error = "the disk cannot keep up."
            self.close()
        if self.error is None:
            self._queue.append(item)

    def _record(self) -> None:
        try:
            while not self._queued_bytes and not self._closing.wait(WRITE_EVERY / 5):
                pass
            if self._queued_bytes:
                self._write_until_closed()
        except OSError as error:
            self.error = f"{error.strerror}."
        except Exception as error:  # whatever it was, the recording must not pass for whole
            self.error = str(error)
        finally:
            if self._bridged:
                self._bridged.close()
            self._queue.clear()
            self.closed.set_result(None)

    def _write_until_closed(self) -> None:
        self._writing_since = time.monotonic()
        with ExitStack() as stack:
            writer = stack.enter_context(BrainVisionWriter(self.path, self._stream))
            decisions, config, notes = (
                stack.enter_context(closing(AppendedFile(self.path.with_suffix(suffix))))
                for suffix in (".decisions.jsonl", ".toml", ".json")
            )
            config.append(self._config_text.encode())
            notes.append(self._notes_as_json())
            while not self._closing.is_set():
                self._write_queue(writer, decisions)
                self._closing.wait(WRITE_EVERY)
            self._write_queue(writer, decisions)
            writer.sync()
            decisions.sync()
            if self._bridged:
                self._bridged.sync()

    def _write_queue(self, writer: BrainVisionWriter, decisions: AppendedFile) -> None:
        self._writing_since = time.monotonic()
        items = [self._queue.popleft() for _ in range(len(self._queue))]
        blocks = [item for item in items if isinstance(item, np.ndarray)]
        lines = [item for item in items if isinstance(item, bytes)]
        if bridged := [json.dumps(item._asdict()) for item in items if isinstance(item, _Bridged)]:
            self._bridged = self._bridged or AppendedFile(self.path.with_suffix(".bridged.jsonl"))
            self._bridged.append("".join(f"{line}\n" for line in bridged).encode())
        writer.write(
            np.concatenate(blocks or [np.empty((0, 0), np.float32)]),
            [item for item in items if isinstance(item, Marker)],
            [item.sample for item in items if isinstance(item, _Gap)],
        )
        decisions.append(b"\n".join([*lines, b""]))
        if models := [item._asdict() for item in items if isinstance(item, _ModelUse)]:
            self._models += models
            write_atomically(self.path.with_suffix(".json"), self._notes_as_json())
        self._written_bytes += sum(block.nbytes for block in blocks) + sum(map(len, lines))
        self._writing_since = None

    def _notes_as_json(self) -> bytes:
        return json.dumps({**self._notes, "models": self._models}, indent=2).encode() + b"\n"
