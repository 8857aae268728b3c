import re
import signal

import psutil
import pytest

from bcid_drivers.harness.processes import bcid, wait_until


def test_headless_it_drives_and_reports_what_it_measured(tmp_path):
    # Long enough to intend forward twice: like a real user, the simulated one now and then misses a whole command.
    printed = bcid("demo", "--headless", "--signal", "ssvep", "--seconds", 24, cwd=tmp_path).stdout
    assert re.search(r"intent forward +decision forward +armed", printed)
    assert re.search(r"768 received, .* 0 missed", printed)
    assert float(re.search(r"([\d.]+) m driven", printed)[1]) > 0
    held, disarmed = map(float, re.search(r"held after (\S+) s, disarmed after (\S+) s", printed).groups())
    assert 0 < held <= disarmed
    assert not list(tmp_path.iterdir())


def test_under_guide_the_simulated_user_chooses_a_way_out_of_the_room(start, tmp_path_factory):
    arguments = "--headless", "--signal", "emg", "--scheme", "guide", "--seconds", 170
    demo = start("demo", *arguments, env={"TMPDIR": str(tmp_path_factory.mktemp("demo"))})
    story = r"driving .*door\n(?s:.*)armed  close: "
    wait_until(lambda: re.search(story, demo.log.read_text()) or demo.poll() is not None, 170)
    demo.send_signal(signal.SIGINT)
    assert demo.wait(60) == 0
    printed = demo.log.read_text()
    assert float(re.search(r"([\d.]+) m driven", printed)[1]) > 1
    assert re.search(r"Flat .* wall contacts: 0", printed)


@pytest.mark.parametrize(
    ("ending", "once", "status"),
    [(signal.SIGINT, r"http://127\.0\.0\.1:\d+/#token=(?s:.*)armed", 0), (signal.SIGKILL, "Calibrating", -9)],
)
def test_no_process_outlives_it(start, tmp_path_factory, ending, once, status):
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
