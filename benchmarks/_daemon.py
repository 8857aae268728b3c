"""A real `bcid run`, fed over LSL on this machine only, with recording on."""

import socket
import tempfile
import time
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import psutil
import pylsl
import zmq

from bcid.bus.control import connect
from bcid.config import load_config
from bcid.pipeline import compile_kernels
from bcid.training.signature import Looks
from bcid.training.train import train
from bcid_drivers.harness.daemon import Daemon, write_config
from bcid_drivers.harness.processes import Processes
from bcid_drivers.simulation.recording import simulated_recording
from bcid_drivers.stand_ins.outlet import open_outlet

BLOCKS_PER_SECOND = 32


def simulated(channels, rate, cues=6):
    return simulated_recording(classes=("rest", "feet"), rate=rate, channels=channels, cues=cues)


class Amplifier:
    """Plays a recording into an LSL outlet, round and round."""

    def __init__(self, recording):
        self.recording = recording
        self.sent = 0
        self.outlet, self.name = open_outlet(recording.stream)

    def next_block(self, seconds=1 / BLOCKS_PER_SECOND):
        start, count = self.sent % self.recording.length, round(seconds * self.recording.stream.rate)
        self.sent += count
        return self.recording.read(start, start + count)

    def drop_out(self):
        del self.outlet
        self.outlet, _ = open_outlet(self.recording.stream, self.name)

    @staticmethod
    def now():
        return pylsl.local_clock()


def trained(config, recording):
    return train(config, [recording]).model


def trained_with_every_member(config, recording):
    """The dearest that `auto` can be. Training drops the members that a simulated user does not need."""
    training = train(config, [recording])
    decoder, levels = training.dataset.decoder, training.dataset.levels
    return replace(
        training.model,
        settings=decoder.settings,
        weights=decoder.fit(training.dataset.windows),
        levels=levels,
        signature=Looks(training.dataset, [recording], decoder.settings.inputs).signature(),
    )


@contextmanager
def running_daemon(amplifier, decoder, make_model=trained, **tables):
    """Trained on the amplifier's recording and connected to it. It has `ready_after` and `usage` too."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        config = write_config(
            folder / "bench.toml",
            source={"driver": "lsl", "name": amplifier.name},
            decoder=decoder,
            recording={"folder": "recordings"},
            **tables,
        )
        make_model(load_config(config), amplifier.recording).save(folder / "model.bcid")
        compile_kernels()  # into the cache, as after any first start
        manager = stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        manager.bind(str(folder / "notify"))
        manager.settimeout(120)
        processes = stack.enter_context(Processes(folder))
        began = time.perf_counter()
        process = processes.start(
            "run", config, "--model", folder / "model.bcid", env={"NOTIFY_SOCKET": str(folder / "notify")}
        )
        while manager.recv(4096) != b"READY=1":
            pass
        ready_after = time.perf_counter() - began
        daemon = Daemon(lambda *_, **__: process, config)
        daemon.ready_after, daemon.usage = ready_after, psutil.Process(process.pid)
        daemon.status_when(lambda status: status["stream"])
        yield daemon
        daemon.end()
        processes.started.clear()  # all went well, so its log need not be shown


def bare_subscriber(address):
    subscriber = connect(zmq.SUB, address, None)
    subscriber.rcvtimeo = 30_000
    subscriber.subscribe(b"decision")
    return subscriber


def cpu_seconds(pid):
    """Of all its threads, from Linux's clock for that process. psutil counts only in steps of 10 ms."""
    return time.clock_gettime(~pid << 3 | 2)


def megabytes(pid):
    """Resident now, and the most since it started."""
    status = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return tuple(int(status[key].split()[0]) * 1024 / 1e6 for key in ("VmRSS", "VmHWM"))
