"""`bcid check` on a real outlet: it fails on whatever would spoil decisions, and names the keys that mend it."""

import re
import time

import numpy as np
import pytest

from bcid.cli.check import command
from bcid.errors import RunError
from bcid.recordings.recording import Recording
from bcid.recordings.writing import write_recording
from bcid_drivers.harness.daemon import write_config
from bcid_drivers.harness.rig import CLASSES, RATE, STREAM, gaze
from bcid_drivers.sources import _lsl_streams
from bcid_drivers.stand_ins.amplifiers import NAMES, outlet, unique
from bcid_drivers.stand_ins.background import Background

STATED_RATE = 200


class Sender(Background):
    def __init__(self, signal, rate=STATED_RATE, chunk=5, scale=1.0):
        self._signal, self._rate, self._chunk, self._scale = signal, rate, chunk, scale

    def _run(self):
        noise, due = np.random.default_rng(0), time.monotonic()
        while not self._ending.wait(due - time.monotonic()):
            rows = noise.normal(0, 9 * self._scale, (self._chunk, len(NAMES) + 1))
            self._signal.push_chunk(rows.astype(np.float32))
            due += self._chunk / self._rate

    def _close(self):
        pass


@pytest.fixture(scope="module")
def stream():
    name = unique("Checked")
    signal = outlet(name, [(label, "uV") for label in (*NAMES, "Battery")], STATED_RATE)
    return name, signal, _lsl_streams.visible()


@pytest.fixture
def check(stream, tmp_path, monkeypatch):
    name, signal, visible = stream
    monkeypatch.setattr(_lsl_streams, "visible", lambda: visible)  # looking takes a second each time

    def run(seconds, sender, source=(), **tables):
        config = write_config(
            tmp_path / "c.toml", source={"driver": "lsl", "name": name, **dict(source)}, **tables
        )
        with Sender(signal, **sender):
            command(config, seconds=seconds)

    return run


def test_bursts_fail_with_the_time_outs_that_would_let_them_pass(check):
    with pytest.raises(
        RunError, match=r"bursts, 0\.\d s apart.*bridge\.timeout = .* and daemon\.stall_timeout = "
    ):
        check(1.8, {"chunk": 100}, bridge={"timeout": 0.15}, daemon={"stall_timeout": 0.4})


def test_a_wrong_rate_fails_within_seconds(check):
    with pytest.raises(RunError, match=r"states a rate of 200 Hz but sends 1\d\d\.\d Hz.*source\.rate"):
        check(2.6, {"rate": 110})


@pytest.mark.parametrize(
    ("scale", "verdict", "unit"), [(1e-6, "too small", "V"), (1e6, "out-of-range", "uV")]
)
def test_an_amplitude_that_no_signal_has_fails_with_the_unit_to_try(check, capsys, scale, verdict, unit):
    with pytest.raises(RunError, match=f'(?s)C3 is {verdict}.*source.unit.*"{unit}"'):
        check(0.6, {"scale": scale})
    assert "good" not in capsys.readouterr().out


def test_the_keys_mend_it_and_what_is_not_signal_is_shown(check, capsys):
    check(1.5, {"scale": 1e-6, "rate": 110}, {"unit": "V", "rate": 110})
    shown = capsys.readouterr().out
    assert re.search(r"C3\*\s+\d+\.\d uV good", shown) and "Not read as signal: Battery (other)." in shown


def test_a_flicker_on_folded_mains_is_warned_of(check, capsys):
    decoder = {"method": "cca", "signal": "ssvep", "frequencies": {"feet": 20}, "channels": ["C3"]}
    check(0.6, {}, decoder=decoder)
    assert "folds 180 Hz" in " ".join(capsys.readouterr().out.split())


def test_a_line_at_a_flicker_is_warned_of(tmp_path, capsys):
    decoder = {"method": "cca", "signal": "ssvep", "frequencies": {"forward": 20, "back": 13}}
    samples = gaze("forward", 0, 20 * RATE, np.random.default_rng(0))
    write_recording(
        tmp_path / "r.vhdr", Recording(STREAM, len(samples), lambda start, stop: samples[start:stop])
    )
    source = {"driver": "file", "path": "r.vhdr", "speed": 4}
    command(write_config(tmp_path / "c.toml", source=source, decoder=decoder, classes=CLASSES), seconds=2)
    shown = " ".join(capsys.readouterr().out.split())
    assert '"forward" flickers at 20 Hz, and the signal has a line there' in shown and '"back"' not in shown
