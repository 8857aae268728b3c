"""What the daemon makes of a source that misbehaves."""

import time
from dataclasses import replace

import numpy as np
import pytest

from bcid.bus.client import Refused
from bcid.bus.messages import Status
from bcid.daemon import acquisition
from bcid.daemon.acquisition import Acquisition, Arrived, Opened, Overrun
from bcid.signals import Block, Channel, SourceError
from bcid_drivers.harness.daemon import receive_until
from bcid_drivers.harness.processes import wait_until


def test_it_starts_before_the_amplifier_and_cannot_be_armed_until_samples_come(rig, recording):
    daemon = rig(absent=True)
    status = daemon.status_when(lambda status: "the amplifier is off" in status["faults"][0])
    assert (status["state"], status["armed"]) == ("waiting", False)
    with pytest.raises(Refused, match="the amplifier is off"):
        daemon.ask("arm")
    daemon.source.stream = recording.stream
    assert daemon.send(1)["state"] == "disarmed"
    assert daemon.ask("arm")["armed"]


def test_a_tick_needs_its_last_sample_and_no_more(rig):
    daemon = rig()
    assert daemon.send(7 / 256)["seq"] == 0
    assert daemon.send(1 / 256)["seq"] == 1


def test_a_stall_is_a_fault_on_the_bus_and_disarms_until_armed_again(rig):
    daemon = rig(daemon={"stall_timeout": 0.4})
    statuses = daemon.listen(Status)
    wait_until(lambda: daemon.send(1 / 32) and daemon.try_to_arm())
    receive_until(statuses, lambda status: status.armed)
    stalled = receive_until(statuses, lambda status: status.faults)[-1]
    assert (stalled.state, stalled.armed) == ("fault", False)
    assert "stalled" in stalled.faults[0]
    assert not daemon.send(1)["armed"]


@pytest.mark.parametrize("error", [SourceError("the cable is out"), KeyError("a driver's bug")])
def test_a_source_that_returns_goes_on_with_the_run_after_a_warm_up(rig, error):
    daemon = rig()
    decisions = daemon.listen()
    daemon.send(3)
    daemon.arm()
    daemon.source.queue.put(error)
    status = daemon.send(3)
    received = receive_until(decisions, lambda decision: decision.seq == 192)
    assert [decision.seq for decision in received] == list(range(1, 193))
    assert len({decision.run for decision in received}) == 1
    assert (
        received[95].hold != "warm-up" and received[96].hold == "warm-up" and received[-1].hold != "warm-up"
    )
    assert not any(decision.armed for decision in received)
    assert error.args[0] in status["last_fault"]
    assert status["losses"] == {"gaps": 1, "samples": 0, "bridged": 0, "overruns": 0, "reconnects": 1}


def test_a_lost_block_holds_but_does_not_disarm(rig):
    daemon = rig()
    decisions = daemon.listen()
    daemon.send(3)
    daemon.arm()
    status = daemon.send(1 / 32, gap=True, lost=16)
    assert receive_until(decisions, lambda decision: decision.seq == 97)[-1].hold == "warm-up"
    assert (status["armed"], status["losses"]["gaps"], status["losses"]["samples"]) == (True, 1, 16)


def test_a_source_that_stays_silent_is_opened_again(rig, monkeypatch):
    monkeypatch.setattr(acquisition, "REOPEN_AFTER", 0.2)
    daemon = rig(daemon={"stall_timeout": 0.2})
    daemon.send(1)
    assert daemon.status_when(lambda status: status["losses"]["reconnects"])["losses"]["gaps"] == 1


def test_a_stream_with_other_channels_is_a_new_run_or_a_fault_that_names_what_is_missing(rig, recording):
    daemon = rig(recording={"folder": "recordings"})
    first = daemon.send(1)
    stream, used = recording.stream, first["stream"]["used"][0]
    daemon.source.stream = replace(stream, channels=tuple(c for c in stream.channels if c.name != used))
    daemon.source.queue.put(SourceError("restarted"))
    daemon.status_when(lambda status: any(f'"{used}"' in fault for fault in status["faults"]))
    daemon.source.stream = replace(stream, channels=(*stream.channels, Channel("ECG")))
    daemon.source.queue.put(SourceError("restarted"))
    daemon.status_when(lambda status: "ECG" in status["quality"])
    second = daemon.send(np.pad(daemon.next_samples(1), [(0, 0), (0, 1)]))
    assert (second["seq"], second["faults"]) == (32, [])
    assert second["run"] != first["run"] and second["recording"] != first["recording"]


@pytest.mark.parametrize(("value", "verdict"), [(0.0, "flat"), (np.nan, "non-finite")])
def test_bad_signal_holds_at_first_and_is_a_fault_when_it_lasts(rig, value, verdict):
    daemon = rig()
    stream = daemon.send(2)["stream"]
    daemon.arm()
    spoiled = daemon.next_samples(1.5)
    spoiled[:, stream["channels"].index(stream["used"][0])] = value
    assert daemon.send(spoiled[:128])["armed"]
    status = daemon.send(spoiled[128:])
    assert (status["state"], status["quality"][stream["used"][0]]) == ("fault", verdict)
    assert f"{stream['used'][0]} is {verdict}" in status["last_fault"]
    with pytest.raises(Refused, match=verdict):
        daemon.ask("arm")
    assert daemon.send(1)["state"] == "disarmed"


def test_bad_signal_on_a_channel_that_is_not_used_is_no_fault(rig):
    daemon = rig()
    samples = daemon.next_samples(3)
    samples[:, daemon.recording.stream.names.index("O2")] = 0
    status = daemon.send(samples)
    assert (status["quality"]["O2"], status["faults"]) == ("flat", [])


def test_the_devices_own_faults_disarm_and_its_warnings_show(rig):
    daemon = rig()
    daemon.send(1)
    daemon.arm()
    status = daemon.send(0.25, faults=("CMS is out of range.",), warnings=("The battery is low.",))
    assert (status["armed"], status["faults"]) == (False, ["CMS is out of range."])
    assert status["warnings"] == ["The battery is low."]


def test_a_backlog_is_dated_by_its_signal_and_does_not_go_out_armed(rig):
    daemon = rig(daemon={"fault_after": 60})
    decisions = daemon.listen()
    daemon.send(1 / 32, age=20)
    daemon.arm()
    before = time.time()
    daemon.send(10)
    backlog = receive_until(decisions, lambda decision: decision.seq == 321)[1:]
    assert all(decision.time < before - 5 and not decision.armed for decision in backlog)
    steps = np.diff([decision.time for decision in backlog])
    assert np.mean(abs(steps - 1 / 32) < 0.02) > 0.98  # a busy machine may pause between two clock readings
    daemon.send(1 / 32, gap=True)
    assert decisions.receive(60).armed


def test_decisions_that_stay_late_are_a_fault(rig):
    status = rig().send(2, age=5)
    assert status["state"] == "fault" and "behind the signal" in status["faults"][0]


def test_a_source_far_faster_than_the_decoder_loses_nothing(rig, recording):
    status = rig().send(recording.read(0, recording.length))
    assert status["seq"] == recording.length // 8
    assert not any(status["losses"].values())


def test_an_overrun_is_counted_and_the_next_samples_follow_a_gap(rig, recording, monkeypatch):
    monkeypatch.setattr(acquisition, "OVERRUN_AFTER", 0.1)
    source = type(rig().source)(recording.stream)
    with Acquisition(source, 30, lambda: None) as unread:
        source.queue.put(Block(recording.read(0, 600)))
        wait_until(lambda: len(unread.events) == 4)
        opened = unread.events[0]
        assert np.array_equal(opened.ring.take(512), recording.read(0, 512))
        source.queue.put(Block(recording.read(600, 608)))
        wait_until(lambda: len(unread.events) == 5)
    assert [type(event) for event in unread.events] == [Opened, Arrived, Arrived, Overrun, Arrived]
    assert unread.events[3].lost == 88 and unread.events[4].gap


def test_a_loss_after_a_silence_in_which_a_counter_may_have_wrapped_is_not_bridged(rig, monkeypatch):
    monkeypatch.setattr(acquisition, "COUNTED_FOR", 0.05)
    daemon = rig(daemon={"stall_timeout": 0.3})
    daemon.send(1)
    assert daemon.status_when(lambda status: "stalled" in "".join(status["faults"]))["sample"] == 256
    losses = daemon.send(1, gap=True, lost=1)["losses"]
    assert (losses["gaps"], losses["bridged"]) == (1, 0)


def test_artefacts_that_are_each_too_short_for_a_fault_are_named_until_decisions_come_again(rig):
    daemon = rig()
    stream = daemon.send(0.5)["stream"]
    for _ in range(3):
        samples = daemon.next_samples(1)
        samples[:8, stream["channels"].index(stream["used"][0])] = np.nan
        status = daemon.send(samples)
    assert not status["faults"]
    assert f"keeps turning bad: {stream['used'][0]} is non-finite" in " ".join(status["warnings"])
    assert "keeps turning bad" not in " ".join(daemon.send(22)["warnings"])


def test_a_decoder_that_is_never_sure_is_named(rig):
    daemon = rig(decision={"max_entropy": 1e-30}, bridge={"timeout": 5}, daemon={"fault_after": 60})
    assert not daemon.send(3)["warnings"]
    assert "the decoder is in doubt" in " ".join(daemon.send(13)["warnings"])


@pytest.mark.parametrize(
    ("scale", "words"), [(1e6, "1,000,000 times larger"), (1e-6, "1,000,000 times smaller")]
)
def test_a_wrong_unit_is_named_as_the_fault(rig, scale, words):
    daemon = rig()
    status = daemon.send(scale * daemon.next_samples(2))
    (fault,) = status["faults"]
    assert words in fault and "unit is wrong" in fault and "volts" in fault and "flat" not in fault
    assert "its unit is wrong" in " ".join(status["warnings"])


def test_a_changed_gain_is_named_with_the_refresh_and_does_not_disarm(rig):
    daemon = rig()
    daemon.send(3)
    daemon.arm()
    status = daemon.send(daemon.next_samples(4) / 3)
    assert status["armed"] and "gain" in status["advice"] and "--refresh" in status["advice"]
    assert status["advice"] in status["warnings"]
    assert not daemon.send(5)["advice"]
