import numpy as np

from bcid.decoders.examples import Examples
from bcid.models import LLGMN
from bcid.selection.partial_kl import select_classes
from bcid.selection.select import select
from tests.support.decoding import make_config, recorded, samples_of, with_samples

# Table 1 of Shibanoki et al.: two means, two standard deviations and the correlation of each class.
TABLE_1 = [
    (0.4, 0.2, 0.08, 0.05, -0.8),
    (0.3, 0.7, 0.07, 0.08, 0),
    (0.7, 0.7, 0.05, 0.06, 0),
    (0.7, 0.8, 0.08, 0.05, 0),
    (0.8, 0.8, 0.04, 0.04, 0),
    (0.6, 0.2, 0.08, 0.05, 0.8),
    (0.1, 0.2, 0.01, 0.06, -0.1),
    (0.5, 0.4, 0.04, 0.01, 0),
]


def draw(rng, count):
    x = [
        rng.multivariate_normal((mx, my), [[sx**2, r * sx * sy], [r * sx * sy, sy**2]], count)
        for mx, my, sx, sy, r in TABLE_1
    ]
    y = np.repeat(np.arange(8), count)
    return Examples(np.vstack(x), y, np.arange(len(y)), np.zeros_like(y))


def fit_predict(_, learned, x):
    return LLGMN(components=1, decay=1e-5, max_steps=40).fit(learned.x, learned.y).predict_proba(x)


def test_the_papers_table_1_experiment_is_reproduced_over_ten_seeds():
    on_all, on_five = [], []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        selection, unseen = draw(rng, 120), draw(rng, 180)
        kept = select_classes(
            selection, selection.folds(6), fit_predict, range(8), target=1.0, confirm=False
        )[-1].kept
        for classes, results in ((range(8), on_all), (kept, on_five if len(kept) == 5 else [])):
            examples = unseen.of_classes(list(classes))
            results.append(
                np.mean(
                    fit_predict((), selection.of_classes(list(classes)), examples.x).argmax(axis=1)
                    == examples.y
                )
            )
    print(f"8 classes: {np.mean(on_all):.1%}; 5 kept in {len(on_five)} seeds: {np.mean(on_five):.2%}")
    assert min(on_all) >= 0.85 and max(on_all) <= 0.91
    assert len(on_five) >= 8
    assert np.mean(on_five) >= 0.995


def test_selection_drops_an_electrode_that_holds_only_noise():
    samples = samples_of(recorded("emg"))
    samples[:, 2] = np.random.default_rng(0).normal(scale=20, size=len(samples))
    selection = select(
        make_config("llgmn", "emg"), [with_samples(recorded("emg"), samples)], 2, 0.95, lambda: None
    )
    assert len(selection.channels) == 2 and "EMG3" not in selection.channels


def test_selection_works_on_eeg_and_never_drops_rest():
    selection = select(make_config("auto"), [recorded()], 9, 1.0, lambda: None)
    assert len(selection.channels) == 9 and "rest" in selection.classes
