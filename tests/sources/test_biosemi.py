import numpy as np
import pytest

from bcid.signals import SourceError
from bcid_drivers.harness.sources import opened, take
from bcid_drivers.stand_ins.amplifiers import GOOD_STATUS, Server, actiview_bytes, outlet, unique


def electrodes(count, samples=400):
    """Noise on offsets of millivolts, in whole counts."""
    random = np.random.default_rng(count)
    return np.rint(32 * (random.normal(0, 8000, count) + random.normal(0, 10, (samples, count)))) / 32


def read(wire, count, **keys):
    with Server(wire) as server, opened("biosemi", port=server.port, **keys) as (source, stream):
        return stream, take(source, count)


def test_literal_words_give_known_microvolts_and_triggers():
    idle, cue = "00 FF 98", "05 FF 98"  # Mk2, CMS in range, 2048 Hz, inputs 9 to 16 unconnected
    wire = bytes.fromhex(
        "".join(f"FF FF 7F  00 00 80  20 00 00  F0 FF FF {s}" for s in [idle] * 300 + [cue] * 300)
    )
    pieces = [wire[i : i + 997] for i in range(0, len(wire), 997)]
    with Server(*pieces) as server, opened("biosemi", port=server.port, reference=[]) as (source, stream):
        taken = take(source, 600)
    assert (stream.rate, stream.names) == (2048, ("A1", "A2", "A3", "A4"))
    assert (taken.samples == [8388607 / 32, -262144, 1, -0.5]).all()
    assert taken.markers == [(300, "5")]
    assert not any(block.faults or block.warnings for block in taken.blocks)


@pytest.mark.parametrize(
    ("cap", "count", "places"),
    [
        ("biosemi32", 32, {"O1": 14, "Oz": 15, "O2": 16, "Cz": 31}),
        ("biosemi64", 64, {"O1": 26, "Oz": 28, "O2": 63}),
    ],
)
def test_a_cap_names_its_sites_and_its_average_is_the_reference(cap, count, places):
    sent = electrodes(count + 8)
    stream, taken = read(actiview_bytes(sent), 400, cap=cap)
    assert {name: stream.names.index(name) for name in places} == places
    assert stream.names[-8:] == tuple(f"EX{number}" for number in range(1, 9))
    np.testing.assert_allclose(taken.samples, sent - sent[:, :count].mean(axis=1, keepdims=True), atol=0.01)


def test_named_channels_can_be_the_reference():
    sent = electrodes(40)
    _, taken = read(actiview_bytes(sent), 400, reference=["EX1", "EX2"])
    np.testing.assert_allclose(taken.samples, sent - sent[:, 32:34].mean(axis=1, keepdims=True), atol=0.01)


def test_a_railed_electrode_stays_railed_and_spoils_no_other():
    sent = electrodes(8)
    sent[:, 0] = -262144
    _, taken = read(actiview_bytes(sent), 400)
    assert (taken.samples[:, 0] == -262144).all()
    np.testing.assert_allclose(taken.samples[:, 1:].mean(axis=1), 0, atol=0.01)


@pytest.mark.parametrize("status", [GOOD_STATUS, None])
@pytest.mark.parametrize("stated", [9, 20, 39, 41, 80])
def test_a_wrong_channel_count_is_named_not_decoded(stated, status):
    wire = actiview_bytes(electrodes(39 if status else 40), status)
    with pytest.raises(SourceError, match=f"sends 40 channels, but source.channel_count is {stated}"):
        read(wire, 1, channel_count=stated, status=bool(status))


@pytest.mark.parametrize(
    "wire",
    [actiview_bytes(electrodes(8), None), actiview_bytes(electrodes(8))[6:]],
    ids=["absent", "shifted"],
)
def test_an_electrode_does_not_pass_for_the_status_word(wire):
    with pytest.raises(SourceError, match="not a status word"):
        read(wire, 1)


def test_lost_bytes_are_noticed():
    wire = actiview_bytes(electrodes(8))
    with Server(wire) as server, opened("biosemi", port=server.port) as (source, _):
        take(source, 400)
        server.send(wire[1:])
        with pytest.raises(SourceError, match="lost some bytes"):
            take(source, 1)


def test_cms_out_of_range_is_a_fault_and_a_low_battery_a_warning():
    sent = electrodes(8)
    with Server(actiview_bytes(sent)) as server, opened("biosemi", port=server.port) as (source, _):
        take(source, 400)
        reports = []
        for status in (0x880000, 0xD80000, 0x980000):
            server.send(actiview_bytes(sent[:4], status))
            block = take(source, 4).blocks[-1]
            reports.append(("CMS" in "".join(block.faults), "battery" in "".join(block.warnings)))
    assert reports == [(True, False), (False, True), (False, False)]


def test_the_lsl_app_gives_the_same_names_triggers_and_faults():
    name = unique("BioSemi")
    labels = [*(f"A{number}" for number in range(1, 33)), "EX1"]
    signal = outlet(name, [("Trig1", "microvolts", "Trigger"), *((label, "microvolts") for label in labels)])
    sent = electrodes(33, 3)
    status = np.array([0x980000, 0x980009, 0x880009]) - 2**24  # the app sends it signed
    with opened("biosemi", name=name, cap="biosemi32", reference=["Cz"]) as (source, stream):
        signal.push_chunk(np.column_stack([status, sent]).tolist())
        taken = take(source, 3)
    assert stream.names[:2] + stream.names[-2:] == ("Fp1", "AF3", "Cz", "EX1")
    np.testing.assert_allclose(taken.samples, sent - sent[:, [31]], atol=0.01)
    assert taken.markers == [(1, "9")]
    assert "CMS" in taken.blocks[-1].faults[0]


@pytest.mark.parametrize("status", [GOOD_STATUS, None])
@pytest.mark.parametrize(("rate", "hz", "microvolts"), [(256, 50, 500), (256, 60, 20_000), (512, 50, 5000)])
def test_strong_hum_does_not_multiply_the_channel_count(rate, hz, microvolts, status):
    phases = 2 * np.pi * hz * np.arange(400)[:, None] / rate
    hum = microvolts * np.linspace(0.8, 1.2, 32) * (np.sin(phases) + 0.02 * np.sin(3 * phases))
    wire = actiview_bytes(electrodes(32) + hum, status)
    for stated in ({}, {"channel_count": 32 + bool(status)}):
        assert len(read(wire, 1, rate=rate, status=bool(status), **stated)[0].channels) == 32
