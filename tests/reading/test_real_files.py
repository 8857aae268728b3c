"""Files as other programs write them, against MNE and pyxdf where those are right."""

import json
from collections import Counter

import mne
import numpy as np
import pytest
import pyxdf

from bcid.recordings.reading import read_recording
from bcid_drivers.harness.processes import bcid

LIKE_MNE = [
    "formats/bdf/test.bdf",
    "formats/bdf/test_bdf_stim_channel.bdf",
    "formats/brainvision/test.vhdr",
    "formats/brainvision/test_old_layout_latin1_software_filter.vhdr",
    "formats/brainvision/test_units.vhdr",
    "formats/brainvision/testv2.vhdr",
    "formats/edf/duplicate_channel_labels.edf",
    "formats/edf/test.edf",
    "formats/edf/test_edf_stim_channel.edf",
    "formats/edf/test_stim_channel.edf",
    "formats/gdf/record-[2012.07.06-19.02.16].gdf",
    "physionet/S001R04.edf",
    "ssvep/s01-1.bdf",
]


def whole(recording):
    return recording.read(0, recording.length)


def counts(recording):
    return Counter(marker.text for marker in recording.markers)


@pytest.mark.parametrize("name", LIKE_MNE)
def test_microvolts_and_annotations_equal_mne_however_the_file_is_cut(data, name):
    recording, raw = read_recording(data / name), mne.io.read_raw(data / name, verbose="error")
    voltages = [i for i, channel in enumerate(recording.stream.channels) if channel.unit == "uV"]
    expected = raw.get_data([recording.stream.names[i] for i in voltages]).T * 1e6
    assert recording.stream.rate == raw.info["sfreq"]
    np.testing.assert_allclose(whole(recording)[:, voltages], expected, rtol=1e-6, atol=1e-6)
    assert np.array_equal(recording.read(101, 233), whole(recording)[101:233])
    ours = {(marker.sample, marker.text) for marker in recording.markers}
    for note in raw.annotations:
        if not note["description"].startswith("New Segment"):
            assert (round(note["onset"] * raw.info["sfreq"]), note["description"].split("/")[-1]) in ours


@pytest.mark.parametrize("name", ["test.bdf", "test_bdf_stim_channel.bdf"])
def test_the_status_channel_becomes_the_events_that_mne_finds(data, name):
    path = data / "formats/bdf" / name
    events = mne.find_events(mne.io.read_raw(path, verbose="error"), mask=0xFFFF, verbose="error")
    recording = read_recording(path)
    assert [(m.sample, int(m.text)) for m in recording.markers] == [(e[0], e[2]) for e in events]
    assert "Status" not in recording.stream.names


def test_a_discontinuous_edf_keeps_its_gap(data):
    recording = read_recording(data / "formats/edf/test_merged.edf")
    assert (recording.length, recording.gaps) == (12 * 512, (6 * 512,))


def test_channels_at_another_rate_are_left_out_aloud(data, caplog):
    recording = read_recording(data / "formats/edf/test_uneven_samp.edf")
    assert (recording.stream.rate, recording.stream.names) == (100, ("3Hz +5/-5 V",))
    assert whole(recording).std() == pytest.approx(5e6 / 2**0.5, rel=0.01)
    assert "0.2Hz Blk" in caplog.text


@pytest.mark.parametrize(
    ("name", "gaps"), [("minimal", ()), ("empty_streams", ()), ("clock_resets", (12876,))]
)
def test_xdf_equals_pyxdf(data, name, gaps):
    path = data / f"formats/xdf/{name}.xdf"
    streams = [stream["time_series"] for stream in pyxdf.load_xdf(path)[0] if len(stream["time_series"])]
    [signal] = [series for series in streams if isinstance(series, np.ndarray)]
    recording = read_recording(path)
    assert np.array_equal(whole(recording), signal)
    assert counts(recording) == Counter(
        row[0] for series in streams if series is not signal for row in series
    )
    assert recording.gaps == gaps


def test_three_versions_of_the_openbci_gui_give_the_same_samples(data):
    recordings = [read_recording(path) for path in (data / "formats/text").glob("OpenBCI*")]
    assert len(recordings) == 3
    for recording in recordings:
        assert (recording.stream.rate, recording.gaps, recording.markers) == (250, (), ())
        assert [channel.unit for channel in recording.stream.channels] == ["uV"] * 8
        assert recording.read(0, 1)[0, 0] == np.float32(61379.36)
        assert np.array_equal(recording.read(0, 2500), recordings[0].read(0, 2500))


def test_inspect_describes_a_muse_recording(data):
    path = data / "formats/text/muse-ssvep.csv"
    summary = json.loads(bcid("inspect", path, "--json").stdout)
    std = np.loadtxt(path, delimiter=",", skiprows=1, usecols=1).std()
    assert summary.pop("channels")[0] == {"name": "TP9", "unit": "uV", "std": pytest.approx(std)}
    assert len(summary.pop("events")) == 32
    assert [column["role"] for column in summary.pop("other_columns")] == ["clock", "trigger"]
    assert summary == {"rate": 256, "samples": 30732, "markers": {"1": 14, "2": 18}, "gaps": 0}
