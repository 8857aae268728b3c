import io
import json
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcid.decoders.model_file import FORMAT, load_model
from bcid.errors import InputError
from tests.support.decoding import make_config, trained


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model.bcid"
    trained("rd-rllgmn").model.save(path)
    return path


def rewritten(saved, target, changes):
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, changes.get(name, lambda content: content)(old.read(name)))
    return target


def as_npy(array):
    np.save(content := io.BytesIO(), array, allow_pickle=True)
    return lambda _: content.getvalue()


@given(st.floats(0, 1, exclude_max=True), st.integers(1, 255), st.booleans())
def test_a_cut_or_garbled_model_is_refused_or_unchanged(saved, place, flip, cut):
    content = bytearray(saved.read_bytes())
    at = int(place * len(content))
    content[at] ^= flip
    damaged = saved.with_name("damaged.bcid")
    damaged.write_bytes(content[:at] if cut else content)
    try:
        model = load_model(damaged)
    except InputError as error:
        assert "damaged.bcid is damaged" in str(error)
    else:  # the byte was one of the zip's own that means nothing
        assert all(
            np.array_equal(array, load_model(saved).weights[name]) for name, array in model.weights.items()
        )


@pytest.mark.parametrize("array", [np.array([print], dtype=object), np.zeros(3), np.full(30, np.nan)])
def test_pickled_or_misshapen_weights_are_refused(saved, tmp_path, array):
    with pytest.raises(InputError, match="damaged"):
        load_model(rewritten(saved, tmp_path / "other.bcid", {"mean.npy": as_npy(array)}))


def test_a_later_format_asks_for_an_upgrade(saved, tmp_path):
    later = {"model.json": lambda text: json.dumps({**json.loads(text), "format": FORMAT + 1})}
    with pytest.raises(InputError, match=rf"format {FORMAT + 1}.*Upgrade"):
        load_model(rewritten(saved, tmp_path / "later.bcid", later))


def test_saving_again_gives_the_same_bytes_and_leaves_no_draft(saved, tmp_path):
    load_model(saved).save(tmp_path / "again.bcid")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [saved.read_bytes()]


def test_a_model_whose_labels_would_mean_something_else_is_refused(saved, tmp_path):
    with pytest.raises(InputError, match='decides on "right"'):
        make_config(classes=("rest", "left")).load_model(saved)
    trained("cca", "ssvep").model.save(tmp_path / "cca.bcid")
    with pytest.raises(InputError, match='learned "left" at 13 Hz'):
        make_config("cca", "ssvep", decoder={"frequencies": {"left": 17, "right": 13}}).load_model(
            tmp_path / "cca.bcid"
        )
