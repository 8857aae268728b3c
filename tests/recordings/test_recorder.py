from dataclasses import replace

import mne
import numpy as np
import pytest

from bcid.errors import InputError
from bcid.recordings import recorder as recorder_module
from bcid.recordings.reading import read_recording
from bcid.recordings.recorder import Recorder
from bcid.recordings.recording import Recording
from bcid.recordings.writing import write_recording
from bcid.signals import Channel, Marker, StreamInfo

STREAM = StreamInfo("amplifier", 300.0, (Channel("C3"), Channel("左, 腕"), Channel("raw", "")))
SAMPLES = np.random.default_rng(0).normal(0, 30, (900, 3)).astype(np.float32)
MARKERS = (Marker(0, "rest", 1.0), Marker(450, "a, b"))
RECORDING = Recording(STREAM, 900, lambda start, stop: SAMPLES[start:stop], MARKERS, (300,))


def test_what_is_written_is_read_back_exactly(tmp_path):
    write_recording(tmp_path / "a.vhdr", RECORDING)
    back = read_recording(tmp_path / "a.vhdr")
    assert (back.stream.rate, back.stream.channels) == (STREAM.rate, STREAM.channels)
    assert (back.markers, back.gaps) == (MARKERS, (300,))
    assert np.array_equal(back.read(0, back.length), SAMPLES)


def test_mne_reads_the_same_microvolts_and_markers(tmp_path):
    write_recording(tmp_path / "a.vhdr", RECORDING)
    raw = mne.io.read_raw(tmp_path / "a.vhdr", verbose="error")
    assert raw.ch_names == list(STREAM.names)
    assert pytest.approx(SAMPLES[:, :2]) == raw.get_data()[:2].T * 1e6
    assert list(raw.annotations.description) == ["Comment/rest", "New Segment/", "Comment/a, b"]
    assert raw.annotations.onset == pytest.approx([0, 1, 1.5])


def test_a_marker_cannot_break_out_of_its_line(tmp_path):
    write_recording(
        tmp_path / "a.vhdr", replace(RECORDING, markers=(Marker(1, "x\r\nMk9=New Segment,,5,1,0"),))
    )
    back = read_recording(tmp_path / "a.vhdr")
    assert (len(back.markers), back.gaps) == (1, (300,))


@pytest.mark.parametrize("suffix", [".vhdr", ".vmrk", ".eeg"])
def test_nothing_is_overwritten(tmp_path, suffix):
    (tmp_path / f"a{suffix}").write_text("earlier")
    with pytest.raises(InputError, match="exists"):
        write_recording(tmp_path / "a.vhdr", RECORDING)
    assert (tmp_path / f"a{suffix}").read_text() == "earlier"


def test_a_run_without_samples_leaves_no_files(tmp_path):
    Recorder(tmp_path, "run", STREAM, "").close().result(60)
    assert not list(tmp_path.iterdir())


def test_a_backlog_past_its_bound_ends_the_recording_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder_module, "LARGEST_BACKLOG", SAMPLES.nbytes)
    recorder = Recorder(tmp_path, "run", STREAM, "")
    recorder.add_samples(SAMPLES)
    recorder.add_samples(np.tile(SAMPLES, (2, 1)))
    recorder.closed.result(60)
    assert "cannot keep up" in recorder.trouble()
    assert read_recording(recorder.path).length == 900
