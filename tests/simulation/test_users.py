import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import welch
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from bcid.plugins import Task
from bcid_drivers.simulation import make_user
from bcid_drivers.simulation.recording import simulated_recording


def user_for(signal, *classes, rate=250, channels=None, seed=0, frequencies=None):
    task = Task(signal, {name: (name,) for name in ("rest", *classes)}, frequencies or {})
    return make_user(task, rate, channels, seed)


def power(user, intent, channel, low, high):
    user.intent = intent
    rate = int(user.stream.rate)
    hertz, spectrum = welch(user.take(40 * rate)[:, user.stream.names.index(channel)], rate, nperseg=2 * rate)
    return spectrum[(hertz >= low) & (hertz <= high)].mean()


@pytest.mark.parametrize("signal", ["motor", "ssvep", "emg"])
@settings(max_examples=10)
@given(chunks=st.lists(st.integers(0, 300), min_size=1), rate=st.sampled_from([160, 250, 2048]))
def test_chunking_does_not_change_the_samples(signal, chunks, rate):
    whole, pieces = (user_for(signal, "a", rate=rate, frequencies={"a": 13}) for _ in range(2))
    for intent in ("a", "rest"):
        whole.intent = pieces.intent = intent
        assert np.array_equal(whole.take(sum(chunks)), np.concatenate([pieces.take(n) for n in chunks]))


@pytest.mark.parametrize(
    ("intent", "weakened", "spared"),
    [("left_hand", "C4", "C3"), ("右手", "C3", "C4"), ("Feet", "Cz", "C3")],
)
def test_a_limb_weakens_mu_over_its_own_cortex(intent, weakened, spared):
    user = user_for("motor", intent, channels=["Cz", "C4", "C3"])
    kept = {
        site: power(user, intent, site, 8, 13) / power(user, "rest", site, 8, 13)
        for site in (weakened, spared)
    }
    assert kept[weakened] < 0.65 < 0.75 < kept[spared]


@pytest.mark.parametrize("signal", ["motor", "ssvep"])
@pytest.mark.parametrize(
    ("activity", "channel", "band"),
    [("eyes-closed", "Oz", (8, 12)), ("talking", "T7", (30, 45)), ("looking-about", "F7", (0.5, 3))],
)
def test_an_activity_shows_where_it_does_on_a_real_head(signal, activity, channel, band):
    user = user_for(signal, channels=[channel])
    assert power(user, activity, channel, *band) > 2 * power(user, "rest", channel, *band)


def test_beta_overshoots_after_imagery_and_then_settles():
    user, pauses = user_for("motor", "feet", channels=["Cz"]), []
    for _ in range(20):
        user.intent = "feet"
        user.take(750)
        user.intent = "rest"
        pauses.append(user.take(1625)[125:, 0].reshape(4, -1))
    hertz, spectra = welch(np.array(pauses), 250, nperseg=125)
    beta = spectra[..., (hertz >= 18) & (hertz <= 26)].mean(axis=(0, 2))
    assert beta[0] > 1.3 * beta[-1]


def test_the_rhythms_drift_in_someone_who_sits_still():
    spread = {}
    for intent in ("rest", "sitting-still"):
        user = user_for("motor", channels=["C3"])
        user.intent = intent
        hertz, spectra = welch(user.take(40 * 1500).reshape(40, -1), 250, nperseg=250)
        spread[intent] = np.log(spectra[:, (hertz >= 8) & (hertz <= 13)].mean(axis=1)).std()
    assert spread["sitting-still"] > 1.2 * spread["rest"]


def test_the_visual_cortex_follows_the_attended_light_only():
    user = user_for("ssvep", "a", "b", frequencies={"a": 20, "b": 60})
    assert power(user, "b", "Oz", 60, 60) > 4 * power(user, "a", "Oz", 60, 60)
    assert power(user, "a", "Oz", 20, 20) > 3 * power(user, "b", "Oz", 20, 20)


def test_every_muscle_is_loudest_in_a_maximum_contraction():
    user = user_for("emg", "grip", rate=1000)
    sizes = []
    for user.intent in ("rest", "grip", "maximum"):
        sizes.append(user.take(5000).std(axis=0))
    assert (np.diff(sizes, axis=0) > 0).all()


@pytest.mark.parametrize("signal", ["motor", "ssvep", "emg"])
def test_a_count_of_channels_gets_distinct_names(signal):
    user = user_for(signal, channels=256)
    assert len(set(user.stream.names)) == 256
    assert (user.take(250).std(axis=0) > 1).all()


def motor_features(window):
    hertz, spectrum = welch(window[:, :3], 250, nperseg=250, axis=0)
    return np.log(
        [spectrum[(hertz >= low) & (hertz <= high)].mean(axis=0) for low, high in ((8, 14), (18, 25))]
    ).ravel()


def emg_features(window):
    size = window[:60].std(axis=0)
    return [*size / size.sum(), np.log(size.sum())]


@pytest.mark.parametrize(
    ("signal", "classes", "features"),
    [
        ("motor", ("rest", "はい", "いいえ", "feet"), motor_features),
        ("emg", ("rest", *"abcdefghijklmnop"), emg_features),
    ],
)
def test_one_day_predicts_another_well_but_not_perfectly(signal, classes, features):
    days = []
    for seed in (0, 1):
        recording = simulated_recording(signal, classes, seed=seed)
        windows = [(m.sample + delay, m.text) for m in recording.markers for delay in (125, 300, 500)]
        days.append(
            ([features(recording.read(start, start + 500)) for start, _ in windows], [y for _, y in windows])
        )
    assert 0.7 < LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto").fit(*days[0]).score(*days[1]) < 1


def sizes(gesture, **keys):
    recording = simulated_recording("emg", (gesture,), cues=1, seconds=8, **keys)
    return recording.read(0, recording.length).std(axis=0)


def test_force_scales_a_gesture_but_not_the_maximum():
    assert sizes("grip", force=2) / sizes("grip") == pytest.approx(2, rel=0.05)
    assert np.array_equal(sizes("maximum", force=2), sizes("maximum"))


def test_a_turned_band_moves_the_pattern_round_the_ring():
    usual, one_on, halfway = (sizes("grip", turn=turn) for turn in (0, 1 / 8, 1 / 16))
    assert one_on == pytest.approx(np.roll(usual, -1), rel=0.15)
    assert usual[-1] < halfway[-1] < one_on[-1]


@pytest.mark.parametrize("untaught", ["untaught-pinch", "untaught-point"])
def test_an_untaught_gesture_is_unlike_every_taught_one(untaught):
    user, patterns = user_for("emg", *"abcd"), []
    for user.intent in (untaught, *"abcd"):
        patterns.append(user.take(1000).std(axis=0))
    assert patterns[0].max() > 50
    assert np.corrcoef(patterns)[0, 1:].max() < 0.6


def test_a_ramp_rises_from_light_to_hard():
    recording = simulated_recording("emg", ("grip",), cues=1, seconds=8, ramp=True)
    quarters = recording.read(0, recording.length).reshape(4, -1).std(axis=1)
    assert all(np.diff(quarters) > 0) and quarters[-1] > 2 * quarters[0]
