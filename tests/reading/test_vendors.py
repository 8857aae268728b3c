"""Simulated samples in the layouts of vendors' exports."""

import numpy as np
import pytest

from bcid.signals import Marker
from bcid.signals.names import find_channels
from tests.support.tables import NOISE, events, model_of, read, rows, whole


def stamp(i, rate):
    return f"09:00:{i / rate:06.3f}"


# Each has the two columns of NOISE in microvolts, and a marker at sample 100 if it has any.
EXPORTS = {
    "EmotivPRO": (
        "title:a, headset type:EPOCX, sampling rate:eeg_256;mot_64;pow_8, samples:600\n"
        "Timestamp,OriginalTimestamp,EEG.Counter,EEG.F7,EEG.O1,EEG.RawCq,MarkerIndex,MarkerValueInt,CQ.F7,MOT.AccX,POW.F7.Theta\n"
        + rows(
            lambda i, a, b: (
                f"{1.7e9 + i / 256:.6f},{1.7e9 + i / 256:.6f},{i % 256},{a},{b},{i % 7},"
                f"{'1,22' if i == 100 else ','},4,{a if i % 4 == 0 else ''},"
            )
        ),
        256,
        ("F7", "O1"),
        "22",
    ),
    "Emotiv TestBench": (
        "title:a, recorded:01.02.16 09.00.00, sampling:128, "
        "labels:COUNTER F7 O1 GYROX MARKER TIME_STAMP_s TIME_STAMP_ms CQ_F7, chan:8\n"
        + rows(
            lambda i, a, b: f"{i % 129}, {a}, {b}, {i % 5}, {22 * (i == 100)}, {i // 128}, {i % 128 * 8}, 4"
        ),
        128,
        ("F7", "O1"),
        "22",
    ),
    "Mind Monitor": (
        "TimeStamp,Alpha_TP9,RAW_TP9,RAW_AF7,Gyro_X,HSI_TP9,Elements\n"
        + rows(
            lambda i, a, b: (
                f"2024-01-01 {stamp(i, 256)},,,,,,/Marker/3\n" * (i == 100)
                + f"2024-01-01 {stamp(i, 256)},0.4,{a},{b},{a},1"
            )
        ),
        256,
        ("TP9", "AF7"),
        "/Marker/3",
    ),
    "OpenViBE": (
        "Time:512Hz,Epoch,C3,C4,Event Id,Event Date,Event Duration\n"
        + rows(
            lambda i, a, b: (
                f"{i / 512:.10f},{i // 32},{a},{b}," + (f"769,{100 / 512},0" if i == 127 else ",,")
            )
        ),
        512,
        ("C3", "C4"),
        "769",
    ),
    "OpenViBE 1": (
        "Time (s);C3;C4;Sampling Rate\n" + rows(lambda i, a, b: f"{i / 512:e};{a};{b}" + ";512" * (i == 0)),
        512,
        ("C3", "C4"),
        None,
    ),
    "OpenBCI GUI 3, Ganglion": (
        "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 200.0 Hz\n"
        + rows(lambda i, a, b: f"{i % 201}, {a}, {b}, {a}, {b}, 0.0, 0.0, 0.0, {stamp(i, 200)}"),
        200,
        tuple(f"EXG Channel {n}" for n in range(4)),
        None,
    ),
    "Trigno Discover 2": (
        "Application:, Trigno Discover (2.1)\nCollection Length (seconds):, 0.3\nSensor 1 (7)\nsensor mode: 65\n"
        "ACC X Time Series (s), ACC X (G), EMG 1 Time Series (s), EMG 1 (mV), EMG 2 Time Series (s), EMG 2 (mV)\n"
        ", 148.1481 Hz, , 2148.1481 Hz, , 2148.1481 Hz\n"
        ", 0.00675 s, , 0.00047 s, , 0.00047 s, , Type, Name, Label, Time (s)\n"
        + rows(
            lambda i, a, b: (
                (f"{i / 148.1481}, {a}" if i < 41 else ", ")
                + f", {i / 2148.1481}, {a / 1000}, {i / 2148.1481}, {b / 1000}, "
                + f", General, E1, grip, {100 / 2148.1481}" * (i == 0)
            )
        ),
        2148.1481,
        ("EMG 1", "EMG 2"),
        "grip",
    ),
    "EMGworks": (
        "".join(
            f"Label: {name} Sampling frequency: {rate} Number of points: 600 Unit: {unit} Domain Unit: s\n"
            for name, rate, unit in [
                ("Biceps: EMG 1", "1.925926e+003", "Volts"),
                ("Biceps: Acc 1.X", "1.481481e+002", "g"),
                ("Triceps: EMG 2", "1.925926e+003", "Volts"),
            ]
        )
        + 'X[s],"Biceps: EMG 1",X[s],"Biceps: Acc 1.X",X[s],"Triceps: EMG 2"\n'
        + rows(
            lambda i, a, b: (
                f"{i / 1925.926:e},{a / 1e6:e},"
                + (f"{i / 148.1481:e},{a}" if i < 46 else ",")
                + f",{i / 1925.926:e},{b / 1e6:e}"
            )
        ),
        1925.926,
        ("Biceps: EMG 1", "Triceps: EMG 2"),
        None,
    ),
    "OpenSignals": (
        "# OpenSignals Text File Format. Version 1\n"
        '# {"00:07": {"column": ["nSeq", "DI", "CH1", "CH2"], "sampling rate": 700}}\n# EndOfHeader\n'
        + rows(lambda i, a, b: f"{i}\t0\t{a}\t{b}\t"),
        700,
        ("CH1", "CH2"),
        None,
    ),
    "Vicon": (
        "Events\n100\nSubject,Context,Name,Time (s),Description\nP1,Left,Foot Strike,0.6,\n\n"
        "Devices\n1000\n,,EMG - Voltage,\nFrame,Sub Frame,Soleus,Tibialis\n,,V,V\n"
        + rows(lambda i, a, b: f"{51 + i // 10},{i % 10},{a / 1e6},{b / 1e6}")
        + "\nTrajectories\n100\n,,P1:LASI,,\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n51,0,1,2,3\n",
        1000,
        ("Soleus", "Tibialis"),
        "Left Foot Strike",
    ),
}


@pytest.mark.parametrize("vendor", EXPORTS)
def test_an_export_gives_its_electrodes_its_rate_and_its_cues(tmp_path, vendor):
    content, rate, names, marker = EXPORTS[vendor]
    recording = read(tmp_path, content)
    assert (recording.stream.rate, recording.stream.names, recording.gaps) == (rate, names, ())
    np.testing.assert_allclose(whole(recording)[:, :2], NOISE, rtol=1e-6)
    assert events(recording) == ([(100, marker)] if marker else [])


@pytest.mark.parametrize("vendor", ["EmotivPRO", "Mind Monitor", "Trigno Discover 2", "Vicon"])
def test_an_export_reads_the_same_with_semicolons_and_in_utf_16(tmp_path, vendor):
    content = EXPORTS[vendor][0]
    original = read(tmp_path, content)
    saved = read(tmp_path, content.replace(",", ";").replace("\n", "\r\n").encode("utf-16"))
    assert (saved.stream, saved.markers) == (original.stream, original.markers)
    assert np.array_equal(whole(saved), whole(original))


@pytest.mark.parametrize("vendor", ["EmotivPRO", "Mind Monitor"])
def test_an_export_is_known_in_lower_case(tmp_path, vendor):
    recording = read(tmp_path, EXPORTS[vendor][0].lower())
    assert [(c.name.upper(), c.unit) for c in recording.stream.channels] == [
        (n, "uV") for n in EXPORTS[vendor][2]
    ]
    assert recording.length == 600


def test_openvibe_may_list_several_events_in_a_row(tmp_path):
    content = EXPORTS["OpenViBE"][0].replace(f"769,{100 / 512},0", "768:770,0.125:0.25,0:1.5")
    assert read(tmp_path, content).markers == (Marker(64, "768"), Marker(128, "770", 1.5))


@pytest.mark.parametrize(
    ("vendor", "needed"),
    [("EmotivPRO", ["EEG.F7"]), ("EmotivPRO", ["EEG.F7", "EEG.Counter"]), ("OpenSignals", ["Ch2"])],
)
def test_a_model_finds_its_channels_under_their_plain_names(tmp_path, vendor, needed):
    recording = read(tmp_path, EXPORTS[vendor][0], model_of(EXPORTS[vendor][1], *needed))
    np.testing.assert_allclose(
        whole(recording)[:, find_channels(needed, recording.stream)[0]], NOISE[:, 0], rtol=1e-6
    )


@pytest.mark.parametrize(
    ("title", "mark", "spare"),
    [("OpenBCI Raw EEG Data", ",", 3), ("OpenBCI Raw EEG Data", ".", 11), ("OBCI SD Convert", ".", 3)],
)
def test_an_early_openbci_file_has_its_boards_eight_channels(tmp_path, title, mark, spare):
    def line(i, a, b):
        return ", ".join(
            [str(i % 256), *(f"{value:.2f}".replace(".", mark) for value in [a, b] * 4 + [0] * spare)]
        )

    recording = read(tmp_path, f"%{title}\n%Sample Rate = 250.0 Hz\n" + rows(line))
    assert np.array_equal(whole(recording), np.tile(NOISE, 4).astype(np.float32))
