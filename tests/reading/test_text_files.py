import numpy as np
import pytest

from bcid.errors import InputError
from bcid.recordings.reading import read_recording
from bcid.recordings.settings import ReadingSettings
from bcid.signals import Channel, Marker
from bcid.text import read_text
from bcid_drivers.stand_ins.amplifiers import sines, write_cyton_file

LABELS = ["安静"] * 100 + [""] * 50 + ["左手"] * 100
CLEAN = "time,C3 (uV),C4 (mV),label\n" + "".join(
    f"{i / 250:.3f},{i - 9.5},{i / 8},{label}\n" for i, label in enumerate(LABELS)
)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
VARIANTS = {
    "clean": CLEAN.encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "shift-jis": CLEAN.encode("cp932"),
    "header as a comment": f"# {CLEAN}".encode(),
    "other columns": CLEAN.replace("\n", ",3,ok\n").replace("label,3,ok", "label,trial,note").encode(),
    "decimal commas": GERMAN.encode(),
    "quoted decimal commas": ('"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1]).encode(),
    "title and blank lines": ("Session 3,,,\n,,,\n" + CLEAN.replace("\n", "\n\n")).encode(),
    "delimiter at the end": CLEAN.replace("\n", ",\n").encode(),
    "row of units": CLEAN.replace(" (uV),C4 (mV),label", ",C4,label\ns,µV,mV,").encode(),
    "row numbers": "".join(
        f"{i - 1 if i else ''},{line}\n" for i, line in enumerate(CLEAN.splitlines())
    ).encode(),
}


def read(folder, content, **keys):
    (folder / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_recording(folder / "a.csv", ReadingSettings(**keys))


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, variant):
    recording = read(tmp_path, VARIANTS[variant])
    assert (recording.stream.rate, recording.stream.channels) == (250, (Channel("C3"), Channel("C4")))
    assert recording.read(0, 999).tolist() == [[i - 9.5, i * 125] for i in range(250)]
    assert (recording.markers, recording.gaps) == ((Marker(0, "安静", 0.4), Marker(150, "左手", 0.4)), ())


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Füße, détente, 5 µV, don’t, “left”", "cp1252"),
        ("µV", "cp1252"),
        ('"左" = "右"', "cp932"),
        ("前進", "cp932"),
    ],
)
def test_a_code_page_is_told_by_its_letters(tmp_path, text, encoding):
    (tmp_path / "a").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "a") == text


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (CLEAN.replace("安静", "покой").replace("左手", "x").encode("cp1251"), "line 2 is not UTF-8"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
        (b"PK\3\4\0\0\x08\xff" * 9, "not text"),
        (CLEAN.replace("0.004", "#REF!", 1), 'line 3: time is "#REF!"'),
        ("time,C3\n", "no rows of numbers"),
        (CLEAN.replace("20.5,", "oops,", 1), 'line 32: C3 is "oops"'),
        (CLEAN.replace("20.5,", "20,5,", 1), "line 32 has 5 cells"),
        (GERMAN.replace("20,5;", "1.020;", 1), "one kind of decimal mark"),
        ('C3,C4\n"1,234",5\n"2,345",6\n', "thousands"),
        ("C3,C4\n1,2\n3,4\n", "reading.rate"),
        ("time,label\n0.01,a\n0.02,a\n", "no signal"),
        ("1," * 2000 + "1\n", "1 to 1024"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_cannot_be_read_for_sure_is_refused_with_the_cause(tmp_path, content, reason):
    with pytest.raises(InputError, match=reason):
        read(tmp_path, content)


def test_settings_supply_the_rate_and_the_unit_and_zero_is_a_label(tmp_path):
    recording = read(tmp_path, "C3,label\n1,0\n,0\n3,1.0\n4,1.0\n", rate=100, unit="mV")
    np.testing.assert_array_equal(recording.read(0, 4)[:, 0], [1000, np.nan, 3000, 4000])
    assert recording.markers == (Marker(0, "0", 0.02), Marker(2, "1", 0.02))


@pytest.mark.parametrize(
    "stamp",
    [
        lambda t: f"{t:.6f}",
        lambda t: f"{1.7e12 + 1000 * t:.0f}",
        lambda t: f"{np.ceil(t * 16 + 1e-9) / 16:.4f}",
        lambda t: f"2024-05-01 09:00:{t:06.3f}",
    ],
    ids=["seconds", "milliseconds", "bunched", "dates"],
)
def test_timestamps_give_the_rate_and_the_gaps(tmp_path, stamp):
    rows = "".join(f"{stamp(i / 256)},{i % 7}\n" for i in [*range(2048), *range(2304, 5120)])
    recording = read(tmp_path, "timestamp,Cz\n" + rows)
    assert (recording.stream.rate, recording.gaps) == (256, (2048,))


def test_a_last_line_that_was_cut_off_is_left_out_aloud(tmp_path, caplog):
    assert read(tmp_path, CLEAN + "1.000,24").length == 250
    assert "line 252" in caplog.text


def test_a_brainflow_file_is_known_by_its_shape(tmp_path):
    recording = read_recording(write_cyton_file(tmp_path / "a.csv", 4, skip=[300]))
    assert (recording.stream.rate, recording.stream.channels[0], recording.gaps) == (
        250,
        Channel("Fp1"),
        (300,),
    )
    np.testing.assert_allclose(recording.read(0, 300), sines(0, 300, 250), atol=1e-4)
    assert recording.markers[:2] == (Marker(1, "7"), Marker(65, "7"))


@pytest.mark.parametrize("name", ["sub-1_task-a_events.tsv", "events.tsv"])
def test_events_beside_a_file_replace_their_namesakes(tmp_path, name):
    (path := tmp_path / "sub-1_task-a_eeg.csv").write_text(CLEAN, "utf-8")
    events = "Onset\tDuration\tTrial_type\tValue\n0,5\t0,25\t左手\t1\n\n0,9\tn/a\tn/a\t2\n"
    (tmp_path / name).write_text(events, "utf-16")
    assert read_recording(path).markers == (
        Marker(0, "安静", 0.4),
        Marker(125, "左手", 0.25),
        Marker(225, "2"),
    )


def test_events_are_found_beside_a_name_with_dots_and_not_taken_from_a_neighbour(tmp_path):
    (tmp_path / "s1.run2_eeg.csv").write_text("time,C3\n0,1\n0.004,2\n0.008,3\n")
    for stem, text in (("s1", "other"), ("s1.run2", "own")):
        (tmp_path / f"{stem}_events.tsv").write_text(f"onset\ttrial_type\n0\t{text}\n")
    assert [marker.text for marker in read_recording(tmp_path / "s1.run2_eeg.csv").markers] == ["own"]


def test_a_label_is_one_cue_however_its_accents_are_composed(tmp_path):
    (tmp_path / "run.csv").write_text(
        "time,C3,label\n0,1,ferme\u0301\n0.004,2,ferm\u00e9\n0.008,3,ferm\u00e9\n"
    )
    assert [marker.text for marker in read_recording(tmp_path / "run.csv").markers] == ["ferm\u00e9"]
