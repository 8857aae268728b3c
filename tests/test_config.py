import pytest

from bcid.config import load_config
from bcid.errors import InputError


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[decoder]\nmethod = "erd"\nwindw = 1', 'decoder: unknown key "windw". Did you mean "window"?'),
        ("[decodr]", 'unknown key "decodr". Did you mean "decoder"?'),
        ('[decoder]\nmethod = "svm"', 'decoder: there is no method "svm". Choose from erd, '),
        (
            '[decoder]\nmethod = "erd"\norder = 99',
            "decoder.order: should be less than or equal to 30, but it is 99.",
        ),
        (
            '[decoder]\nsignal = "ecg"',
            "decoder.signal: should be 'motor', 'ssvep' or 'emg', but it is \"ecg\".",
        ),
        ('[decoder]\nsignal = "ssvep"', "decoder: frequencies is missing."),
        ('[decoder]\nmethod = "llgmn"\nsignal = "motor"', 'decodes emg, not "motor"'),
        ('[decoder]\nmethod = "riemann"\nbands = [[30, 8]]', "30 is not below 8"),
        ('[decoder]\nmethod = "cca"\nfrequencies = { a = 13, b = 13 }', "flicker alike"),
        (
            '[decoder]\nmethod = "cca"\nfrequencies = { a = 13 }\n[classes]\nb = "1"',
            '"a" is not in [classes]',
        ),
        ('[classes]\na = ["T1"]\nb = ["T1"]', 'cues both "a" and "b"'),
        ('[classes]\nRest = ["T0"]', 'Write it "rest"'),
        ("[classes]\nfeet = []", "classes.feet"),
        ("decoder = 3", "decoder"),
        ("[decoder", "not valid TOML"),
        ('[classes]\n左 = "T1"', 'outside A to Z in "quotes"'),
        ("[classes]\nfeet = “T2”", "U+201C"),
        ('[recording]\nfolder = "C:\\Users"', "'single quotes'"),
        ('[recording]\nfolder = "~no-such-user/kept"', "home folder"),
        ('[decoder]\nchannels = "C3"', "decoder.channels: should be a list in [brackets]"),
        ("[decoder]\nbands = [[8, 30]]", 'no key "bands", which is for l-ftm, riemann'),
        ('[decoder]\nmethod = "apd-cnn"\nhigh_pass = 110', "decoder.high_pass"),
        ('[decoder]\nsignal = "ssvep"\nfrequencies = { a = 0.4 }', "decoder.frequencies.a"),
    ],
)
def test_a_wrong_config_is_refused_with_the_file_the_key_and_the_mend(tmp_path, text, message):
    (tmp_path / "chair.toml").write_text(text)
    with pytest.raises(InputError, match=r"chair\.toml: ") as refusal:
        load_config(tmp_path / "chair.toml")
    assert message in str(refusal.value) and "\n" not in str(refusal.value)


def test_paths_start_from_the_configs_folder_and_markers_may_be_bare(tmp_path):
    (tmp_path / "chair.toml").write_text(
        '[classes]\nrest = "T0"\n"足" = [1, "T2"]\n[recording]\nfolder = "kept"'
    )
    config = load_config(tmp_path / "chair.toml")
    assert config.recording.folder == tmp_path / "kept"
    assert config.classes == {"rest": ("T0",), "足": ("1", "T2")}
    assert config.decoder.method == "auto"
