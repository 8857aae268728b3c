"""Markers reach a decoder at their samples, alike in training, in replay and in `Decider`, however late they come."""

from dataclasses import replace

import numpy as np
import pytest

from bcid import api
from bcid.errors import InputError
from bcid.signals import Marker
from bcid.training.train import train
from tests.support.decoding import make_config, recorded, samples_of, ticks_of

pytestmark = pytest.mark.usefixtures("echo")
HALF_A_SECOND = 125
FLASHES = [Marker(sample, text) for sample in range(40, 11_000, 97) for text in ("flash:b", "flash:  aa")]


def flashed(**changes):
    recording = recorded()
    markers = sorted([*recording.markers, *FLASHES], key=lambda marker: marker.sample)
    return replace(recording, markers=tuple(markers), **changes)


def config_of(method):
    members = {"members": [{"method": "echo", "channels": ["C3"]}]}
    return make_config(method, decoder=members if method == "auto" else {"channels": ["C3"]})


def decider_for(config, model, folder):
    model.save(folder / "echo.bcid")
    return api.Decider(config, folder / "echo.bcid", rate=250, channels=recorded().stream.names)


@pytest.mark.parametrize("method", ["echo", "auto"])
def test_training_and_replay_see_the_very_sample_of_each_marker(method):
    config, recording = config_of(method), flashed(gaps=(3001,))
    training = train(config, [recording])
    ticks, signal = ticks_of(config, training.model, recording), samples_of(recording)[:, 3].astype(float)
    at_flashes = {(signal[m.sample] * len("flash: aa"), signal[m.sample] * len("flash:b")) for m in FLASHES}
    seen = {(tick.values["before"], tick.values["last"]) for tick in ticks if tick.values}
    assert seen <= at_flashes and len(seen) > 0.8 * len(at_flashes)
    dataset = training.dataset
    assert dataset.windows.x.tolist() == [list(ticks[tick].values.values()) for tick in dataset.ticks]


@pytest.mark.parametrize("method", ["echo", "auto"])
@pytest.mark.parametrize("seed", range(3))
def test_chunks_and_lateness_of_up_to_half_a_second_change_nothing(method, seed, tmp_path, caplog):
    config, recording, random = config_of(method), flashed(), np.random.default_rng(seed)
    model, samples = train(config, [recording]).model, samples_of(recording)
    starts = np.cumsum([0, *random.choice([1, 7, 60, 400], len(samples))])
    lateness = random.choice([-500, 0, 30, HALF_A_SECOND], len(FLASHES))
    chunk_of = np.searchsorted(starts, [m.sample for m in FLASHES] + lateness, side="right").clip(1) - 1
    decider, decisions = decider_for(config, model, tmp_path), []
    for number, start in enumerate(starts[starts < len(samples)]):
        markers = [FLASHES[each] for each in random.permutation(np.flatnonzero(chunk_of == number))]
        chunk = samples[start : starts[number + 1]]
        decisions += decider.feed(chunk, [replace(m, sample=m.sample - start) for m in markers])
    assert [each.values for each in decisions] == [tick.values for tick in ticks_of(config, model, recording)]
    assert "missed markers" not in caplog.text


def test_a_marker_that_is_too_late_is_left_out_with_a_warning(tmp_path, caplog):
    config, samples = config_of("echo"), samples_of(recorded())
    decider = decider_for(config, train(config, [flashed()]).model, tmp_path)
    decider.feed(samples[:500])
    decider.feed(samples[:0], [Marker(-300, "not wanted")])
    assert "missed markers" not in caplog.text
    assert decider.feed(samples[500:750], [Marker(-HALF_A_SECOND - 1, "flash")])[-1].values["last"] == 0
    assert "missed markers" in caplog.text
    with pytest.raises(InputError, match="Marker"):
        decider.feed(samples[750:], [(3, "flash")])
