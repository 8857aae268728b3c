from dataclasses import replace

import numpy as np
import pytest

from bcid.errors import InputError
from bcid.evaluation.evaluate import evaluate
from bcid.signals import Marker
from bcid.training.cues import Cue, CueSettings, find_cues
from bcid.training.dataset import gather
from bcid.training.scores import Trace, bits_per_choice, live_figures
from bcid.training.train import train
from tests.support.decoding import make_config, recorded, samples_of, trained, with_samples


def cues_of(markers, **settings):
    recording = replace(recorded(), length=5000, markers=tuple(Marker(*marker) for marker in markers))
    return find_cues(recording, {"go": ["S 1"], "rest": ["T0"]}, CueSettings(**settings))


def test_a_cue_lasts_its_duration_or_the_configured_time_or_until_the_next_marker():
    markers = [(0, "T0", 2.0), (1000, "S  1"), (1500, "other"), (4000, "S  1")]
    assert cues_of(markers) == [Cue("rest", 0, 500), Cue("go", 1000, 1500), Cue("go", 4000, 5000)]
    assert cues_of(markers, duration=3, delay=1) == [
        Cue("rest", 250, 750),
        Cue("go", 1250, 2000),
        Cue("go", 4250, 5000),
    ]


def test_cues_never_overlap():
    assert cues_of([(0, "T0", 9.0), (1000, "S 1", 1.0)]) == [Cue("rest", 0, 1000), Cue("go", 1000, 1250)]


def test_a_window_holds_nothing_of_another_cue():
    recording = recorded()
    louder = samples_of(recording)
    louder[:1000] *= 1.5
    # With no mains notch, whose ringing outlasts the reaction time.
    config = make_config("riemann", decoder={"mains": 0})
    one, other = (
        gather(config, [signal]).examples for signal in (recording, with_samples(recording, louder))
    )
    assert np.allclose(one.x[one.cue > 0], other.x[other.cue > 0], rtol=0.02, atol=0.5)
    assert not np.allclose(one.x[one.cue == 0], other.x[other.cue == 0], rtol=0.5)


def test_folds_keep_cues_whole_and_hold_out_recordings_when_there_are_several():
    one = gather(make_config("erd"), [recorded()]).examples
    assert (np.sum(one.folds(), axis=0) == 1).all()
    assert all(not set(one.cue[held]) & set(one.cue[~held]) for held in one.folds())
    two = gather(make_config("erd"), [recorded(), recorded(seed=1)]).examples
    assert [set(two.recording[held]) for held in two.folds()] == [{0}, {1}]


def test_with_cues_shuffled_the_estimate_is_near_chance_and_train_says_so():
    recording = recorded(cues=14)
    summaries = []
    for seed in range(3):
        texts = np.random.default_rng(seed).permutation([marker.text for marker in recording.markers])
        markers = tuple(
            replace(marker, text=str(text)) for marker, text in zip(recording.markers, texts, strict=True)
        )
        summaries.append(train(make_config("auto"), [replace(recording, markers=markers)]).summary())
    assert np.mean([summary["accuracy"] for summary in summaries]) == pytest.approx(1 / 3, abs=0.1)
    assert sum("no better than chance" in summary["verdict"] for summary in summaries) >= 2
    assert trained("auto").summary()["above_chance"]


def test_a_tighter_budget_trades_right_motion_for_less_wrong():
    recording = recorded(cues=14)
    noisy = samples_of(recording) + np.random.default_rng(0).normal(
        scale=25, size=(recording.length, 11)
    ).astype("f4")
    tight, loose = (
        train(
            make_config("erd", decision={"wrong_motion": budget}), [with_samples(recording, noisy)]
        ).held_out
        for budget in (0.005, 0.2)
    )
    assert tight.wrong < 0.03 < loose.wrong  # an estimate on held-out cues can exceed the budget
    assert tight.right < loose.right


def test_one_enormous_spike_is_not_learned_from():
    samples = samples_of(recorded(cues=3))
    samples[1010] = 1e6
    examples = gather(
        make_config("riemann", cues={"reaction": 0}), [with_samples(recorded(cues=3), samples)]
    ).examples
    assert np.abs(examples.x).max() < 1e4


def test_a_dead_channel_is_left_out_unless_it_was_asked_for(caplog):
    samples = samples_of(recorded())
    samples[:, recorded().stream.names.index("C1")] = 0
    recording = with_samples(recorded(), samples)
    for method, keys in (("auto", {}), ("erd", {"channels": ["C3"]})):
        assert "C1" not in gather(make_config(method, decoder=keys), [recording]).decoder.settings.inputs
    assert "C1: flat" in caplog.text
    with pytest.raises(InputError, match="C1: flat"):
        gather(make_config("erd", decoder={"channels": ["C1"]}), [recording])


@pytest.mark.parametrize(
    ("config", "recordings", "message"),
    [
        (make_config("erd", classes=("rest", "foot")), [{}], r'"foot" is not in .* left, rest, right'),
        (make_config("erd", classes=("rest",)), [{}], "at least two classes"),
        (make_config("erd"), [{"cues": 2}], r"classes\.rest: too few cues: 2"),
        (make_config("erd", decoder={"window": 6}), [{}], "longer than the decoder's window of 6 s"),
        (
            make_config("erd", decoder={"channels": ["Pz"]}),
            [{}],
            r'decoder\.channels: channel "Pz" is not in',
        ),
        (make_config("erd"), [{}, {"rate": 256, "seed": 1}], "at 256 Hz, but .* at 250 Hz"),
        (make_config("erd"), [{}, {}], "the same signal"),
    ],
)
def test_what_cannot_be_trained_on_is_refused_with_the_cause(config, recordings, message):
    with pytest.raises(InputError, match=message):
        train(config, [recorded(**keys) for keys in recordings])


def test_live_figures_equal_a_case_counted_on_paper():
    cued = np.repeat([0, 1], 32 * 30)
    label = np.zeros(len(cued), dtype=int)
    label[100:110] = label[200:210] = label[32 * 31 :] = 1  # two false starts, then found after a second
    label[300:396] = -1
    trace = Trace(
        "", ("rest", "go"), cued, cued, np.ones(len(cued), dtype=bool), np.maximum(label, 0), label, cued < 0
    )
    figures = live_figures(trace, 2)
    assert figures["false_starts_per_minute"] == 4
    assert figures["seconds_to_detect"] == 1
    assert (figures["right"], figures["wrong"], figures["held"]) == pytest.approx((29 / 30, 20 / 1920, 0.05))
    assert figures["accuracy"] == pytest.approx((940 / 960 + 29 / 30) / 2)


def test_the_time_to_release_runs_from_the_end_of_a_cue_to_the_end_of_its_motion():
    cued, label = np.repeat([1, 0], 64), np.repeat([1, 0], [80, 48])
    trace = Trace("", ("rest", "go"), 1 - cued, cued, np.ones(128, dtype=bool), label, label, cued < 0)
    assert live_figures(trace, 2)["seconds_to_release"] == 0.5


def test_information_follows_wolpaws_formula():
    assert [bits_per_choice(4, 1), bits_per_choice(4, 0.2)] == [2, 0]
    assert bits_per_choice(2, 0.9) == pytest.approx(0.531, abs=1e-3)


def test_evaluating_one_recording_scores_each_cue_once_by_a_model_that_never_saw_it():
    result = evaluate(make_config("erd"), "me", [recorded(cues=5)], None, None)
    assert (np.sum([trace.cue >= 0 for trace in result.traces], axis=0)[:-1] == 1).all()
    assert result.figures["accuracy"] == pytest.approx(trained("erd", cues=5).model.accuracy, abs=0.1)
