"""Bridging short losses: what it saves, how much it may invent, and that it hides no dead signal."""

import json
from pathlib import Path

import numpy as np
import pylsl
import pytest

from bcid.config import load_config
from bcid.daemon.acquisition import Arrived
from bcid.daemon.short_losses import NotBridged, ShortLosses
from bcid.decoders.model_file import load_model
from bcid.recordings.reading import read_recording
from bcid.recordings.replay import replay
from bcid.signals import Block, Channel, Marker, StreamInfo
from bcid_drivers.harness.daemon import essence, receive_until, write_config
from bcid_drivers.stand_ins.amplifiers import Server, rda_data, rda_start
from bcid_drivers.stand_ins.outlet import open_outlet


def test_a_link_that_loses_one_sample_in_500_decides_and_replays_exactly(rig, recording, model):
    signal, name = open_outlet(recording.stream)
    daemon = rig(fed=False, source={"driver": "lsl", "name": name}, recording={"folder": "recordings"})
    decisions = daemon.listen()
    daemon.status_when(lambda status: status["stream"])
    sent, lost = recording.read(0, 20 * 256), np.arange(499, 20 * 256, 500)
    kept = np.delete(np.arange(len(sent)), lost)
    signal.push_chunk(sent[kept], (pylsl.local_clock() + kept / 256).tolist())
    live = receive_until(decisions, lambda decision: decision.sample == len(sent))
    status = daemon.ask("status")
    daemon.end()

    assert np.mean([decision.probabilities is not None for decision in live]) > 0.8
    assert [status["losses"][kind] for kind in ("gaps", "samples", "bridged")] == [0, 10, 10]
    recorded = read_recording(path := Path(status["recording"]))
    assert essence(
        replay(daemon.settings.make_pipeline(recorded.stream, load_model(model)), recorded)
    ) == essence(live)
    assert np.array_equal(recorded.read(0, len(sent))[kept], sent[kept])
    places = map(json.loads, path.with_suffix(".bridged.jsonl").read_text().splitlines())
    assert list(places) == [{"sample": sample, "length": 1} for sample in lost]


def test_recorders_lost_blocks_are_bridged_while_short_and_named_when_they_keep_being_long(rig, recording):
    def blocks(numbers):
        return b"".join(
            rda_data(number, 2 * recording.read(8 * number, 8 * number + 8)) for number in numbers
        )

    with Server(rda_start(recording.stream.names), blocks(np.delete(np.arange(96), 80))) as server:
        daemon = rig(fed=False, source={"driver": "brainvision", "port": server.port})
        losses = daemon.status_when(lambda status: status["seq"] == 96)["losses"]
        assert (losses["gaps"], losses["bridged"]) == (0, 8)
        server.send(blocks(number for number in range(96, 224) if number % 32 >= 4))
        status = daemon.status_when(lambda status: status["seq"] == 208)
    assert "125 ms were lost at once" in " ".join(status["warnings"])


def send_with_losses(daemon, blocks, lost):
    """Gives the status once all have been decoded."""
    for samples in blocks:
        daemon.source.queue.put(Block(samples, gap=True, lost=lost))
    daemon.source.queue.put(Block(blocks[-1][:0], faults=("end",)))
    return daemon.status_when(lambda status: "end" in status["faults"])


def test_a_marker_keeps_its_sample_after_a_bridged_loss(rig):
    daemon = rig(recording={"folder": "recordings"})
    daemon.send(1)
    daemon.source.queue.put(Block(daemon.next_samples(1), (Marker(3, "cue"),), gap=True, lost=5))
    status = daemon.status_when(lambda status: status["sample"] == 517)
    daemon.end()
    assert read_recording(Path(status["recording"])).markers == (Marker(264, "cue"),)


@pytest.mark.parametrize(
    ("seconds", "lost", "keys", "reason"),
    [
        (1, 13, {}, "51 ms were lost at once, and daemon.longest_bridged_loss is 0.05 s"),
        (1, 1, {"longest_bridged_loss": 0}, "daemon.longest_bridged_loss is 0 s"),
        (0.25, 10, {}, "over 5 % of the samples are lost"),
        (1, 0, {}, "gaps of unknown length"),
    ],
)
def test_losses_past_the_limits_stay_gaps_and_are_named(rig, seconds, lost, keys, reason):
    daemon = rig(daemon=keys)
    daemon.send(0.5)
    status = send_with_losses(daemon, [daemon.next_samples(seconds) for _ in range(round(6 / seconds))], lost)
    assert reason in " ".join(status["warnings"])
    assert status["losses"]["bridged"] <= 0.05 * status["sample"]


@pytest.mark.parametrize("dead", ["repeating", "flat"])
def test_losses_do_not_let_a_dead_signal_decide_for_longer(rig, dead):
    daemon = rig()
    decisions = daemon.listen()
    live = daemon.next_samples(3)
    daemon.send(live)
    samples = np.resize(live[-37:] if dead == "repeating" else live[-1:], live.shape)
    cuts = np.cumsum(np.random.default_rng(0).integers(25, 50, 18))  # too close for an exact quarter second
    blocks = [block[1:] for block in np.split(samples, cuts)]
    status = send_with_losses(daemon, blocks, lost=1)
    received = receive_until(decisions, lambda decision: decision.seq == status["seq"])
    assert received[95].probabilities
    assert {decision.hold for decision in received[96 + 15 :]} <= {"signal", "warm-up"}
    assert {"repeating": "repeats itself exactly", "flat": "is flat"}[dead] in " ".join(
        status["faults"] + status["warnings"]
    )


def test_a_copy_that_begins_just_before_a_loss_stops_within_a_quarter_second_and_disarms(rig):
    daemon = rig(bridge={"timeout": 5})
    decisions = daemon.listen()
    daemon.send(live := daemon.next_samples(3))
    daemon.arm()
    copy = live[-200:]
    daemon.send(copy[:8])
    daemon.source.queue.put(Block(copy[16:24], gap=True, lost=8))
    for start in range(24, 64, 8):
        daemon.source.queue.put(Block(copy[start : start + 8]))
    last = receive_until(decisions, lambda decision: decision.seq == 96 + 8)[-1]
    assert (last.hold, last.armed) == ("warm-up", False)
    assert "repeats itself exactly" in daemon.ask("status")["last_fault"]


def test_a_backlog_with_short_losses_is_still_known_to_be_old(rig):
    daemon = rig(daemon={"fault_after": 60})
    decisions = daemon.listen()
    daemon.send(1 / 32, age=20)
    daemon.arm()
    daemon.source.queue.put(Block(daemon.next_samples(1), gap=True, lost=1))
    assert not any(
        decision.armed for decision in receive_until(decisions, lambda decision: decision.seq == 33)
    )


@pytest.fixture
def bridge(tmp_path):
    """What is invented for `lost` rows of `samples` from row 250 on, at 250 Hz."""
    config = load_config(write_config(tmp_path / "c.toml"))

    def invent(samples, lost, counted=True):
        stream = StreamInfo("test", 250, tuple(Channel(f"E{i}") for i in range(samples.shape[1])))
        losses = ShortLosses(stream, config)
        losses.remember(samples[:250].astype(np.float32))
        block = Arrived(1, 0, 0, gap=True, lost=lost, counted=counted)
        return losses.bridge(block, samples[250 + lost].astype(np.float32), stream.names)

    return invent


@pytest.mark.parametrize("hz", [50, 60])
def test_hum_and_drift_go_on_through_a_loss(bridge, hz):
    seconds = np.arange(300)[:, None] / 250
    samples = 10_000 + 20 * seconds + 500 * np.sin(2 * np.pi * hz * seconds + 1)
    np.testing.assert_allclose(bridge(samples, 12), samples[250:262], atol=1)


def test_a_channel_that_has_just_gone_flat_or_non_finite_stays_so(bridge):
    samples = np.random.default_rng(0).normal(0, 50, (300, 3))
    samples[245:, :2] = 7.25, np.nan
    invented = bridge(samples, 12)
    assert (
        (invented[:, 0] == 7.25).all()
        and np.isnan(invented[:, 1]).all()
        and np.isfinite(invented[:, 2]).all()
    )
    with pytest.raises(NotBridged, match="unknown length"):
        bridge(samples, 1, counted=False)
