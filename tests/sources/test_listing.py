"""`bcid sources`, and a driver from another package."""

import json
import os

from bcid_drivers.harness.daemon import Daemon, write_config
from bcid_drivers.harness.processes import bcid
from bcid_drivers.stand_ins.amplifiers import outlet, unique

PLUGIN = '''
import time
import numpy as np
from bcid.signals import Block, Channel, Source, StreamInfo

class Noise(Source):
    """A stranger's amplifier."""

    def open(self):
        return StreamInfo("noise", 256, (Channel("C3"), Channel("Cz"), Channel("C4")))

    def read(self, timeout):
        time.sleep(1 / 32)
        return Block(np.random.normal(0, 10, (8, 3)).astype(np.float32))

    def close(self):
        pass
'''


def install_plugin(folder):
    """Lays the package out as pip does."""
    (folder / "stranger.py").write_text(PLUGIN)
    (record := folder / "stranger-1.0.dist-info").mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: stranger\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text(
        "[bcid.sources]\nnoise = stranger:Noise\nbroken = absent:Source\n"
    )
    return {"PYTHONPATH": str(folder)}


def test_drivers_plugins_and_streams_are_listed(tmp_path):
    _signal = outlet(name := unique("[red]Amp\x7f"), 3)
    shown = bcid("sources", env={**os.environ, **install_plugin(tmp_path), "COLUMNS": "300"}).stdout
    assert "A stranger's amplifier." in shown
    assert "No module named 'absent'" in shown
    assert name.replace("\x7f", r"\x7f") in shown


def test_a_plugin_runs(start, tmp_path):
    daemon = Daemon(
        start, write_config(tmp_path / "c.toml", source={"driver": "noise"}), env=install_plugin(tmp_path)
    )
    assert daemon.status_when(lambda status: status["seq"] > 0)["stream"]["name"] == "noise"


def test_a_missing_native_library_fails_only_its_drivers(tmp_path):
    (library := tmp_path / "liblsl.so").write_text("built for another processor")
    listing = json.loads(bcid("sources", "--json", env={**os.environ, "PYLSL_LIB": str(library)}).stdout)
    errors = {driver["name"]: driver["error"] for driver in listing["drivers"]}
    assert "conda install" in errors["lsl"]
    assert errors["brainvision"] is errors["biosemi"] is errors["brainflow"] is errors["file"] is None
