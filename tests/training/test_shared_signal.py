"""The same signal twice is not more evidence."""

from dataclasses import replace

import numpy as np
import pytest

from bcid.decoders.model_file import load_model
from bcid.errors import InputError
from bcid.evaluation.evaluate import evaluate
from bcid.evaluation.rehearsal.rehearse import part_for, parts_of
from bcid.recordings.reading import read_recording
from bcid.recordings.writing import write_recording
from bcid.selection.select import select
from bcid.training.train import train
from tests.support.decoding import make_config, recorded, samples_of, trained, with_samples


def export():
    """The usual simulated recording, rounded and without its first 10 s."""
    samples = np.round(samples_of(recorded())[2500:], 1)
    markers = tuple(replace(m, sample=m.sample - 2500) for m in recorded().markers if m.sample >= 2500)
    return with_samples(
        recorded(), samples, markers=markers, stream=replace(recorded().stream, name="cut.edf")
    )


@pytest.mark.parametrize(
    "command",
    [
        train,
        parts_of,
        lambda config, recordings: evaluate(config, "", recordings, None, None),
        lambda config, recordings: select(config, recordings, None, 0, lambda: None),
    ],
    ids=["train", "rehearse", "evaluate", "select"],
)
def test_an_export_beside_its_original_is_refused(command):
    message = r'"Simulated user" and "cut.edf" .* 3[78] s or more, .* 10 s in the first .* 0 s in the second.* Leave one'
    with pytest.raises(InputError, match=message):
        command(make_config("erd"), [recorded(), recorded(seed=1), export()])


def test_cues_pasted_twice_into_one_file_are_refused():
    with pytest.raises(InputError, match="holds the same signal twice"):
        train(make_config("erd"), [with_samples(recorded(), np.tile(samples_of(recorded()), (2, 1)))])


def test_a_model_knows_an_export_of_its_signal_without_its_recordings(tmp_path):
    trained("erd").model.save(tmp_path / "my.bcid")
    config, model = make_config("erd"), load_model(tmp_path / "my.bcid")
    with pytest.raises(InputError, match=r"signal that is in cut\.edf .* would flatter it"):
        part_for(config, model, [export()])
    assert "flatter" in evaluate(config, "", [export()], model, None).verdict


def test_a_model_without_a_sketch_falls_back_on_its_recording_and_then_on_the_fingerprint(tmp_path):
    write_recording(path := tmp_path / "run.vhdr", recorded())
    origin = {"path": str(path), "fingerprint": read_recording(path).fingerprint, "sketch": None}
    model = trained("erd").model
    model = replace(model, recordings=(model.recordings[0].model_copy(update=origin),))
    with pytest.raises(InputError, match=r"from 10 s in run\.vhdr and from 0 s in cut\.edf"):
        part_for(make_config(), model, [export()])
    path.unlink()
    assert part_for(make_config(), model, [export()])
    with pytest.raises(InputError, match="would flatter it"):
        part_for(make_config(), model, [recorded()])


def test_a_model_with_a_garbled_sketch_is_damaged(tmp_path):
    model = trained("erd").model
    garbled = model.recordings[0].model_copy(update={"sketch": "abcde"})
    replace(model, recordings=(garbled,)).save(tmp_path / "my.bcid")
    with pytest.raises(InputError, match="is damaged"):
        load_model(tmp_path / "my.bcid")
