"""The real daemon and bridge, between a simulated LD06 on one pseudo-terminal and a Sabertooth on another."""

import math
import time

import pytest

from bcid_drivers.harness import seeing
from bcid_drivers.harness.processes import bcid, wait_until
from bcid_drivers.harness.seeing import TOP_POWER, TOP_SPEED, SeeingRig


@pytest.fixture(scope="module")
def shared_rig(tmp_path_factory):
    with SeeingRig(tmp_path_factory.mktemp("seeing")) as rig:
        yield rig


@pytest.fixture
def rig(shared_rig):
    shared_rig.daemon.ask("stop")
    shared_rig.motors.next(False)
    shared_rig.put_a_wall(math.inf)
    return shared_rig


def guard_when(rig, verdict):
    """Arms again if need be, since a busy machine may trip."""
    return rig.daemon.status_when(
        lambda status: rig.daemon.try_to_arm() and status["actuators"]["chair"]["state"]["guard"] == verdict
    )


def drive_up_to_a_wall(rig):
    rig.put_a_wall(1.2)
    rig.drive()
    wait_until(
        lambda: guard_when(rig, "stopping") and rig.gap < 0.2 and rig.motors.stays_still(time.monotonic())
    )


def test_the_chair_slows_and_stops_short_of_a_wall_though_it_is_still_told_to_go(rig):
    start = time.monotonic()
    drive_up_to_a_wall(rig)
    assert 0.02 < rig.gap < 0.1
    powers = [each.left for each in rig.motors.since(start) if each.moving]
    assert max(powers) > TOP_POWER / 2 and powers[-1] < TOP_POWER / 3
    state = guard_when(rig, "stopping")["actuators"]["chair"]["state"]
    assert state["free"][0] - state["outline"][0] == pytest.approx(100 * rig.gap, abs=2)


def test_a_suspension_lets_it_creep_on_and_ends_with_disarming(rig):
    drive_up_to_a_wall(rig)
    start = time.monotonic()
    assert "suspended for 20 s" in bcid("ctl", rig.config, "suspend").stdout
    wait_until(lambda: rig.gap < 0)
    assert max(each.left for each in rig.motors.since(start)) * TOP_SPEED / TOP_POWER <= 0.2
    assert "suspended" in " ".join(rig.daemon.ask("status")["warnings"])
    rig.daemon.ask("stop")
    stopped = rig.motors.next(False).time
    rig.put_a_wall(0.03)
    assert "Arm it first" in bcid("ctl", rig.config, "suspend", status=1).stderr
    assert "suspended" not in " ".join(guard_when(rig, "stopping")["warnings"])
    assert rig.motors.stays_still(stopped)


@pytest.mark.parametrize(
    "fault",
    [seeing.unplug_the_lidar, seeing.silence_the_lidar, seeing.cover_the_lidar, seeing.garble_the_lidar],
    ids=lambda fault: fault.__name__,
)
@pytest.mark.parametrize("suspended", [False, True], ids=["guarded", "suspended"])
def test_a_fault_of_the_lidar_stops_the_chair_until_it_is_armed_again(rig, fault, suspended):
    rig.drive()
    if suspended:
        rig.daemon.ask("suspend")
        guard_when(rig, "suspended")
    rig.suffer(fault, overloaded=True)
    assert 'Sensor "mast"' in rig.daemon.ask("status")["last_fault"]
    rig.drive()
