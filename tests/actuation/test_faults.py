"""The order of events after each fault, with the real daemon and bridge. benchmarks/faults.py times them."""

import re

import pytest

from bcid_drivers.harness import faults, guarded
from bcid_drivers.harness.rig import RemoteRig, Rig

NEAR = {
    faults.kill_the_daemon: None,
    faults.freeze_the_daemon: "decision|late|held up",
    faults.arm_a_practice_daemon: None,
    faults.forge_decisions: None,
    faults.restart_without_the_model: None,
    faults.load_a_chance_model: "no better than chance",
    faults.load_a_model_without_rest: 'no class "rest"',
    faults.load_another_model: None,
    faults.calibrate: None,
    faults.silence_the_source: "No fresh decision",
    faults.repeat_the_last_block: "is repeating",
    faults.send_nan: "O1",
    faults.flatten_an_electrode: "O1",
    faults.terminate_the_bridge: "shut down",
    faults.kill_the_bridge: "Another bridge",
    faults.pull_the_cable: "is lost",
    faults.call_ctl_stop: None,
}
REMOTE = {
    faults.cut_the_network: "fallen silent",
    faults.stall_rosbridge: "has not echoed",
    faults.end_the_bridge_behind_a_slow_rosbridge: "shut down",
    faults.echo_an_old_zero_late: "shut down",
    faults.replug_the_mega: "is lost",
    faults.short_a_coupler: 'output "left" conducts',
}


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with Rig(tmp_path_factory.mktemp("rig")) as rig:
        yield rig


@pytest.fixture(scope="module")
def remote_rig(tmp_path_factory):
    with RemoteRig(tmp_path_factory.mktemp("remote"), daemon={"stall_timeout": 2}) as rig:
        yield rig


@pytest.fixture(scope="module")
def guarded_rig(tmp_path_factory):
    with guarded.GuardedRig(tmp_path_factory.mktemp("guarded")) as rig:
        yield rig


def stops_until_armed_again(rig, fault, cause):
    rig.drive()
    rig.suffer(fault)
    last_fault = rig.daemon.ask("status")["last_fault"]
    assert re.search(cause, last_fault) if cause else last_fault is None
    rig.drive()


@pytest.mark.parametrize("fault", NEAR, ids=lambda fault: fault.__name__)
def test_a_fault_stops_the_chair_until_it_is_armed_again(rig, fault):
    stops_until_armed_again(rig, fault, NEAR[fault])


@pytest.mark.parametrize("fault", REMOTE, ids=lambda fault: fault.__name__)
def test_so_does_one_at_a_bridge_on_another_machine(remote_rig, fault):
    stops_until_armed_again(remote_rig, fault, REMOTE[fault])


@pytest.mark.parametrize(
    "cause",
    [guarded.lower_the_gain, guarded.short_the_electrodes, guarded.never_let_go, guarded.arm_during_a_motion],
    ids=lambda cause: cause.__name__,
)
def test_a_guard_stops_the_armed_chair_until_its_user_has_rested(guarded_rig, cause):
    guarded_rig.drive()
    guarded_rig.suffer(cause)


def test_no_offer_is_taken_once_the_display_is_closed(tmp_path):
    with guarded.ScanningRig(tmp_path) as rig:
        stops_until_armed_again(rig, guarded.close_the_display, None)
