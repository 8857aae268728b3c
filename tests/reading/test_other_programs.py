"""Simulated samples in binary files, with the quirks of the programs that write them."""

import edfio
import numpy as np
import pytest
import scipy.io

from bcid.errors import InputError
from bcid.evaluation.study import find_people
from bcid.recordings.reading import read_recording
from bcid.recordings.recording import Recording
from bcid.recordings.settings import ReadingSettings
from bcid.recordings.writing import write_recording
from bcid.signals import Channel, Marker, StreamInfo
from tests.support.tables import NOISE, events, whole


def edf(folder, *others, unit="uV", scale=1, edit=bytes, **keys):
    signals = [edfio.EdfSignal(NOISE[:, 0] * scale, 100, label="C3", physical_dimension=unit), *others]
    path = folder / "a.edf"
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1.5, None, "go")]).write(path)
    path.write_bytes(edit(path.read_bytes()))
    return read_recording(path, ReadingSettings(**keys))


@pytest.mark.parametrize(
    ("stated", "scale", "configured", "warning"),
    [("V", 1, "uV", "overrules"), ("uV", 1e-3, "mV", "overrules"), ("uV", 1, "V", "is not used")],
)
def test_the_configs_unit_mends_a_false_one_and_spares_a_true_one(
    tmp_path, caplog, stated, scale, configured, warning
):
    path = tmp_path / "a.edf"
    edf(tmp_path, unit=stated, scale=scale)
    recording = read_recording(path, ReadingSettings(unit=configured))
    np.testing.assert_allclose(whole(recording)[:, 0], NOISE[:, 0], atol=0.01)
    assert warning in caplog.text


def test_a_unit_that_gives_an_impossible_size_is_doubted(tmp_path, caplog):
    edf(tmp_path)
    assert not caplog.text
    edf(tmp_path, unit="V")
    assert "If that unit is false, set reading.unit" in caplog.text


def test_the_configs_unit_never_changes_what_the_daemon_recorded(tmp_path):
    samples = (NOISE[:, :1] / 1e6).astype(np.float32)
    write_recording(
        tmp_path / "a.vhdr", Recording(StreamInfo("", 100, (Channel("C3"),)), 600, lambda a, b: samples[a:b])
    )
    assert np.array_equal(whole(read_recording(tmp_path / "a.vhdr", ReadingSettings(unit="V"))), samples)


def test_slow_sensors_do_not_outvote_the_electrodes_unless_asked_for(tmp_path):
    sensors = [
        edfio.EdfSignal(NOISE[:120, 1], 20, label=f"Acc {axis}", physical_dimension="g") for axis in "XY"
    ]
    assert edf(tmp_path, *sensors).stream.names == ("C3",)
    assert edf(tmp_path, *sensors, rate=20).stream.names == ("Acc X", "Acc Y")


@pytest.mark.parametrize("quiet", [0, 1500])
def test_an_analog_trigger_gives_no_markers(tmp_path, caplog, quiet):
    values = np.resize(NOISE[:, 1], 3000) * (np.arange(3000) >= quiet)
    signals = [edfio.EdfSignal(values, 100, label=name) for name in ("C3", "Trigger")]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    assert read_recording(tmp_path / "a.edf").markers == ()
    assert "analog" in caplog.text


@pytest.mark.parametrize(
    ("edit", "warning"),
    [
        (lambda content: b"20200101" + content[8:], ""),
        (lambda content: content.replace(b"\x14\0+1.5\x14go\x14", b"\x14+1.5\x14go\x14\0"), ""),
        (lambda content: content.replace(b"+4\x14\x14", b"?4\x14\x14"), "cannot be read are left out: 1"),
        (lambda content: content + bytes(4096), "ends in zeros"),
    ],
    ids=["Emotiv's version", "Nihon Kohden's lists", "a garbled annotation", "zeros"],
)
def test_an_edf_is_read_despite_a_flaw(tmp_path, caplog, edit, warning):
    recording = edf(tmp_path, edit=edit)
    assert (recording.length, events(recording)) == (600, [(150, "go")])
    assert warning in caplog.text


def test_a_channel_without_a_range_is_left_out_aloud(tmp_path, caplog):
    blanked = edfio.EdfSignal(NOISE[:, 1], 100, label="Cz", digital_range=(-1234, 1234))
    recording = edf(tmp_path, blanked, edit=lambda content: content.replace(b"-1234", b" 1234"))
    assert recording.stream.names == ("C3",)
    assert 'no range: "Cz"' in caplog.text


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("onset\tduration\n1\t0\n", []),
        ("onset\tduration\tevent_type\n1\t0\tleft\nn/a\t0\tleft\n", [(100, "left")]),
        (
            "onset\ttrial_type\tvalue\n0\tcue\t1\n1\tcue\t2\n",
            [(0, "cue"), (0, "1"), (100, "cue"), (100, "2")],
        ),
    ],
)
def test_any_valid_events_file_lets_its_recording_be_read(tmp_path, table, expected):
    (tmp_path / "a_events.tsv").write_text(table)
    assert events(edf(tmp_path)) == [*expected, (150, "go")]


@pytest.mark.parametrize("by_channel", [False, True])
def test_brainvision_samples_may_be_text(tmp_path, by_channel):
    lines = [
        f"{name} " + " ".join(map(str, row))
        for name, row in zip(["C3", "C4"] * 300, NOISE.T if by_channel else NOISE, strict=False)
    ]
    (tmp_path / "a.dat").write_text("\n".join(["title", *lines]).replace(".", ","))
    (tmp_path / "a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 2.0\n[Common Infos]\nDataFile=a.dat\nDataFormat=ASCII\n"
        f"DataOrientation={'VECTORIZED' if by_channel else 'MULTIPLEXED'}\nNumberOfChannels=2\nSamplingInterval=4000\n"
        "[ASCII Infos]\nDecimalSymbol=,\nSkipLines=1\nSkipColumns=1\n[Channel Infos]\nCh1=C3,,,µV\nCh2=C4,,0.5,µV\n",
        "utf-8",
    )
    assert np.array_equal(whole(read_recording(tmp_path / "a.dat")), (NOISE * [1, 0.5]).astype(np.float32))


def eeglab(path, **changes):
    notes = [(1.0, 101.0), (2.0, 401.0), ("boundary", 300.5)]
    fields = {"nbchan": 2.0, "trials": 1.0, "pnts": 600.0, "srate": 200.0, "xmin": 0.0, "data": NOISE.T}
    fields["chanlocs"] = np.array([("C3",), ("C4",)], [("labels", object)])
    fields["event"] = np.array(notes, [("type", object), ("latency", object)])
    scipy.io.savemat(path, {"EEG": fields | changes})
    return path


@pytest.mark.parametrize("changes", [{}, {"data": "a.fdt"}])
def test_eeglab_gives_microvolts_events_and_boundaries(tmp_path, changes):
    if changes:
        NOISE.astype("<f4").tofile(tmp_path / "a.fdt")
    recording = read_recording(eeglab(tmp_path / "a.set", **changes))
    np.testing.assert_allclose(whole(recording), NOISE, rtol=1e-6)
    assert recording.stream.channels == (Channel("C3"), Channel("C4"))
    assert (events(recording), recording.gaps) == ([(100, "1"), (400, "2")], (300,))


@pytest.mark.parametrize(
    ("changes", "reason"), [({"trials": 3.0}, "holds epochs"), ({"data": "a.fdt"}, "not beside it")]
)
def test_an_eeglab_set_without_continuous_samples_is_refused(tmp_path, changes, reason):
    with pytest.raises(InputError, match=reason):
        read_recording(eeglab(tmp_path / "a.set", **changes))


def test_bci2000_gives_microvolts_and_its_states_as_cues(tmp_path):
    header = (
        "BCI2000V= 1.1 HeaderLen= 600 SourceCh= 2 StatevectorLen= 2 DataFormat= int32\r\n"
        "[ State Vector Definition ]\r\nRunning 1 0 0 0\r\nStimulusCode 4 0 0 1\r\nTargetCode 8 0 0 5\r\n"
        "[ Parameter Definition ]\r\nSource int SamplingRate= 200Hz 256 1 % // the rate\r\n"
        "Source:Signal%20Properties list ChannelNames= 2 C3 Left%20arm % % %\r\n"
        "Source floatlist SourceChGain= 2 0.01 1e-5mV 1 % %\r\nSource floatlist SourceChOffset= { a b } 70 0 0 % %\r\n\r\n"
    )
    samples = np.zeros(600, [("signal", "<i4", 2), ("states", "<u2")])
    samples["signal"], samples["states"] = np.rint(NOISE * 100) + np.array([70, 0]), 1
    samples["states"][100:300] |= 200 << 5
    (path := tmp_path / "a.dat").write_bytes(header.encode().ljust(600) + samples.tobytes())
    recording = read_recording(path)
    np.testing.assert_allclose(whole(recording), NOISE, rtol=1e-6)
    assert (recording.stream.rate, recording.stream.channels) == (200, (Channel("C3"), Channel("Left arm")))
    assert recording.markers == (Marker(100, "200", 1.0),)
    assert read_recording(path, ReadingSettings(roles={"Running": "label"})).markers == (Marker(0, "1", 3.0),)
    (tmp_path / "notes.dat").write_text("no recording")
    assert find_people([tmp_path]) == {str(tmp_path): [path]}
