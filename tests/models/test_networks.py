import numpy as np
import pytest

from bcid.models import CNN, LFTM, LLGMN, RDRLLGMN, RLLGMN
from bcid.models.llgmn import divergence, products
from bcid.models.reduction import timewise_lda


def finite_differences(loss, weights, step=1e-6):
    gradient = np.zeros(weights.shape)
    for index in np.ndindex(weights.shape):
        weights[index] += step
        above = loss()
        weights[index] -= 2 * step
        gradient[index] = (above - loss()) / (2 * step)
        weights[index] += step
    return gradient


def blobs(shape, seed, count=90):
    rng = np.random.default_rng(seed)
    y = np.arange(count) % 3
    centres = 2 * np.random.default_rng(99).normal(size=(3, *shape))
    return centres[y] + rng.normal(scale=0.5, size=(count, *shape)), np.array(["a", "b", "c"])[y]


def rise_or_fall(seed, count=60):
    """Both classes pass through the same values; only their order differs."""
    y = np.arange(count) % 2
    ramp = np.linspace(-1, 1, 10)
    x = np.where(y[:, None], ramp, ramp[::-1]) + np.random.default_rng(seed).normal(
        scale=0.2, size=(count, 10)
    )
    return x[:, :, None], y


CLASSIFIERS = [(LLGMN, (4,)), (RLLGMN, (5, 2)), (RDRLLGMN, (5, 8)), (LFTM, (4,)), (CNN, (2, 12))]


@pytest.mark.parametrize(("kind", "shape"), CLASSIFIERS)
def test_a_classifier_learns_any_labels_and_gives_probabilities(kind, shape):
    fitted = kind().fit(*blobs(shape, 0))
    x, y = blobs(shape, 1)
    probabilities = fitted.predict_proba(x)
    assert np.allclose(probabilities.sum(axis=1), 1) and (probabilities >= 0).all()
    assert np.mean(fitted.predict(x) == y) > 0.95


@pytest.mark.parametrize(("kind", "shape"), CLASSIFIERS)
def test_a_classifier_names_what_is_wrong_with_its_input(kind, shape):
    x, y = blobs(shape, 0, count=12)
    with pytest.raises(ValueError, match="x must be"):
        kind().fit(x[None], y)
    with pytest.raises(ValueError, match="NaN"):
        kind().fit(x * np.nan, y)
    with pytest.raises(ValueError, match="one label for each"):
        kind().fit(x, y[1:])
    with pytest.raises(ValueError, match="was fitted with"):
        kind().fit(x, y).predict_proba(x[..., 1:])


def test_bptt_gradients_equal_finite_differences():
    rng = np.random.default_rng(0)
    terms, y = products(rng.normal(size=(5, 6, 2))), np.array([0, 1, 2, 1, 0])
    weights = rng.normal(scale=0.5, size=(6, 3, 2, 2, 2))
    expected = finite_differences(lambda: divergence(weights, terms, y)[0], weights)
    assert np.allclose(divergence(weights, terms, y)[1], expected, atol=1e-7)


def test_the_recursion_equals_the_papers_layers_written_out():
    rng = np.random.default_rng(0)
    x, network = rng.normal(size=(1, 7, 2)), rng.normal(scale=0.5, size=(6, 3, 2, 2, 2))
    layer6 = np.ones((3, 2))
    for terms in products(x)[0]:
        layer5 = layer6[:, :, None] * np.exp(np.tensordot(terms, network, 1)).sum(axis=-1)
        layer6 = layer5.sum(axis=1) / layer5.sum()
    weights = {"mean": np.zeros(2), "projection": np.eye(2), "network": network}
    assert np.allclose(RLLGMN().apply(weights, x)[0], layer6.sum(axis=1))


def test_the_recursion_does_not_overflow_on_wild_input():
    x, y = rise_or_fall(0)
    assert np.isfinite(RLLGMN().fit(x, y).predict_proba(1e6 * x)).all()


@pytest.mark.parametrize("limit", [600, 1000])
def test_the_terminal_attractor_converges_within_its_step_limit(limit):
    x, y = rise_or_fall(0)
    fitted = RLLGMN(optimiser="terminal-attractor", max_steps=limit).fit(x, y)
    assert -np.log(fitted.predict_proba(x)[np.arange(len(y)), y]).mean() < 1e-3


def test_the_terminal_attractor_stays_finite_where_the_loss_cannot_reach_zero():
    x = np.random.default_rng(0).normal(size=(200, 1))
    fitted = LLGMN(optimiser="terminal-attractor").fit(x, np.arange(200) % 2)
    assert np.median(fitted.predict_proba(x)[:, 0]) == pytest.approx(0.5, abs=0.1)


def test_only_the_recurrence_separates_classes_that_differ_in_order_alone():
    x, y = rise_or_fall(1, count=400)
    assert np.mean(RLLGMN().fit(*rise_or_fall(0)).predict(x) == y) > 0.98
    assert np.mean(RLLGMN(recurrent=False).fit(*rise_or_fall(0)).predict(x) == y) < 0.62


def test_timewise_lda_finds_a_feature_whose_mean_over_time_tells_nothing():
    course, y = rise_or_fall(0)
    x = np.concatenate([np.random.default_rng(1).normal(size=(60, 10, 5)), course], axis=2)
    direction = timewise_lda(x, y, 1, shrinkage=0)[:, 0]
    assert abs(direction[-1]) / np.linalg.norm(direction) > 0.99


@pytest.mark.parametrize("layout", [{"size": 2, "dense": (5, 4)}, {"size": 4, "pool": True, "dense": (5,)}])
def test_cnn_gradients_under_dropout_equal_finite_differences(layout):
    rng = np.random.default_rng(0)
    network, y = CNN(filters=2, dropout=0.3, **layout), np.array([0, 1, 2, 1])
    layers = {
        name: w + rng.normal(scale=0.1, size=w.shape)
        for name, w in network.initial_layers((3, 22), 3, rng).items()
    }
    patches = rng.normal(size=(4, 22 // network.size, 3 * network.size))

    def loss():
        return network.loss(layers, patches, y, np.random.default_rng(1))

    for name, gradient in loss()[1].items():
        assert np.allclose(gradient, finite_differences(lambda: loss()[0], layers[name]), atol=1e-7), name


def test_the_cnns_have_the_papers_shapes():
    rng = np.random.default_rng(0)
    apd = CNN(filters=4, size=2, dense=(64, 32)).initial_layers((6, 20), 2, rng)
    fft = CNN(filters=2, size=4, pool=True, dense=(64,)).initial_layers((6, 625), 2, rng)
    assert [apd[f"weights{n}"].shape for n in range(4)] == [(12, 4), (4 * 10, 64), (64, 32), (32, 2)]
    assert [fft[f"weights{n}"].shape for n in range(3)] == [(24, 2), (2 * 78, 64), (64, 2)]


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (RLLGMN(optimiser="lbfgs"), "optimiser must be"),
        (RLLGMN(states=0), "states must be"),
        (CNN(dropout=1), "dropout must be"),
        (CNN(size=9), "fewer than the filters' size"),
    ],
)
def test_a_wrong_option_is_named_rather_than_trained_with(network, message):
    with pytest.raises(ValueError, match=message):
        network.fit(np.ones((4, 3, 4)), [0, 1, 0, 1])


def test_predicting_needs_a_fit_on_the_same_channels():
    with pytest.raises(ValueError, match="Call fit first"):
        CNN().predict(np.ones((1, 3, 4)))
    with pytest.raises(ValueError, match="1 channels, but was fitted with 3"):
        CNN(epochs=1).fit(np.ones((4, 3, 4)), [0, 1, 0, 1]).predict(np.ones((1, 1, 4)))
