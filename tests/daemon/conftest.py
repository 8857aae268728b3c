"""The real daemon on a thread of the test, with real sockets and a source that the test feeds."""

import queue
import threading
from contextlib import ExitStack

import pytest

from bcid.bus.client import Control
from bcid.bus.server import Server
from bcid.config import load_config
from bcid.daemon import loop
from bcid.daemon.model_in_use import load_model_if_any
from bcid.daemon.state import State
from bcid.pipeline import compile_kernels
from bcid.signals import Block, Source, SourceError
from bcid.training.train import train
from bcid_drivers.harness.daemon import Daemon, write_config
from bcid_drivers.simulation.recording import simulated_recording


@pytest.fixture(scope="session")
def recording():
    return simulated_recording(classes=("rest", "feet"), rate=256, cues=6)


@pytest.fixture(scope="session")
def model(recording, tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    train(load_config(write_config(folder / "train.toml")), [recording]).model.save(folder / "erd.bcid")
    return folder / "erd.bcid"


class FedSource(Source):
    """Gives what is put into `queue`: a block, or an error to raise."""

    def __init__(self, stream):
        self.stream = stream
        self.queue = queue.SimpleQueue()

    def open(self):
        if self.stream is None:
            raise SourceError("the amplifier is off")
        return self.stream

    def read(self, timeout):
        try:
            item = self.queue.get(timeout=timeout)
        except queue.Empty:
            return None
        if isinstance(item, Exception):
            raise item
        return item

    def close(self):
        pass


class Rig(Daemon):
    def __init__(self, path, recording, absent):
        self.config, self.settings, self.recording = path, load_config(path), recording
        self.bus = self.settings.bus
        self.position = 0
        state = State(self.settings, self.settings.daemon.model, load_model_if_any(self.settings, None))
        if recording:
            state.source = FedSource(None if absent else recording.stream)
        self.state, self.source = state, state.source
        self._stack = ExitStack()
        self._loop = loop.Daemon(state, self._stack.enter_context(Server(self.bus)))
        self._stack.enter_context(self._loop.acquisition)
        self._stack.callback(state.close)
        self.control = self._stack.enter_context(Control(self.bus))
        self._thread = threading.Thread(target=self._loop.run)
        self._thread.start()

    def listen(self, *topics):
        return self._stack.enter_context(super().listen(*topics))

    def next_samples(self, seconds):
        start, self.position = self.position, self.position + round(seconds * self.recording.stream.rate)
        return self.recording.read(start, self.position).copy()

    def send(self, samples, **block):
        """Hand over seconds of the recording, or an array, and wait until it has been decoded."""
        samples = samples if hasattr(samples, "shape") else self.next_samples(samples)
        before = self.status_when(lambda status: status["stream"])["sample"]
        self.source.queue.put(Block(samples, **block))
        return self.status_when(lambda status: status["sample"] == before + len(samples))

    def end(self):
        self._loop.service.stop()
        self._thread.join()
        self._stack.close()


@pytest.fixture
def rig(tmp_path, recording, model, monkeypatch):
    """Starts a daemon with the trained model. With `fed=False` its source is the simulated user."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    compile_kernels()
    started = []

    def start(*, fed=True, absent=False, daemon=(), **tables):
        daemon = {"model": str(model), **dict(daemon)}
        path = write_config(tmp_path / "rig.toml", daemon=daemon, **{"source": {"rate": 256}, **tables})
        started.append(Rig(path, recording if fed else None, absent))
        return started[-1]

    yield start
    for each in started:
        each.end()
