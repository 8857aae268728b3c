"""`bcid run`, `ctl` and `check` as the processes that users start."""

import json
import re
import resource
import shutil
import signal
import socket
import subprocess
import sys
import time
import uuid
from dataclasses import replace
from pathlib import Path

import mne
import pylsl
import pytest

from bcid.bus.messages import Decision
from bcid.cli._ctl import read_bus
from bcid.config import load_config
from bcid.decoders.model_file import load_model
from bcid.errors import InputError
from bcid.recordings.reading import read_recording
from bcid.recordings.replay import replay
from bcid.recordings.writing import write_recording
from bcid.signals import Channel
from bcid.training.train import train
from bcid_drivers.harness.daemon import Daemon, essence, receive_until, write_config
from bcid_drivers.harness.processes import bcid, wait_until
from bcid_drivers.stand_ins.outlet import open_outlet

RECORDED = {"source": {"rate": 256}, "recording": {"folder": "recordings"}}


@pytest.mark.parametrize("method", ["rd-rllgmn", "l-ftm"])
def test_real_eeg_through_lsl_gives_the_decisions_that_replay_prints(method, data, start, tmp_path):
    runs = [data / "physionet" / f"S001R{number:02}.edf" for number in (9, 13, 5)]
    recording = read_recording(runs[2])
    outlet, name = open_outlet(recording.stream)
    config = write_config(
        tmp_path / "lsl.toml",
        source={"driver": "lsl", "name": name},
        decoder={"method": method},
        classes={"rest": ["T0"], "feet": ["T2"]},
        daemon={"model": "feet.bcid"},
    )
    train(load_config(config), [read_recording(path) for path in runs[:2]]).model.save(tmp_path / "feet.bcid")
    daemon = Daemon(start, config)
    with daemon.listen() as subscriber:
        daemon.status_when(lambda status: status["stream"])
        printed = [Decision.from_json(line) for line in bcid("replay", config, runs[2]).stdout.splitlines()]
        live, first = [], pylsl.local_clock()
        for at in range(0, recording.length, 800):
            end = min(at + 800, recording.length)
            outlet.push_chunk(recording.read(at, end), first + end / 160)
            live += receive_until(subscriber, lambda each, end=end: each.sample > end - 5)
    assert essence(live) == essence(printed)
    assert len(live) == recording.length // 5 and {"rest", "feet"} <= {decision.label for decision in live}


def test_a_life_under_systemd_from_ready_to_stopping(start, tmp_path, model):
    def notified(text):
        while text not in manager.recv(4096).decode().splitlines():
            pass

    name = f"bcid-test-{uuid.uuid4().hex}"
    shutil.copy(model, tmp_path / "model.bcid")
    config = write_config(tmp_path / "chair.toml", **RECORDED)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0{name}")
        manager.settimeout(60)
        environment = {
            "NOTIFY_SOCKET": f"@{name}",
            "WATCHDOG_USEC": "8000000",
            "PYTHONPROFILEIMPORTTIME": "1",
        }
        daemon = Daemon(start, config, "--model", tmp_path / "model.bcid", env=environment)
        notified("READY=1")
        notified("WATCHDOG=1")
        notified("STATUS=disarmed")

        replace(load_model(model), accuracy=0.123).save(tmp_path / "model.bcid")
        daemon.process.send_signal(signal.SIGHUP)
        notified("RELOADING=1")
        notified("READY=1")
        daemon.arm()
        status = json.loads(bcid("ctl", config, "status", "--json").stdout)
        assert (status["state"], status["armed"], status["model"]["accuracy"]) == ("armed", True, 0.123)
        assert "State      armed" in bcid("ctl", config, "status").stdout

        config.write_text(config.read_text().replace("[classes]", "[classes"))
        bcid("ctl", config, "stop")
        notified("STATUS=disarmed")
        taken = daemon.ask("status")["sample"]
        daemon.end()
        notified("STOPPING=1")
    assert read_recording(Path(status["recording"])).length >= taken
    imported = {line.split("|")[-1].strip() for line in daemon.log.splitlines()}
    assert "numpy" in imported and not imported & {
        "sklearn",
        "pyriemann",
        "joblib",
        "matplotlib",
        "mne",
        "pyarrow",
        "scipy.optimize",
        "scipy.signal",
    }
    assert "No daemon" in bcid("ctl", config, "arm", status=1).stderr


def test_a_freeze_disarms_and_a_kill_leaves_a_recording_that_replays(start, tmp_path, model):
    config = write_config(
        tmp_path / "chair.toml", **RECORDED, daemon={"stall_timeout": 1}, bridge={"timeout": 0.5}
    )
    daemon = Daemon(start, config, "--model", model)
    with daemon.listen() as subscriber:
        daemon.arm()
        path = Path(daemon.ask("status")["recording"])
        daemon.process.send_signal(signal.SIGSTOP)
        frozen = time.time()
        time.sleep(2)
        daemon.process.send_signal(signal.SIGCONT)
        live = receive_until(subscriber, lambda decision: decision.time > frozen + 2)
    backlog = [decision for decision in live if frozen + 0.5 < decision.time < frozen + 1.5]
    assert len(backlog) > 16 and not any(decision.armed for decision in backlog)
    status = daemon.ask("status")
    assert not status["armed"] and status["last_fault"]

    wait_until(lambda: path.with_suffix(".eeg").stat().st_size >= live[-1].sample * 22 * 4)
    daemon.process.kill()
    daemon.process.wait()
    recording = read_recording(path)
    assert mne.io.read_raw(path, verbose="error").n_times == recording.length
    ticks = essence(replay(load_config(config).make_pipeline(recording.stream, load_model(model)), recording))
    assert ticks[live[0].seq - 1 : live[-1].seq] == essence(live)


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux, to limit the size of files")
def test_a_full_disk_is_reported_decisions_go_on_and_the_recording_opens(start, tmp_path):
    daemon = Daemon(start, write_config(tmp_path / "chair.toml", **RECORDED))
    path = Path(daemon.status_when(lambda status: status["recording"])["recording"])
    samples = path.with_suffix(".eeg")
    size = wait_until(lambda: samples.exists() and samples.stat().st_size)
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (size + 10_001,) * 2)
    full = daemon.status_when(lambda status: any("has stopped" in text for text in status["warnings"]))
    assert full["recording"] is None
    daemon.status_when(lambda status: status["seq"] > full["seq"] + 4)
    assert "has stopped" in daemon.log
    assert read_recording(path).length * 22 * 4 == samples.stat().st_size >= size


def test_a_port_in_use_is_one_message_and_exit_2(rig):
    daemon = rig()
    assert "in use" in bcid("run", daemon.config, status=2).stderr
    assert daemon.send(1)["seq"] == 32


def test_a_method_that_needs_a_model_does_not_run_without(tmp_path):
    config = write_config(tmp_path / "chair.toml", decoder={"method": "l-ftm"})
    assert "--model" in bcid("run", config, status=2).stderr


def test_a_first_stream_that_lacks_a_channel_of_the_model_is_refused_by_name(tmp_path, model):
    config = write_config(tmp_path / "chair.toml", source={"rate": 256, "channels": ["O1", "O2"]})
    assert f'"{load_model(model).channels[0]}"' in bcid("run", config, "--model", model, status=2).stderr


def test_check_shows_each_channel_as_text_and_fails_on_a_bad_one_that_is_used(tmp_path, recording):
    def read(start, stop):
        return recording.read(start, stop) * [name != "C3" for name in recording.stream.names]

    channels = (*recording.stream.channels[:-1], Channel("[bold]x"))
    flat = replace(recording, read=read, stream=replace(recording.stream, channels=channels))
    write_recording(tmp_path / "flat.vhdr", flat)
    config = write_config(tmp_path / "chair.toml", source={"driver": "file", "path": "flat.vhdr"})
    done = bcid("check", config, "--seconds", 1, status=1)
    assert re.search(r"C3\*\s+0.0 uV\s+flat", done.stdout) and re.search(
        r"\[bold\]x\s+\S+ uV\s+good", done.stdout
    )
    assert "C3 is flat" in done.stderr


@pytest.mark.parametrize(
    "bus",
    [
        {},
        {"publish": "tcp://localhost:6000", "control": "ipc://c"},
        {"publish": "tcp://*:6000", "keys": "~/keys"},
    ],
)
def test_ctl_reads_the_bus_as_the_daemon_does(tmp_path_factory, bus):
    config = write_config(tmp_path_factory.mktemp("bus") / "chair.toml", bus=bus)
    settings = load_config(config).bus
    assert read_bus(config) == (settings.publish, settings.control, settings.keys)


def test_ctl_does_not_guess_at_a_broken_bus_table(tmp_path):
    (tmp_path / "chair.toml").write_text('[bus]\npublish = "tcp://127.0.0.1:6000\n')
    with pytest.raises(InputError, match="line 2"):
        read_bus(tmp_path / "chair.toml")


def test_the_units_pass_systemds_own_check():
    if not shutil.which("systemd-analyze"):
        pytest.skip("systemd-analyze is not installed")
    units = sorted((Path(__file__).parents[2] / "systemd").glob("*.service"))
    done = subprocess.run(["systemd-analyze", "verify", *units], capture_output=True, text=True)
    assert len(units) == 3 and done.returncode == 0 and "bcid" not in done.stderr, done.stderr


def test_stop_imports_nothing_slow(rig):
    command = [sys.executable, "-X", "importtime", "-m", "bcid", "ctl", rig().config, "stop"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.split("|")[-1].strip() for line in lines}
    assert "zmq" in imported and not imported & {"typer", "pydantic", "numpy", "rich"}
