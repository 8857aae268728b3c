"""Log-linearised Gaussian mixture networks: static, recurrent, and with dimension reduction."""

from dataclasses import dataclass
from functools import cache, partial
from typing import Literal

import numpy as np

from bcid.arrays import Array, Floats, Ints
from bcid.compiled import kernel
from bcid.models.classifier import Classifier
from bcid.models.descent import lbfgs, terminal_attractor
from bcid.models.linear import balancing_weights, softmax, standardiser
from bcid.models.recurrence import backward, forward
from bcid.models.reduction import timewise_lda

Optimiser = Literal["l-bfgs", "terminal-attractor"]


@cache
def _pairs(dimensions: int) -> tuple[Array, ...]:
    return np.triu_indices(dimensions + 1)


def products(x: Floats) -> Floats:
    """Layer 3: 1, each input and each product of two, along the last axis. A Gaussian is linear in these."""
    extended = np.concatenate([np.ones((*x.shape[:-1], 1)), x], axis=-1)
    first, second = _pairs(x.shape[-1])
    expanded: Floats = extended.take(first, axis=-1) * extended.take(second, axis=-1)
    return expanded


def _units(weights: Floats, terms: Floats) -> Floats:
    flat = terms.reshape(-1, terms.shape[-1]) @ weights.reshape(len(weights), -1)
    return flat.reshape(*terms.shape[:2], *weights.shape[1:])


@kernel("f8[:, :, ::1], f8[::1], f8[:, ::1], f8[:, :, :, :, ::1]")
def _from_features(x: Floats, mean: Floats, projection: Floats, network: Floats) -> Floats:
    """`_units(network, products((x - mean) @ projection))` in one call, for the tick."""
    examples, steps, features = x.shape
    size = projection.shape[1] + 1
    if not (len(mean) == len(projection) == features and len(network) == size * (size + 1) // 2):
        raise ValueError("the network does not fit the features")
    if network.shape[2] != network.shape[3]:
        raise ValueError("the network's transitions do not fit its states")
    weights = network.reshape(len(network), -1)
    units, extended = np.zeros((examples, steps, weights.shape[1])), np.ones(size)
    for n in range(examples):
        for t in range(steps):
            for d in range(1, size):
                total = 0.0
                for feature in range(features):
                    total += (x[n, t, feature] - mean[feature]) * projection[feature, d - 1]
                extended[d] = total
            term = 0
            for first in range(size):
                for second in range(first, size):
                    product = extended[first] * extended[second]
                    for unit in range(weights.shape[1]):
                        units[n, t, unit] += product * weights[term, unit]
                    term += 1
    _, classes, states, _, components = network.shape
    return units.reshape(examples, steps, classes, states, states, components)


def divergence(weights: Floats, terms: Floats, y: Ints) -> tuple[float, Floats]:
    """The KL divergence of the last step's output from the true class, and its gradient. Classes weigh alike.

    `weights` is (terms, classes, states, states, components) and `terms` is (examples, steps, terms).
    """
    units = _units(weights, terms)
    likelihood, last = forward(units)
    likelihood -= likelihood.max(axis=1, keepdims=True)
    log_posterior = likelihood - np.log(np.exp(likelihood).sum(axis=1, keepdims=True))
    rows, importance = np.arange(len(y)), balancing_weights(y)
    errors = np.exp(log_posterior)
    errors[rows, y] -= 1
    backward(units, last * (importance[:, None] * errors)[:, :, None])
    flat = terms.reshape(-1, terms.shape[-1])
    gradient = flat.T @ units.reshape(len(flat), -1)
    return float(-importance @ log_posterior[rows, y]), gradient.reshape(weights.shape)


@dataclass(kw_only=True)
class RLLGMN(Classifier):
    """A hidden Markov model with Gaussian mixtures for each class, trained as one recurrent network.

    Let X(t) hold 1, the features at step t, and each product of two. For class c, from state j to state k,

        α(t, c, k) ∝ Σ_j Σ_m α(t - 1, c, j) exp(w[c, j, k, m] · X(t)),

    with m over the components. A class's probability is the sum of its α at the last step (Shima et al., 11 to 17).

    x is (examples, steps, features). The options and their defaults:

    - `states` (2) of each class, and Gaussian `components` (2) of each transition.
    - `dimensions` (None): time-wise LDA first reduces the features to this many, or to classes - 1 for "auto".
      That is RD-RLLGMN (Shima et al.). `shrinkage` (0.1), from 0 to 1, is the LDA's.
    - `recurrent` (True): without it, one state judges each step alone and the steps' posteriors are averaged.
    - `optimiser` ("l-bfgs"), or the paper's "terminal-attractor", for at most `max_steps` (1000).
    - `decay` (0.001) of the weights. Only L-BFGS uses it, since the attractor needs a loss that can reach zero.
    - `seed` (0) of the first weights.
    """

    axes = ("examples", "steps", "features")

    states: int = 2
    components: int = 2
    dimensions: int | Literal["auto"] | None = None
    shrinkage: float = 0.1
    recurrent: bool = True
    optimiser: Optimiser = "l-bfgs"
    max_steps: int = 1000
    decay: float = 1e-3
    seed: int = 0

    def learn(self, x: Floats, y: Ints) -> dict[str, Array]:
        """The features' mean and projection, and the network, (terms, classes, states, states, components)."""
        classes = int(y.max()) + 1
        mean, spread = standardiser(x)
        projection = np.diag(1 / spread)
        if self.dimensions is not None:
            count = classes - 1 if self.dimensions == "auto" else self.dimensions
            projection = projection @ timewise_lda((x - mean) / spread, y, count, self.shrinkage)
            projection /= standardiser((x - mean) @ projection)[1]
        terms = products((x - mean) @ projection)
        if not self.recurrent:
            terms, y = terms.reshape(-1, 1, terms.shape[-1]), np.repeat(y, x.shape[1])
        states = self.states if self.recurrent else 1
        shape = (terms.shape[-1], classes, states, states, self.components)
        start = np.random.default_rng(self.seed).normal(scale=0.3 / np.sqrt(shape[0]), size=shape).ravel()

        def loss(flat: Floats, decay: float) -> tuple[float, Floats]:
            value, gradient = divergence(flat.reshape(shape), terms, y)
            return value + decay / 2 * float(flat @ flat), gradient.ravel() + decay * flat

        if self.optimiser == "l-bfgs":
            found = lbfgs(partial(loss, decay=self.decay), start, self.max_steps)
        else:
            found = terminal_attractor(partial(loss, decay=0.0), start, self.max_steps)
        return {"mean": mean, "projection": projection, "network": found.reshape(shape)}

    def apply(self, weights: dict[str, Array], x: Floats) -> Floats:
        """(examples, steps, features) in, probabilities of (examples, classes) out."""
        units = _from_features(
            np.ascontiguousarray(x), weights["mean"], weights["projection"], weights["network"]
        )
        if self.recurrent:
            return softmax(forward(units)[0])
        each_step = softmax(forward(units.reshape(-1, 1, *units.shape[2:]))[0])
        averaged: Floats = each_step.reshape(*x.shape[:2], -1).mean(axis=1)
        return averaged

    @staticmethod
    def reduce(weights: dict[str, Array], x: Floats) -> Floats:
        """Layer 2: the trajectories that the network sees, (examples, steps, dimensions)."""
        reduced: Floats = (x - weights["mean"]) @ weights["projection"]
        return reduced


@dataclass(kw_only=True)
class RDRLLGMN(RLLGMN):
    """R-LLGMN behind a reduction: `dimensions` defaults to "auto", which is classes - 1.

    x is (examples, steps, features). The other options are those of `RLLGMN`.

    >>> x, y = np.random.default_rng(0).normal(size=(40, 20, 6)), ["rest", "feet"] * 20
    >>> x[1::2, 10:, 0] -= 3  # simulated: one feature falls halfway through each trial of "feet"
    >>> RDRLLGMN().fit(x[:38], y[:38]).predict(x[38:]).tolist()
    ['rest', 'feet']
    """

    dimensions: int | Literal["auto"] | None = "auto"


@dataclass(kw_only=True)
class LLGMN(Classifier):
    """A Gaussian mixture for each class: R-LLGMN with one state and one step.

    P(c | x) ∝ Σ_m exp(w[c, m] · X), where X holds 1, the features and each product of two, and m is the component.

    x is (examples, features). The options and their defaults:

    - `components` (2): the Gaussians of each class.
    - `optimiser` ("l-bfgs"), or the paper's "terminal-attractor", for at most `max_steps` (300).
    - `decay` (0.001) of the weights, which only L-BFGS uses.
    - `seed` (0) of the first weights.
    """

    components: int = 2
    optimiser: Optimiser = "l-bfgs"
    max_steps: int = 300
    decay: float = 1e-3
    seed: int = 0

    def learn(self, x: Floats, y: Ints) -> dict[str, Array]:
        """The weights of an `RLLGMN` with one state, for classes numbered from 0."""
        network = RLLGMN(
            states=1,
            components=self.components,
            optimiser=self.optimiser,
            max_steps=self.max_steps,
            decay=self.decay,
            seed=self.seed,
        )
        return network.learn(x[:, None], y)

    def apply(self, weights: dict[str, Array], x: Floats) -> Floats:
        """(examples, features) in, probabilities of (examples, classes) out."""
        return RLLGMN().apply(weights, x[:, None])
