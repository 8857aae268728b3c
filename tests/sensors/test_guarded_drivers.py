"""The actuators that must be told their real speeds, and the commands that check a config with sensors."""

import numpy as np
import pytest

from bcid.actuation.lookout import View
from bcid.errors import InputError
from bcid.guidance.body import BEARINGS
from bcid.plugins import ACTUATORS, Task
from bcid_drivers.actuators import switches
from bcid_drivers.harness.daemon import write_config
from bcid_drivers.harness.processes import bcid
from bcid_drivers.stand_ins.motors import SwitchBox

COMMANDS = {"forward": 1, "reverse": 2, "left": 3, "right": 4, "horn": [1, 5]}
CLASSES = {name: (name,) for name in ("rest", *COMMANDS)}
TASK = Task("emg", CLASSES)
MEASURED = {"measured_linear": 0.5, "measured_angular": 0.8}


def wall(metres, degrees=0):
    """So far from the chair's middle."""
    return metres / np.maximum(np.cos(BEARINGS - np.radians(degrees)), 1e-6)


@pytest.fixture
def closes(make, tmp_path, monkeypatch):
    """Gives what a guarded switch box has closed after some turns of a command, from rest."""
    monkeypatch.setattr(switches, "ASK_AFTER", 0)
    monkeypatch.setattr(switches, "ANSWER_TIME", 20)
    with SwitchBox(tmp_path / "box") as board:
        box = make("switches", ACTUATORS, TASK, port=str(board.path), commands=COMMANDS, pause=0, **MEASURED)
        assert box.use_sensors()
        box.open()

        def closes(command, ranges, is_suspended=False, turns=1):
            for _ in range(20):
                box.stop()
            box.see(View(ranges, is_suspended))
            for _ in range(turns):
                box.move(command, {})
            return box.state()["closed"], box.state()["guard"]

        yield closes


def test_a_switch_opens_where_the_chair_could_no_longer_stop_but_the_fifth_stays(closes):
    assert closes("forward", wall(1.2)) == (["forward"], "clear")
    assert closes("forward", wall(0.85)) == ([], "stopping")
    assert closes("horn", wall(0.85)) == (["fifth"], "stopping")
    assert closes("reverse", wall(0.85, 180)) == ([], "stopping")


def test_a_switch_that_leads_away_closes_however_near_the_wall_is(closes):
    for command in ("reverse", "left", "right"):
        assert closes(command, wall(0.52))[0] == [command]
    assert closes("forward", wall(0.35, 90))[0] == ["forward"]
    assert closes("left", wall(0.35, 90))[0] == []


def test_a_suspension_lets_a_switch_close_but_never_without_a_fresh_scan(closes):
    assert closes("forward", None, True)[0] == []
    assert closes("forward", wall(0.52), True) == (["forward"], "suspended")
    assert closes("forward", wall(0.52), True, turns=10)[0] == []
    assert closes("forward", wall(5), turns=10)[0] == []


def test_a_box_that_closes_only_its_fifth_output_needs_no_guard(make):
    assert not make("switches", ACTUATORS, TASK, port="unused", commands={"horn": 5}).use_sensors()


def test_switches_refuse_the_scheme_guide(make):
    with pytest.raises(InputError, match="cannot steer"):
        make("switches", ACTUATORS, Task("emg", CLASSES, scheme="guide"), port="unused", commands=COMMANDS)


@pytest.mark.parametrize(("driver", "command"), [("switches", 1), ("sabertooth", {"linear": 1})])
def test_real_speeds_are_needed_only_with_a_sensor(make, driver, command):
    chair = make(driver, ACTUATORS, TASK, port="unused", commands={"forward": command}, measured_linear=1)
    with pytest.raises(InputError, match="measured_angular"):
        chair.use_sensors()


@pytest.mark.parametrize("command", ["check", "up", "actuate"])
def test_a_wrong_sensor_is_refused_before_anything_starts(tmp_path, command):
    config = write_config(
        tmp_path / "c.toml",
        actuators={"chair": {"driver": "virtual-chair"}},
        sensors={"front": {"driver": "ld06"}},
    )
    assert "sensors.front.port" in bcid(command, config, status=2).stderr
