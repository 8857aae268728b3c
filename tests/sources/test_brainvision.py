import struct

import numpy as np
import pytest

from bcid.errors import InputError
from bcid.signals import SourceError
from bcid_drivers.harness.processes import free_port, wait_until
from bcid_drivers.harness.sources import make_source, opened, take
from bcid_drivers.stand_ins.amplifiers import (
    Server,
    marker_outlet,
    outlet,
    rda_data,
    rda_message,
    rda_start,
    unique,
)

# Written out by the byte, so that the driver and its stand-in cannot share a mistake.
GUID = "8E 45 58 43 96 C9 86 4C AF 4A 98 BB F6 C9 14 50"
START = bytes.fromhex(
    f"{GUID} 3A000000 01000000"  # 58 bytes, type 1
    "02000000 0000000000409F40"  # 2 channels, 2000.0 µs
    "000000000000E03F 0000000000002440"  # resolutions 0.5 and 10.0
    "433300 437A00"  # C3, Cz
)
FLOATS = bytes.fromhex(
    f"{GUID} 52000000 04000000"  # 82 bytes, type 4
    "29000000 02000000 01000000"  # block 41, 2 points, 1 marker
    "0000803F 000000C0 0000C842 0000003F"  # 1, -2; 100, 0.5
    "1E000000 01000000 00000000 FFFFFFFF"  # 30 bytes, position 1, length 0, all channels
    "5374696D756C757300 5320203100"  # Stimulus, S  1
)
INTEGERS = bytes.fromhex(
    f"{GUID} 42000000 02000000"  # 66 bytes, type 2
    "2A000000 01000000 01000000"  # block 42, 1 point, 1 marker
    "FF7F 0080"  # 32767, -32768
    "1A000000 00000000 FA000000 FFFFFFFF"  # 26 bytes, position 0, length 250
    "526573706F6E736500 00"  # Response, no description
)
KEEP_ALIVE = bytes.fromhex(f"{GUID} 18000000 10270000")
ROWS = np.ones((4, 2))


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_literal_frames_give_known_microvolts_however_they_are_split(size):
    wire = KEEP_ALIVE + rda_message(9, b"unknown") + START + FLOATS + KEEP_ALIVE + INTEGERS
    pieces = [wire[i : i + size] for i in range(0, len(wire), size)]
    with Server(*pieces) as server, opened("brainvision", port=server.port) as (source, stream):
        taken = take(source, 3)
    assert (stream.rate, stream.names) == (500, ("C3", "Cz"))
    assert taken.samples.tolist() == [[0.5, -20], [50, 5], [16383.5, -327680]]
    assert taken.markers == [(1, "S  1"), (2, "Response")]
    assert [marker.duration for block in taken.blocks for marker in block.markers] == [0, 0.5]
    assert not taken.gaps


def test_lost_blocks_are_a_counted_gap_and_a_wrapped_number_is_none():
    blocks = [rda_data(number, ROWS) for number in (2**32 - 1, 0, 3, 4)]
    with Server(START, *blocks) as server, opened("brainvision", port=server.port) as (source, _):
        assert take(source, 16).gaps == {8: 8}


@pytest.mark.parametrize(
    "pause",
    [
        [rda_message(3), START],
        [rda_message(6), rda_message(7, b"\0" * 9), rda_message(8)],
        [rda_message(3), rda_message(6), rda_message(8), START],
    ],
)
def test_signal_resumes_after_a_pause_with_one_gap(pause):
    wire = [START, rda_data(7, ROWS), *pause, rda_data(8, ROWS), rda_data(9, ROWS)]
    with Server(*wire) as server, opened("brainvision", port=server.port) as (source, _):
        assert take(source, 12).gaps == {4: 0}


@pytest.mark.parametrize(
    ("wire", "reason"),
    [
        ([START, rda_message(3), rda_start(["A", "B", "C"])], "another set-up"),
        ([START, None], "closed the connection"),
        ([b"HTTP/1.1 400 Bad Request\r\n\r\n"], "other than RDA"),
        ([START, bytes.fromhex(GUID) + struct.pack("<II", 2**31, 4)], "the limit is"),
        ([rda_message(1, struct.pack("<Id", 2**31, 1000))], "1 to 1024"),
        ([START, rda_message(4, struct.pack("<III", 0, 2**31, 0))], "too short"),
        ([KEEP_ALIVE], "Start monitoring"),
    ],
)
def test_trouble_is_named(wire, reason):
    with (
        Server(*wire) as server,
        pytest.raises(SourceError, match=reason),
        opened("brainvision", port=server.port) as (source, _),
    ):
        take(source, 1)


def test_keep_alives_are_not_signal():
    with Server(START, KEEP_ALIVE * 5) as server, opened("brainvision", port=server.port) as (source, _):
        assert source.read(0.05) is None


def test_empty_and_repeated_names_become_distinct():
    with (
        Server(rda_start(["Cz", "", "Cz"])) as server,
        opened("brainvision", port=server.port) as (_, stream),
    ):
        assert stream.names == ("Cz-0", "Ch2", "Cz-1")


def test_an_absent_recorder_is_told_what_to_switch_on():
    with pytest.raises(SourceError, match="Enable Remote Data Access"):
        make_source("brainvision", port=free_port()).open()


def test_the_two_routes_exclude_each_other():
    with pytest.raises(InputError, match='"port" is for TCP'):
        make_source("brainvision", name="BrainVision RDA", port=51244)


def test_the_lsl_bridge_loses_its_index_channel_and_marker_numbers():
    name = unique("BrainVision RDA")
    signal = outlet(name, [("Cz", "microvolts"), ("MkIdx", "counts")])
    markers = marker_outlet(f"{name} Markers")
    with opened("brainvision", name=name) as (source, stream):
        markers.push_sample(["mk12=S  1"])
        found = wait_until(lambda: signal.push_sample([3, -1]) or take(source, 1).markers)
    assert stream.names == ("Cz",)
    assert found[0][1] == "S  1"
