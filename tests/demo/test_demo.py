import re
import signal
import sys

import psutil
import pytest

from bcid_drivers.harness import processes
from bcid_drivers.harness.processes import bcid, wait_until

# Choosing among decoders takes most of a demo's start, and the first test covers that.
ONE_DECODER = """
from bcid.cli import main
from bcid.demo import rig

def write_config(*arguments, write=rig.write_config):
    path = write(*arguments)
    path.write_text(path.read_text().replace("[decoder]", '[decoder]\\nmethod = "llgmn"'))
    return path

rig.write_config = write_config
main()
"""


def test_headless_it_drives_and_reports_what_it_measured(tmp_path):
    printed = bcid("demo", "--headless", "--seconds", 11, cwd=tmp_path).stdout
    assert re.search(r"intent (feet|left) +decision \1 +armed", printed)
    assert re.search(r"352 received, .* 0 missed", printed)
    assert float(re.search(r"([\d.]+) m driven", printed)[1]) > 0
    held, disarmed = map(float, re.search(r"held after (\S+) s, disarmed after (\S+) s", printed).groups())
    assert 0 < held <= disarmed
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("ending", "once", "status"),
    [(signal.SIGINT, r"http://127\.0\.0\.1:\d+/#token=(?s:.*)armed", 0), (signal.SIGKILL, "Calibrating", -9)],
)
def test_no_process_outlives_it(start, tmp_path_factory, monkeypatch, ending, once, status):
    monkeypatch.setattr(processes, "BCID", [sys.executable, "-c", ONE_DECODER])
    demo = start("demo", "--signal", "emg", env={"TMPDIR": str(tmp_path_factory.mktemp("demo"))})
    wait_until(lambda: re.search(once, demo.log.read_text()) or demo.poll() is not None, 170)
    children = psutil.Process(demo.pid).children(recursive=True)
    assert len(children) >= 2
    demo.send_signal(ending)
    assert demo.wait(60) == status
    wait_until(lambda: not any(map(is_alive, children)))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
