from dataclasses import replace

import numpy as np
import pytest

from bcid.errors import InputError
from bcid.signals import Channel
from tests.support.decoding import make_config, recorded, samples_of, ticks_of, trained, with_samples

RATE = 250
CONFIG = make_config("erd")
TIME = np.arange(2 * RATE) / RATE
SPOILERS = {
    "non-finite": lambda x: x * np.nan,
    "flat": lambda x: np.full_like(x, x[0]),
    "railed": lambda x: np.full_like(x, 187_500),
    "out-of-range": lambda x: x.mean() + 100 * (x - x.mean()),
    "mains": lambda x: x + 2000 * np.sin(2 * np.pi * 50 * TIME),
}


def spoiled(recording, name, spoil, start):
    samples, column = samples_of(recording), recording.stream.names.index(name)
    samples[start : start + len(TIME), column] = spoil(samples[start : start + len(TIME), column])
    return with_samples(recording, samples)


@pytest.mark.parametrize("trouble", SPOILERS)
def test_trouble_on_a_used_channel_stops_a_motion_until_a_clean_window_has_passed(trouble):
    model, recording = trained("erd").model, recorded()
    clean = ticks_of(CONFIG, model, recording)
    start = next(tick.sample for tick in clean if tick.label == "left")
    ticks = ticks_of(CONFIG, model, spoiled(recording, "C3", SPOILERS[trouble], start))
    during = [tick for tick in ticks if start + 0.25 * RATE <= tick.sample <= start + 2 * RATE]
    refilling = [tick for tick in ticks if start + 2 * RATE < tick.sample < start + 4 * RATE]
    assert all(tick.trouble == {"C3": trouble} for tick in during)
    assert {(tick.label, tick.hold) for tick in during + refilling} == {(None, "signal")}
    assert ticks[-1].probabilities == pytest.approx(clean[-1].probabilities, abs=1e-6)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_one_bad_sample_holds_its_own_tick(value):
    samples = samples_of(recorded())
    samples[1000, 3] = value
    ticks = ticks_of(CONFIG, trained("erd").model, with_samples(recorded(), samples))
    assert next(tick for tick in ticks if tick.sample > 1000).hold == "signal"
    assert all(np.isfinite(list(tick.probabilities.values())).all() for tick in ticks[70:])


def test_trouble_on_an_unused_channel_is_shown_and_changes_nothing():
    model, recording = trained("erd").model, recorded()
    stream = replace(recording.stream, channels=(*recording.stream.channels, Channel("Oz")))
    samples = np.column_stack([samples_of(recording), np.full(recording.length, np.nan)])
    pipeline = CONFIG.make_pipeline(stream, model)
    assert list(pipeline.feed(samples)) == ticks_of(CONFIG, model, recording)
    assert pipeline.quality()["Oz"] == "non-finite"


def test_a_stream_in_another_unit_never_moves_anything():
    ticks = ticks_of(CONFIG, trained("erd").model, with_samples(recorded(), samples_of(recorded()) * 1e-6))
    assert {tick.label for tick in ticks} == {None}


def test_after_a_gap_the_counts_go_on_and_nothing_earlier_is_remembered():
    model, recording = trained("erd").model, recorded()
    other_past = samples_of(recording)
    other_past[:2003] = samples_of(recorded(seed=1))[:2003]
    one = ticks_of(CONFIG, model, replace(recording, gaps=(2003,)))
    other = ticks_of(CONFIG, model, with_samples(recording, other_past, gaps=(2003,)))
    assert [tick.seq for tick in one] == list(range(1, len(one) + 1))
    assert (one[256].hold, one[256].probabilities) == ("warm-up", None)
    assert one[256:] == other[256:] and one[255] != other[255]


def test_channels_in_another_order_and_spelling_decide_alike():
    model, recording = trained("erd").model, recorded()
    respelled = tuple(Channel(f"EEG {name.upper()}-Ref") for name in reversed(recording.stream.names))
    turned = with_samples(
        recording, samples_of(recording)[:, ::-1], stream=replace(recording.stream, channels=respelled)
    )
    assert ticks_of(CONFIG, model, turned) == ticks_of(CONFIG, model, recording)


def test_a_missing_channel_or_another_rate_is_refused_by_name():
    model, stream = trained("erd").model, recorded().stream
    with pytest.raises(InputError, match='"FC3" is not in'):
        CONFIG.make_pipeline(replace(stream, channels=stream.channels[1:]), model)
    with pytest.raises(InputError, match=r"at 256 Hz, but the model was trained at 250 Hz"):
        CONFIG.make_pipeline(replace(stream, rate=256), model)
