import math
import threading
from dataclasses import replace

import pytest

from bcid.actuation import Actuator, Situation, worker
from bcid.actuation.actuator import NotStopped
from bcid.actuation.clock import now
from bcid.actuation.worker import Worker
from bcid.plugins import Task
from bcid_drivers.harness.processes import wait_until

GO = Situation(True, "feet")


class Plugin(Actuator):
    def __init__(self, on_move=lambda: None):
        super().__init__(None, Task())
        self.calls = []
        self.on_move = on_move

    def open(self):
        self.calls.append("open")

    def move(self, label, values):  # under the name that older drivers give the command
        self.calls.append(label)
        self.on_move()

    def stop(self):
        self.calls.append("stop")

    def close(self):
        self.calls.append("close")


@pytest.fixture
def run():
    workers = []

    def run(plugin, patience=60, expires=math.inf):
        workers.append(Worker("a", plugin, patience))
        workers[-1].follow(GO, expires)
        workers[-1].start()
        return workers[-1]

    yield run
    for each in workers:
        each.end()


def test_it_stops_first_and_last(run):
    running = run(plugin := Plugin())
    wait_until(lambda: "feet" in plugin.calls)
    running.end()
    assert running.has_stopped(now() + 60)
    assert plugin.calls[:3] == ["open", "stop", "feet"]
    assert plugin.calls[-2:] == ["stop", "close"]


def test_a_stop_that_the_device_never_took_counts_as_none(run):
    def close():
        raise NotStopped("no echo")

    plugin = Plugin()
    plugin.close = close
    running = run(plugin)
    wait_until(lambda: "feet" in plugin.calls)
    running.end()
    assert not running.has_stopped(now() + 60)


def test_an_order_runs_out_by_itself_if_the_bridge_hangs(run, monkeypatch):
    # The clock moves a turn with each move, so that a busy machine changes nothing.
    seconds = [0.0]
    monkeypatch.setattr(worker, "now", lambda: seconds[-1])
    plugin = Plugin(lambda: seconds.append(seconds[-1] + worker.TURN))
    run(plugin, expires=0.1)
    wait_until(lambda: len(plugin.calls) > 8)
    assert plugin.calls[:9] == ["open", "stop", *["feet"] * 4, *["stop"] * 3]


def test_a_stuck_actuator_is_an_error_delays_no_other_and_does_not_miss_its_stop(run):
    release = threading.Event()
    stuck, sound = Plugin(release.wait), Plugin()
    workers = [run(stuck, patience=0.1), run(sound)]
    wait_until(lambda: "feet" in stuck.calls and "stuck" in (workers[0].error or ""))
    wait_until(lambda: sound.calls.count("feet") > 3)
    for each in workers:
        each.follow(Situation(), math.inf)
    wait_until(lambda: sound.calls[-1] == "stop")
    assert not workers[0].has_stopped(now())
    workers[0].follow(GO, math.inf)
    release.set()
    wait_until(lambda: len(stuck.calls) > 4)
    assert stuck.calls[:5] == ["open", "stop", "feet", "stop", "feet"]


def test_a_driver_with_a_bug_is_stopped_closed_and_opened_again(run, monkeypatch):
    monkeypatch.setattr(worker, "REOPEN_AFTER", 0.1)
    running = run(plugin := Plugin(lambda: 1 / 0))
    wait_until(lambda: "ZeroDivisionError" in (running.error or ""))
    running.follow(Situation(), math.inf)
    wait_until(lambda: running.error is None)
    assert plugin.calls[:7] == ["open", "stop", "feet", "stop", "close", "open", "stop"]


def test_a_situations_command_is_also_its_label():
    assert Situation(True, command="feet") == Situation(True, label="feet") == GO
    for changed in (replace(GO, command="left"), replace(GO, label="left")):
        assert changed.command == changed.label == changed.motion == "left"
