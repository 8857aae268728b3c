import pytest
from pydantic import ValidationError

from bcid.config import Config
from bcid.decoders.examples import balanced_accuracy
from bcid.decoders.methods.apd_cnn import bands_around
from bcid.decoders.registry import parse_settings
from bcid.recordings.reading import read_recording
from bcid.training.dataset import gather

FLICKERS = {"13Hz": 13, "17Hz": 17, "21Hz": 21}


def accuracy_on_the_second(decoder, first, second):
    recordings = [read_recording(first), read_recording(second)]
    names = ["rest", *FLICKERS] if "frequencies" in decoder else {m.text for m in recordings[0].markers}
    classes = {name: [name] for name in sorted(names)}
    dataset = gather(Config.model_validate({"decoder": decoder, "classes": classes}), recordings)
    seen, unseen = (dataset.examples.where(dataset.examples.recording == number) for number in (0, 1))
    return balanced_accuracy(unseen.y, dataset.decoder.predict(dataset.decoder.fit(seen), unseen.x))


def test_distributions_per_flicker_tell_real_flickers_apart(data):
    decoder = {"method": "apd-cnn", "frequencies": FLICKERS}
    assert accuracy_on_the_second(decoder, data / "ssvep/s03-2.bdf", data / "ssvep/s03-1.bdf") > 0.55


@pytest.mark.parametrize("method", ["apd-cnn", "fft-cnn"])
def test_the_cnns_tell_eleven_real_gestures_apart(method, data):
    files = data / "emg-3dc/p01-train.edf", data / "emg-3dc/p01-test.edf"
    assert accuracy_on_the_second({"method": method, "signal": "emg"}, *files) > 0.75


def test_the_bands_of_close_flickers_do_not_overlap():
    assert bands_around([13, 17]) == [(12, 14), (16, 18)]
    assert bands_around([10, 9]) == [(9.5, 10.5), (8.5, 9.5)]
    assert bands_around([1]) == [(0.5, 1.5)]


def test_a_limit_meant_for_the_whole_signal_keeps_one_distribution():
    assert not parse_settings({"method": "apd-cnn", "frequencies": FLICKERS, "limit": 50}).splits_by_flicker


def test_distributions_per_flicker_are_refused_without_flickers():
    with pytest.raises(ValidationError, match="per_flicker needs the flickers"):
        parse_settings({"method": "apd-cnn", "signal": "emg", "per_flicker": True})
