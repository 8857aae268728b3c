import tracemalloc

import numpy as np
import pytest

from bcid.errors import InputError
from bcid.recordings.reading import read_recording
from bcid.recordings.summary import summarise
from bcid.settings import parse_tables
from bcid.signals import Marker
from bcid.signals.names import find_channels
from bcid_drivers.sources.file import FileSettings
from tests.support.tables import NOISE, events, model_of, read, rows, whole

MIXED = "n,left,right,fit,Trigger,y\n" + rows(
    lambda i, a, b: f"{i + 5 * (i >= 300)},{a},{b},{i // 20 % 3 / 7},{a + b:.2f},{i // 400}"
)


def test_columns_are_judged_by_their_values_and_shown(tmp_path, caplog):
    recording = read(tmp_path, MIXED, rate=100)
    summary = summarise(recording)
    assert (recording.stream.names, recording.gaps) == (("left", "right"), (300,))
    roles = {column["name"]: column["role"] for column in summary["other_columns"]}
    assert roles == {"n": "counter", "fit": "other", "Trigger": "other", "y": "label"}
    assert summary["events"] == [{"sample": 0, "text": "0"}, {"sample": 400, "text": "1"}]
    assert '"n", "fit", "y"' in caplog.text and "analog" in caplog.text


def test_the_config_overrules_a_role(tmp_path, caplog):
    roles = {"Trigger": "signal", "right": "other", "y": "other", "typo": "other"}
    recording = read(tmp_path, MIXED, rate=100, roles=roles)
    assert (recording.stream.names, recording.markers) == (("left", "Trigger"), ())
    assert "no column typo" in caplog.text


def test_a_model_finds_a_column_that_is_judged_no_signal(tmp_path):
    recording = read(tmp_path, MIXED, model_of(100, "n", "left"), rate=100)
    assert recording.read(7, 8)[0, find_channels(["n", "left"], recording.stream)].tolist() == pytest.approx(
        [7, NOISE[7, 0]]
    )


def test_electrodes_with_the_names_of_other_columns_are_read(tmp_path):
    recording = read(tmp_path, "Index,Run,Delta ant,T\n" + rows(lambda i, a, b: f"{a},{b},{a},{b}"), rate=100)
    assert np.array_equal(whole(recording), np.tile(NOISE, 2).astype(np.float32))


def test_an_electrode_that_opens_railed_is_signal(tmp_path):
    content = "a,b\n" + rows(lambda i, a, b: f"{a},{b if i > 1500 else 187500 * (-1) ** (i // 200)}", 2000)
    recording = read(tmp_path, content, rate=100)
    assert (recording.stream.names, recording.markers) == (("a", "b"), ())


def test_the_zeros_between_pulses_are_no_cue(tmp_path):
    content = "a,code\n" + rows(lambda i, a, b: f"{a},{ {100: 1, 400: 2}.get(i, 0) }")
    assert events(read(tmp_path, content, rate=100)) == [(100, "1"), (400, "2")]


def test_a_header_of_floats_is_no_sample(tmp_path):
    assert read(tmp_path, "0.0,1.0,2.0\n" + rows(lambda i, a, b: f"{a},{b},{a}"), rate=100).length == 600


def test_a_label_that_first_changes_late_is_no_signal(tmp_path):
    recording = read(tmp_path, "a,y\n" + rows(lambda i, a, b: f"{a},{i // 2000}", 3000), rate=100)
    assert (recording.stream.names, events(recording)) == (("a",), [(0, "0"), (2000, "1")])


@pytest.mark.parametrize(("names", "texts"), [("label,label_id", ["a", "b"]), ("trial,Class ID", ["0", "1"])])
def test_a_labels_number_gives_cues_only_in_its_absence(tmp_path, names, texts):
    content = f"C3,{names}\n" + rows(lambda i, a, b: f"{a},{'ab'[i // 300]},{i // 300}")
    recording = read(tmp_path, content, rate=100)
    assert (recording.stream.names, [marker.text for marker in recording.markers]) == (("C3",), texts)


@pytest.mark.parametrize("header", ["0,1", "1,2"])
def test_a_header_of_numbers_is_no_sample(tmp_path, header):
    recording = read(tmp_path, f"{header}\n" + rows(lambda i, a, b: f"{a},{b}"), rate=100)
    assert np.array_equal(whole(recording), NOISE.astype(np.float32))


def test_rising_numbers_under_names_are_a_sample(tmp_path):
    assert read(tmp_path, "C3,Cz,C4\n1,2,3\n0.5,0.1,0.2\n", rate=100).length == 2


@pytest.mark.parametrize("names", [("C3,", "C4,"), ("", "")])
def test_channels_in_rows_are_refused(tmp_path, names):
    content = "".join(
        name + ",".join(map(str, values)) + "\n" for name, values in zip(names, NOISE.T, strict=True)
    )
    with pytest.raises(InputError, match="Transpose"):
        read(tmp_path, content, rate=100)


def test_a_table_is_read_up_to_the_zeros_that_a_crash_left(tmp_path, caplog):
    content = "C3,C4\n" + rows(lambda i, a, b: f"{a},{b}") + "1.5,2" + "\0" * 4096
    assert np.array_equal(whole(read(tmp_path, content, rate=100)), NOISE.astype(np.float32))
    assert "ends in zeros" in caplog.text


def test_a_label_may_hold_a_line_break_and_blank_rows_may_end_a_table(tmp_path):
    recording = read(tmp_path, 'C3\tlabel\n1.5\t"a\nb"\n2.5\tc\n\t\n\t\n', rate=100)
    assert (recording.length, events(recording)) == (2, [(0, "a\nb"), (1, "c")])


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr("bcid.text._BLOCK", 8192)


def long_table(delimiter=",", count=3000):
    def line(i, a, b):
        cells = [f"{i / 500:.3f}", str(a), "n/a" if i == 1500 else str(b), "go" * (i == 2500)]
        return delimiter.join(cells).rstrip() + "\n# paused\n" * (i == 1000)

    return delimiter.join(["time", "C3(mV)", "C4(mV)", "Comment"]) + "\n" + rows(line, count)


@pytest.mark.parametrize("delimiter", [",", "  ", ";"])
def test_a_table_of_many_blocks_is_read_exactly(tmp_path, small_blocks, delimiter):
    content = long_table(delimiter)
    recording = read(tmp_path, content.replace(".", ",") if delimiter == ";" else content)
    expected = (np.tile(NOISE, (5, 1)) * 1000).astype(np.float32)
    expected[1500, 1] = np.nan
    assert np.array_equal(whole(recording), expected, equal_nan=True)
    assert (recording.stream.rate, recording.markers, recording.gaps) == (500, (Marker(2500, "go"),), ())


def test_a_bad_cell_in_a_late_block_is_named_by_its_line(tmp_path, small_blocks):
    with pytest.raises(InputError, match='line 2254: time is "oops"'):
        read(tmp_path, long_table().replace("\n4.500,", "\noops,"))


@pytest.mark.parametrize("content", [MIXED, long_table(), long_table("  ")], ids=len)
def test_the_file_source_reads_the_same_without_pyarrow(tmp_path, monkeypatch, small_blocks, content):
    quick = read(tmp_path, content, rate=100)
    monkeypatch.delattr("bcid.recordings.formats.text.arrow.parse")
    slow = read_recording(quick.path, FileSettings(path=quick.path, rate=100))
    assert np.array_equal(whole(slow), whole(quick), equal_nan=True) and slow.markers == quick.markers


def test_signal_is_kept_as_float32(tmp_path):
    content = "C3,C4\n" + rows(lambda i, a, b: f"{a},{b}") * 100
    read(tmp_path, MIXED, rate=100)
    tracemalloc.start()
    recording = read(tmp_path, content, rate=100)
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept < 1.5 * whole(recording).nbytes


@pytest.mark.parametrize(
    "text", ["a = " + "[" * 9000 + "]" * 9000, "a = " + "[" * 33 + "]" * 33, "a." * 90000 + "b = 1"], ids=len
)
def test_a_config_that_is_nested_too_deep_is_refused(tmp_path, text):
    with pytest.raises(InputError, match="nested over 32 deep"):
        parse_tables(text, tmp_path)
