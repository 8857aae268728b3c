import json
import struct
import tracemalloc

import edfio
import mne
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bcid.errors import InputError
from bcid.recordings.reading import read_recording
from bcid.recordings.recording import Recording
from bcid.recordings.settings import ReadingSettings
from bcid.recordings.summary import summarise
from bcid.recordings.writing import write_recording
from bcid.signals import Channel, Marker, StreamInfo
from bcid.signals.caps import connectors
from bcid_drivers.harness.processes import bcid

WAVE = 50 * np.sin(np.arange(400) / 3)
CUE = Marker(250, "左", 1.0)


def write_edf(path, seconds=4, names=("C3", "C4"), text="左"):
    file, signal = (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    signals = [
        signal(np.resize(WAVE, 100 * seconds) / 1000, 100, label=n, physical_dimension="mV") for n in names
    ]
    file(signals, annotations=[edfio.EdfAnnotation(2.5, 1.0, text)]).write(path)
    return path


def write_fif(path):
    info = mne.create_info(["C3", "STI 014"], 100, ["eeg", "stim"])
    raw = mne.io.RawArray([WAVE * 1e-6, 5 * (np.arange(400) == 30)], info, first_samp=77, verbose="error")
    raw.set_annotations(mne.Annotations([2.5], [1.0], ["左"]))
    mne.concatenate_raws([raw, raw.copy()]).save(path, verbose="error")
    return path


def write_xdf(path, names=("Amp",)):
    def chunk(tag, number, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, number) + content

    content = b"XDF:"
    for number, name in enumerate(names):
        header = (
            f"<info><name>{name}</name><type>EEG</type><channel_count>1</channel_count>"
            "<nominal_srate>100</nominal_srate><channel_format>float32</channel_format><desc><channels>"
            f"<channel><label>{name}1</label><unit>millivolts</unit></channel></channels></desc></info>"
        )
        content += chunk(2, number, header.encode())
        for first in range(0, 400, 100):
            rows = (struct.pack("<Bdf", 8, 9 + i / 100, WAVE[i] / 1000) for i in range(first, first + 100))
            content += chunk(3, number, b"\x01\x64" + b"".join(rows))
    path.write_bytes(content)
    return path


def write_vhdr(path, samples=None, rate=100.0, markers=(CUE,), gaps=()):
    samples = WAVE[:, None].astype(np.float32) if samples is None else samples
    stream = StreamInfo("made", rate, (Channel("C3"), Channel("Target", ""))[: samples.shape[1]])
    write_recording(path, Recording(stream, len(samples), lambda a, b: samples[a:b], markers, gaps))
    return path


WRITERS = {
    "a.edf": write_edf,
    "a.bdf": write_edf,
    "a_raw.fif": write_fif,
    "a.xdf": write_xdf,
    "a.vhdr": write_vhdr,
}


@pytest.mark.parametrize("name", WRITERS)
def test_known_microvolts_and_cues_come_back(tmp_path, name):
    recording = read_recording(WRITERS[name](tmp_path / name))
    assert (recording.stream.rate, recording.stream.channels[0].unit) == (100, "uV")
    np.testing.assert_allclose(recording.read(0, 400)[:, 0], WAVE, atol=0.01)
    assert name == "a.xdf" or CUE in recording.markers


def test_a_fif_gives_its_triggers_and_its_joins(tmp_path):
    recording = read_recording(write_fif(tmp_path / "a_raw.fif"))
    assert (recording.stream.names, recording.gaps) == (("C3",), (400,))
    assert [(m.sample, m.text) for m in recording.markers] == [
        (30, "5"),
        (250, "左"),
        (430, "5"),
        (650, "左"),
    ]


@pytest.mark.parametrize("rate", [300.0, 499.99991234, 1e6 / 1234])
def test_what_the_recorder_wrote_comes_back_exactly_even_if_cut_off(tmp_path, rate):
    samples = np.random.default_rng(0).normal(0, 1e4, (50, 2)).astype(np.float32)
    samples[3] = np.nan, np.inf
    path = write_vhdr(tmp_path / "a.vhdr", samples, rate, (Marker(2, "a, b=[c]"),), gaps=(20,))
    with path.with_suffix(".eeg").open("ab") as file, path.with_suffix(".vmrk").open("a") as marks:
        file.write(b"\1\2\3\4\5")
        marks.write("Mk9=Comment,half,4")
    recording = read_recording(path.with_suffix(".eeg"))
    assert np.array_equal(recording.read(0, 99), samples, equal_nan=True)
    assert (recording.stream.rate, recording.stream.channels[1]) == (rate, Channel("Target", ""))
    assert (recording.markers, recording.gaps) == ((Marker(2, "a, b=[c]"),), (20,))


def test_a_cue_after_a_gap_in_edf_keeps_its_place(tmp_path):
    path = write_edf(tmp_path / "a.edf")
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for old, new in ((b"+2\x14", b"+7\x14"), (b"+3\x14", b"+8\x14"), (b"+2.5", b"+7.5")):
        content = content.replace(old, new)
    path.write_bytes(content)
    recording = read_recording(path)
    assert (recording.gaps, recording.markers) == ((200,), (CUE,))


def test_one_of_several_xdf_streams_must_be_named(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", ["Cap", "Arm"])
    with pytest.raises(InputError, match=r'"Cap", "Arm". Set reading.stream'):
        read_recording(path)
    assert read_recording(path, ReadingSettings(stream="Arm")).stream.names == ("Arm1",)


def test_an_xdf_from_a_crash_is_read_as_far_as_it_goes(tmp_path, caplog):
    path = write_xdf(tmp_path / "a.xdf")
    path.write_bytes(path.read_bytes()[:-100])
    assert read_recording(path).length == 300
    assert "cut short" in caplog.text


def test_inspect_takes_its_cap_from_a_config_and_shows_text_as_text(tmp_path):
    path = write_edf(tmp_path / "a.bdf", names=connectors(32), text="[bold]\x1b[2J")
    (config := tmp_path / "c.toml").write_text('[reading]\ncap = "biosemi32"')
    shown = bcid("inspect", path, "--config", config).stdout
    assert "Fp1" in shown
    assert r'"[bold]\x1b[2J"' in shown


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_memory_does_not_grow_with_the_recording(tmp_path, name):
    path = write_edf(tmp_path / name, seconds=1000, names=connectors(16))
    read_recording(path)
    tracemalloc.start()
    assert sum(len(samples) for samples, _ in read_recording(path).chunks(4)) == 100_000
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 5


@pytest.mark.parametrize(
    ("name", "damage", "reason"),
    [
        ("a.edf", lambda b: b"", "is empty"),
        ("a.edf", lambda b: b[:300], "cut short"),
        ("a.bdf", lambda b: b[:-5], "3 of its 4 records"),
        ("a.edf", lambda b: b"<html>" + b, "another kind of file"),
        ("a.edf", lambda b: b[:252] + b"9999" + b[256:], "1 to 1024"),
        ("a.edf", lambda b: b[:244] + b"1e-9    " + b[252:], "up to 100000 Hz"),
        ("a_raw.fif", lambda b: b[: len(b) // 2], "cut short"),
        ("a.xdf", lambda b: b.replace(b"\x01\x64", b"\x04\xff", 1), "more samples than it holds"),
        ("a.vhdr", lambda b: b.replace(b"Channels=1", b"Channels=2000000000"), "1 to 1024"),
        ("a.vhdr", lambda b: b.replace(b"SamplingInterval", b"x"), "SamplingInterval is missing"),
    ],
)
def test_a_damaged_file_gets_its_reason(tmp_path, name, damage, reason):
    path = WRITERS[name](tmp_path / name)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=reason):
        read_recording(path)


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    return {name: write(folder / name) for name, write in WRITERS.items()}


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=60, suppress_health_check=[HealthCheck.too_slow])
@given(
    edits=st.lists(st.tuples(st.integers(0, 1200), st.binary(min_size=1, max_size=4)), min_size=1, max_size=3)
)
def test_a_garbled_file_is_read_or_refused(originals, name, edits):
    path = originals[name].with_name(f"garbled-{name}")
    content = bytearray(originals[name].read_bytes())
    for place, new in edits:
        content[place % len(content) : place % len(content) + len(new)] = new
    path.write_bytes(content)
    try:
        summary = summarise(read_recording(path))
    except InputError as error:
        assert "garbled-a" in str(error) or "a.eeg" in str(error)
    else:
        assert summary["samples"] > 0
        json.dumps(summary, allow_nan=False)
