"""The order of events after each fault, with the real daemon and bridge. benchmarks/faults.py times them."""

import re

import pytest

from bcid_drivers.harness import faults


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with faults.Rig(tmp_path_factory.mktemp("rig")) as rig:
        yield rig


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (faults.kill_the_daemon, None),
        (faults.freeze_the_daemon, "decision|late|held up"),
        (faults.silence_the_source, "No fresh decision"),
        (faults.send_nan, "O1"),
        (faults.flatten_an_electrode, "O1"),
        (faults.terminate_the_bridge, "shut down"),
        (faults.kill_the_bridge, "Another bridge"),
        (faults.pull_the_cable, "is lost"),
        (faults.call_ctl_stop, None),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_fault_stops_the_chair_until_it_is_armed_again(rig, fault, cause):
    rig.drive()
    rig.suffer(fault)
    last_fault = rig.daemon.ask("status")["last_fault"]
    assert re.search(cause, last_fault) if cause else last_fault is None
    rig.drive()
