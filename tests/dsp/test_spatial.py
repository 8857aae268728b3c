import numpy as np
import pytest

from bcid.decoders.registry import decoder_class, parse_settings
from bcid.dsp.spatial import reference_matrix, small_laplacian
from bcid.errors import InputError
from bcid.signals import Channel, StreamInfo
from bcid.signals.names import canonical, find_channels, sites

TEN_TWENTY = ["Fp1", "F7", "F3", "Fz", "F4", "T3", "C3", "Cz", "C4", "T4", "P3", "Pz", "P4", "O1"]


def stream(names):
    return StreamInfo("cap", 250, tuple(map(Channel, names)))


def resolved(names, **keys):
    return decoder_class("erd").resolve(parse_settings({"method": "erd", **keys}), stream(names))


@pytest.mark.parametrize(
    ("one", "other"),
    [("C3..", "c3"), ("EEG C3-Ref", " C3 "), ("T3", "T7"), ("EEG T6-LE", "P8."), ("Ｃｚ", "CZ")],
)
def test_names_match_whatever_their_case_padding_or_prefix(one, other):
    assert canonical(one) == canonical(other)


def test_a_bipolar_channel_is_not_its_first_electrode():
    with pytest.raises(InputError, match='"C3" is not in "cap"'):
        find_channels(["C3"], stream(["C3-P3", "Cz"]))


def test_connector_labels_are_not_taken_for_sites():
    assert not sites([f"{bank}{n}" for bank in "ABCD" for n in range(1, 33)])


@pytest.mark.parametrize(
    ("cap", "around"),
    [
        (["C3", "C1", "C5", "FC3", "CP3", "FC1", "Cz"], {"C1", "C5", "FC3", "CP3"}),
        (["C3", "FC1", "FC5", "CP1", "CP5", "Cz", "T7", "F3", "P3"], {"FC1", "FC5", "CP1", "CP5"}),
        (TEN_TWENTY, {"T3", "Cz", "F3", "P3"}),
    ],
)
def test_the_laplacian_takes_the_nearest_ring_that_the_cap_has(cap, around):
    assert set(small_laplacian("C3", cap)) == around


def test_a_laplacian_removes_what_the_neighbours_share():
    matrix = reference_matrix(["Cz", "C1", "C2"], ["Cz"], {"Cz": ["C1", "C2"]})
    assert np.array([[107.0, 98, 102]]) @ matrix == 7


def test_missing_neighbours_fall_back_to_the_average_and_then_to_none():
    sparse = ["C3", "C4", "Fp1", "O2"]
    assert resolved(sparse, channels=["C3"]).neighbours == {"C3": tuple(sparse)}
    assert resolved(["C3", "C4"]).neighbours == {"C3": (), "C4": ()}


def test_given_neighbours_win_and_the_default_sites_are_the_central_three():
    settings = resolved(TEN_TWENTY, neighbours={"cz": ["fz", "pz"]})
    assert settings.channels == ("C3", "Cz", "C4")
    assert settings.neighbours["Cz"] == ("Fz", "Pz")
