"""The small convolutional networks of Yamamoto et al., in NumPy."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bcid.arrays import Array, Floats, Ints
from bcid.models.classifier import Classifier
from bcid.models.linear import balancing_weights, softmax

_BATCH = 32
_POOL, _POOL_STRIDE = 3, 2


@dataclass(kw_only=True)
class CNN(Classifier):
    """A convolution across all channels, an optional max-pool, dense layers, all rectified, and a softmax.

    x is (examples, channels, bins). It is trained by Adam in batches of 32. The options and their defaults:

    - `filters` (4) of the convolution, and their `size` (2) in bins, which is also their stride.
    - `pool` (False): whether a max-pool of width 3 and stride 2 follows.
    - `dense` ((64, 32)): the units of each dense layer.
    - `dropout` (0.3): the share of dense units left out of a training step.
    - `epochs` (30), the weight `decay` (0.01) and the `learning_rate` (0.001).
    - `seed` (0) of the first weights, the batches and the dropout.
    """

    axes = ("examples", "channels", "bins")

    filters: int = 4
    size: int = 2
    pool: bool = False
    dense: tuple[int, ...] = (64, 32)
    dropout: float = 0.3
    epochs: int = 30
    decay: float = 0.01
    learning_rate: float = 1e-3
    seed: int = 0

    def learn(self, x: Floats, y: Ints) -> dict[str, Array]:
        """The inputs' scaling, and each layer's weights and bias, for classes numbered from 0."""
        if x.shape[2] < self.size:
            raise ValueError(f"x has {x.shape[2]} bins, fewer than the filters' size of {self.size}.")
        rng = np.random.default_rng(self.seed)
        spread = x.std(axis=(0, 2), keepdims=True)[0]
        scaling = {"mean": x.mean(axis=0), "spread": np.where(spread > 0, spread, 1.0)}
        patches = self._patches(scaling, x)
        layers = self.initial_layers(x.shape[1:], int(y.max()) + 1, rng)
        first, second = ({name: np.zeros_like(w) for name, w in layers.items()} for _ in range(2))
        batches = rng.choice(len(y), (self.epochs * -(-len(y) // _BATCH), _BATCH), p=balancing_weights(y))
        for step, batch in enumerate(batches, 1):
            rate = self.learning_rate * np.sqrt(1 - 0.999**step) / (1 - 0.9**step)
            for name, gradient in self.loss(layers, patches[batch], y[batch], rng)[1].items():
                first[name] += 0.1 * (gradient - first[name])
                second[name] += 0.001 * (gradient**2 - second[name])
                layers[name] -= rate * first[name] / (np.sqrt(second[name]) + 1e-8)
        return {**scaling, **layers}

    def apply(self, weights: dict[str, Array], x: Floats) -> Floats:
        """(examples, channels, bins) in, probabilities of (examples, classes) out. Nothing is dropped out."""
        return self._forward(weights, self._patches(weights, x), None)[0]

    def initial_layers(
        self, shape: tuple[int, ...], classes: int, rng: np.random.Generator
    ) -> dict[str, Array]:
        """Random weights and zero biases for examples of `shape`, which is (channels, bins)."""
        channels, bins = shape
        positions = -(-(bins // self.size) // _POOL_STRIDE) if self.pool else bins // self.size
        sizes = [
            (channels * self.size, self.filters),
            *pairwise((positions * self.filters, *self.dense, classes)),
        ]
        layers = {}
        for number, (inputs, outputs) in enumerate(sizes):
            layers[f"weights{number}"] = rng.normal(scale=np.sqrt(1 / inputs), size=(inputs, outputs))
            layers[f"bias{number}"] = np.zeros(outputs)
        # A filter that starts as a local average sees a peak on any channel; a random one cancels it.
        layers["weights0"][:, 0] = np.abs(layers["weights0"][:, 0])
        return layers

    def _patches(self, scaling: dict[str, Array], x: Floats) -> Floats:
        """(examples, positions, channels × size): with the stride equal to the size, convolving is a product."""
        positions = x.shape[2] // self.size
        scaled = ((x - scaling["mean"]) / scaling["spread"])[:, :, : positions * self.size]
        cut: Floats = scaled.reshape(*x.shape[:2], positions, self.size).swapaxes(1, 2)
        return cut.reshape(len(x), positions, -1)

    def _forward(
        self, layers: dict[str, Array], patches: Floats, rng: np.random.Generator | None
    ) -> tuple[Floats, Floats, list[Floats]]:
        """The probabilities, the convolution's output, and each dense layer's input."""
        maps = np.maximum(patches @ layers["weights0"] + layers["bias0"], 0)
        inputs = [(_pooling_windows(maps).max(axis=-1) if self.pool else maps).reshape(len(maps), -1)]
        for number in range(1, len(self.dense) + 1):
            hidden = np.maximum(inputs[-1] @ layers[f"weights{number}"] + layers[f"bias{number}"], 0)
            if rng is not None:
                hidden *= (rng.random(hidden.shape) >= self.dropout) / (1 - self.dropout)
            inputs.append(hidden)
        last = len(inputs)
        return softmax(inputs[-1] @ layers[f"weights{last}"] + layers[f"bias{last}"]), maps, inputs

    def loss(
        self, layers: dict[str, Array], patches: Floats, y: Ints, rng: np.random.Generator
    ) -> tuple[float, dict[str, Array]]:
        """The cross-entropy under dropout, plus weight decay, and its gradient."""
        probabilities, maps, inputs = self._forward(layers, patches, rng)
        rows = np.arange(len(y))
        loss = -float(np.log(probabilities[rows, y] + 1e-300).mean())
        probabilities[rows, y] -= 1
        error = probabilities / len(y)
        gradients = {}
        for number in range(len(inputs), 0, -1):
            below = inputs[number - 1]
            gradients[f"weights{number}"], gradients[f"bias{number}"] = below.T @ error, error.sum(axis=0)
            error = error @ layers[f"weights{number}"].T * (below > 0)
            if number > 1:
                error /= 1 - self.dropout
        error = error.reshape(len(y), -1, self.filters)
        if self.pool:
            error = _unpool(maps, error)
        error = error.reshape(-1, self.filters)
        gradients["weights0"], gradients["bias0"] = (
            patches.reshape(len(error), -1).T @ error,
            error.sum(axis=0),
        )
        for number in range(len(inputs) + 1):
            weights = layers[f"weights{number}"]
            loss += self.decay / 2 * float(np.vdot(weights, weights))
            gradients[f"weights{number}"] += self.decay * weights
        return loss, gradients


def _pooling_windows(maps: Floats) -> Floats:
    """(examples, pooled positions, filters, 3). The end is padded, so 156 positions give 78."""
    padded = np.concatenate([maps, np.zeros((len(maps), _POOL - 1, maps.shape[2]))], axis=1)
    return sliding_window_view(padded, _POOL, axis=1)[:, ::_POOL_STRIDE]


def _unpool(maps: Floats, error: Floats) -> Floats:
    winners = _pooling_windows(maps).argmax(axis=-1)
    spread = np.zeros((len(maps), maps.shape[1] + _POOL, maps.shape[2]))
    for offset in range(_POOL):
        spread[:, offset::_POOL_STRIDE][:, : error.shape[1]] += error * (winners == offset)
    return spread[:, : maps.shape[1]]
