import numpy as np
import pytest

from bcid.signals.columns import Column, Layout, Trigger, judged_by_content, with_roles
from bcid.signals.markers import clean_marker
from bcid.signals.names import canonical, site

NOISE = np.random.default_rng(0).normal(0, 20, 500)
COUNT = np.arange(500.0)
NAMES = {
    "signal": "C3|EEG.AF3|RAW_TP9|EMG 1|Ch4|A1|AUX_RIGHT|EMG Power Grip|Deltoid|Triceps|Accelerometer X",
    "counter": "EEG.Counter|Frame|frame_no|nSeq|Packet Count|Unnamed: 0",
    "clock": "Time:512Hz|TIME_STAMP_ms|OriginalTimestamp",
    "trigger": "MarkerValueInt|Event Id|EEG.MarkerHardware|STI 014",
    "other": "CQ.AF3|CQ_T7|EQ.OVERALL|RAW_CQ|HSI_TP9|Alpha_AF7|POW.AF3.BetaL|C3 impedance|label_id|MarkerIndex|"
    "AlphaPower|SignalQuality",
}


@pytest.mark.parametrize("role", NAMES)
def test_a_name_gives_a_role(role):
    names = NAMES[role].split("|")
    assert {name: Column(name).role for name in names} == dict.fromkeys(names, role)


@pytest.mark.parametrize("name", ["EEG.C3", "RAW_C3", "C3（uV）"])
def test_an_exported_name_matches_its_site_but_leaves_a_stored_models_geometry_alone(name):
    assert (canonical(name), site(name)) == ("c3", None)


def test_a_name_counts_for_more_than_a_type():
    assert [Column(name, kind="Marker").role for name in ("MkIdx", "In 1")] == ["other", "trigger"]


@pytest.mark.parametrize(
    ("column", "values", "role"),
    [
        (Column(""), COUNT % 16, "counter"),
        (Column("x"), COUNT / 250, "clock"),
        (Column("x"), COUNT // 10, "other"),
        (Column("x"), COUNT // 200 % 2, "other"),
        (Column("x"), np.where(COUNT % 16, np.nan, NOISE), "other"),
        (Column("Trigger"), NOISE, "other"),
        (Column("Trigger"), 3.0 * (COUNT % 20 == 0), "trigger"),
        (Column("x"), 0 * COUNT, "signal"),
        (Column("x"), np.where(COUNT < 450, 187500, NOISE), "signal"),
        (Column("x"), -1e4 * np.exp(-COUNT / 50), "signal"),
        (Column("x"), np.rint(NOISE / 20), "signal"),
        (Column("Cz"), COUNT, "signal"),
        (Column("x"), COUNT % 4, "counter"),
        (Column("x"), 128.0 + (COUNT % 40 == 7), "signal"),
        (Column("x"), 1.0 * (COUNT % 40 == 7), "other"),
        (Column("x", "uV"), 3 * COUNT + NOISE / 100, "signal"),
        (Column("Index"), 512 + NOISE, "signal"),
        (Column("Index"), COUNT % 256, "counter"),
        (Column("Alpha"), NOISE, "signal"),
        (Column("Alpha", "uV"), 4000 + NOISE, "signal"),
        (Column("Alpha"), NOISE**2, "other"),
        (Column("Alpha_TP9"), NOISE, "other"),
        (Column("Status"), NOISE, "other"),
    ],
)
def test_values_give_a_role(column, values, role):
    assert judged_by_content([column, Column("C3")], [values, NOISE])[0].role == role


def test_a_nameless_channel_keeps_its_number_beside_a_counter():
    columns = judged_by_content([Column("")] * 3, [NOISE, COUNT, NOISE])
    assert Layout("a", 250, columns).stream.names == ("Ch1", "Ch3")


def test_the_config_overrules_names_and_values():
    columns = [Column("Alpha"), Column(""), Column("EEG C3")]
    columns = with_roles(columns, {"alpha": "signal", "Ch1": "signal", "C3": "other"})
    assert [c.role for c in judged_by_content(columns, [NOISE, COUNT, NOISE])] == [
        "signal",
        "signal",
        "other",
    ]


@pytest.mark.parametrize("size", [1, 100])
@pytest.mark.parametrize(("idle", "codes"), [(-1, [4, 4]), (0, [-1, 1])])
def test_minus_one_is_a_code_unless_the_trigger_idles_there(idle, codes, size):
    values = np.full(100, idle)
    values[[0, 30, 60]] = 0, *codes
    trigger = Trigger()
    markers = [m for i in range(0, 100, size) for m in trigger.markers(values[i : i + size], i)]
    assert [(m.sample, int(m.text)) for m in markers] == [(30, codes[0]), (60, codes[1])]


def test_markers_lose_what_the_vendors_program_adds():
    assert clean_marker("mk12=S  1", "BrainVision RDA Markers") == "S  1"
    assert [clean_marker("0", name) for name in ("g.USBamp-Markers", "gUSBamp-1Markers", "Cues")] == [
        "",
        "",
        "0",
    ]
