import struct

import numpy as np
import pytest

from bcid.recordings.reading import read_recording
from bcid.recordings.settings import ReadingSettings
from tests.support.tables import NOISE, events, whole

TIMES = 500 + np.arange(600) / 100
CUES = [(50, "a"), (250, "b"), (450, "c")]
BOUNDARY = struct.pack("<BBH", 1, 18, 5) + bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")


def stream(number, name, times, rows, rate=0, kind="Markers"):
    def chunk(tag, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, number) + content

    def cell(value):
        return (
            struct.pack("<BB", 1, len(value)) + value.encode()
            if isinstance(value, str)
            else struct.pack("<d", value)
        )

    header = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{len(rows[0])}</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate>"
        f"<channel_format>{'string' if isinstance(rows[0][0], str) else 'double64'}</channel_format></info>"
    )
    samples = [
        struct.pack("<Bd", 8, t) + b"".join(map(cell, row)) for t, row in zip(times, rows, strict=True)
    ]
    batches = (samples[first : first + 100] for first in range(0, len(samples), 100))
    return chunk(2, header.encode()) + b"".join(
        BOUNDARY + chunk(3, bytes([1, len(b)]) + b"".join(b)) for b in batches
    )


def signal(times=TIMES, rows=NOISE, number=1):
    return stream(number, "Amp", times, rows, 100, "EEG")


def cues(times=TIMES, name="Cues", texts="abc"):
    return stream(9, name, times[[50, 250, 450]], [[text] for text in texts])


def read(folder, *streams, **keys):
    (folder / "a.xdf").write_bytes(b"XDF:" + b"".join(streams))
    return read_recording(folder / "a.xdf", ReadingSettings(**keys))


@pytest.mark.parametrize("jump", [-30, -3, 2, 1000])
@pytest.mark.parametrize("shared", [True, False])
def test_markers_keep_their_samples_when_the_timestamps_jump(tmp_path, caplog, jump, shared):
    jumped = TIMES + jump * (np.arange(600) >= 200)
    recording = read(tmp_path, signal(jumped), cues(jumped if shared else TIMES))
    is_true_gap = jump > 0 and shared
    if (jump, shared) != (2, False):  # which nothing tells from a true gap
        assert events(recording) == CUES
    assert ("timestamps" in caplog.text) != is_true_gap


def test_a_stray_timestamp_moves_no_marker(tmp_path):
    assert events(read(tmp_path, signal(TIMES + 900 * (np.arange(600) == 20)), cues())) == CUES


@pytest.mark.parametrize("offset", [1.7e9, -400])
def test_markers_on_another_clock_are_left_out_aloud(tmp_path, caplog, offset):
    assert read(tmp_path, signal(), cues(TIMES + offset)).markers == ()
    assert '"Cues": its markers are left out, since they are on another clock' in caplog.text


@pytest.mark.parametrize(
    "markers",
    [
        stream(9, "Cues", TIMES[[50, 250]], [[1.7e9, 4, 1.7e9], [1.7e9, 5, 1.7e9]]),
        stream(9, "Cues", TIMES[[50, 250]], [[4], [5]], rate=1),
        stream(9, "Cues", TIMES, [[{50: 4, 51: 4, 250: 5}.get(i, -1)] for i in range(600)], 100, "Trigger"),
        cues(name="BrainVision RDA Markers", texts=["mk1=4", "mk2=5", ""]),
        cues(name="g.USBamp-Markers", texts="450"),
    ],
    ids=["time, value, time", "with a rate", "a level", "RDA", "g.USBamp"],
)
def test_a_marker_stream_gives_its_codes(tmp_path, markers):
    assert events(read(tmp_path, signal(), markers)) == [(50, "4"), (250, "5")]


def test_a_restarted_stream_is_joined_with_a_gap(tmp_path):
    later = TIMES + 10 * (np.arange(600) >= 200)
    recording = read(
        tmp_path, signal(later[200:], NOISE[200:], 2), signal(later[:200], NOISE[:200]), cues(later)
    )
    assert np.array_equal(whole(recording), NOISE.astype(np.float32))
    assert (recording.gaps, events(recording)) == ((200,), CUES)


def test_of_namesakes_at_the_same_time_the_longest_or_the_chosen_is_read(tmp_path, caplog):
    streams = signal(), signal(TIMES[:200], NOISE[:200], 2)
    assert read(tmp_path, *streams).length == 600
    assert 'leaving out "Amp#2"' in caplog.text
    assert read(tmp_path, *streams, stream="Amp#2").length == 200


@pytest.mark.parametrize(("cut", "length"), [(0, 600), (500, 500)])
def test_zeros_after_a_crash_are_no_samples(tmp_path, caplog, cut, length):
    recording = read(tmp_path, signal()[: -cut or None], bytes(4096))
    assert np.array_equal(whole(recording), NOISE[:length].astype(np.float32))
    assert "zeros" in caplog.text


def test_a_damaged_chunk_becomes_a_gap(tmp_path, caplog):
    chunks = signal().split(BOUNDARY)
    chunks[3] = b"\7" + chunks[3][1:]
    recording = read(tmp_path, BOUNDARY.join(chunks))
    assert (recording.length, recording.gaps) == (500, (200,))
    assert "damaged at byte" in caplog.text


def test_a_unicorns_unlabelled_stream_is_read_as_it_is_live(tmp_path):
    counts = np.delete(np.arange(101), 70)
    values = np.column_stack([np.tile(NOISE[:100], 7), np.full(100, 90), counts, np.ones(100)])
    content = stream(1, "UN-2021.05.36", 500 + np.arange(100) / 250, values, 250, "Data")
    recording = read(tmp_path, content)
    assert [(c.name, c.unit) for c in recording.stream.channels] == [(f"Ch{n}", "uV") for n in range(1, 9)]
    assert recording.gaps == (70,)
    assert "Ch9" in read(tmp_path, content, plain=True).stream.names
