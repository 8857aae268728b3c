import numpy as np

from bcid.selection.select import select
from benchmarks.table_1 import experiment
from tests.support.decoding import make_config, recorded, samples_of, with_samples


def test_the_papers_table_1_experiment_is_reproduced():
    on_all, kept, on_kept = experiment(seed=0)  # the benchmark runs ten seeds
    assert 0.85 <= on_all <= 0.91 and kept == 5 and on_kept >= 0.995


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
