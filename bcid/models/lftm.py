"""Learning fuzzy template matching (Oda and Kudoh)."""

from dataclasses import dataclass

import numpy as np

from bcid.arrays import Array, Floats, Ints
from bcid.compiled import kernel
from bcid.models.classifier import Classifier
from bcid.models.linear import balancing_weights

TEACHER = 5.0  # the output that a class's own examples are drawn to; the others go to 0
MOST_INPUTS = 14  # the rules double with each


@kernel("f8, f8, f8")
def _between(least: float, value: float, most: float) -> float:
    """NaN stays NaN, so that it ends in a hold."""
    return least if value < least else most if value > most else value


@kernel("f8[:, ::1]")
def match(high: Floats) -> Floats:
    """Equation 1: how well each rule fits, (examples, 2 ** inputs), from each input's degree of High.

    Bit j of a rule's number is set where it asks input j to be High.
    """
    examples, inputs = high.shape
    fit = np.empty((examples, 1 << inputs))
    for n in range(examples):
        fit[n, 0] = 1.0
        for j in range(inputs):
            for rule in range(1 << j):
                fit[n, rule + (1 << j)] = fit[n, rule] * high[n, j]
                fit[n, rule] *= 1 - high[n, j]
    return fit


@kernel("f8[:, ::1], f8[::1], i8[::1], f8[::1], f8", long_sums=True)
def update(fit: Floats, teacher: Floats, order: Ints, consequents: Floats, rate: float) -> None:
    """Equations 2 and 3 for each example of `order` in turn, changing `consequents` in place."""
    for n in order:
        row = fit[n]
        weighted = total = 0.0
        for rule in range(len(row)):
            weighted += row[rule] * consequents[rule]
            total += row[rule]
        if total > 0:
            step = rate * (teacher[n] - weighted / total)
            for rule in range(len(row)):
                consequents[rule] += step * row[rule]


@kernel("f8[:, ::1], f8[::1], f8[::1]")
def _matches(x: Floats, low: Floats, span: Floats) -> Floats:
    if not x.shape[1] == len(low) == len(span) <= MOST_INPUTS:
        raise ValueError("the rules do not fit the inputs")
    high = np.empty(x.shape)
    for n in range(len(x)):
        for j in range(len(low)):
            high[n, j] = _between(0.0, (x[n, j] - low[j]) / span[j], 1.0)
    return match(high)


@kernel("f8[:, ::1], f8[:, ::1], f8[:, ::1]", long_sums=True)
def _outputs(fit: Floats, consequents: Floats, kept: Floats) -> Floats:
    rules, classes = consequents.shape
    if fit.shape[1] != rules or kept.shape != consequents.shape:
        raise ValueError("the consequents do not fit the rules")
    outputs = np.empty((len(fit), classes))
    for n in range(len(fit)):
        for c in range(classes):
            weighted = total = 0.0
            for rule in range(rules):
                weighted += fit[n, rule] * consequents[rule, c]
                total += fit[n, rule] * kept[rule, c]
            outputs[n, c] = weighted / _between(1e-300, total, np.inf)
    return outputs


@kernel("f8[:, ::1]")
def _shares(outputs: Floats) -> Floats:
    shares = np.empty(outputs.shape)
    for n in range(len(outputs)):
        total = 0.0
        for c in range(outputs.shape[1]):
            shares[n, c] = _between(0.01, outputs[n, c] / TEACHER, 1.0)
            total += shares[n, c]
        for c in range(outputs.shape[1]):
            shares[n, c] /= total
    return shares


@kernel("f8[::1], i8[::1], f8[::1], f8[::1], f8[:, ::1], f8[:, ::1]")
def read_window(
    features: Floats, inputs: Ints, low: Floats, span: Floats, consequents: Floats, kept: Floats
) -> tuple[Floats, Floats]:
    """One window's probabilities and outputs, each (classes,), from the features that `inputs` numbers."""
    x = np.empty((1, len(inputs)))
    for j in range(len(inputs)):
        if not 0 <= inputs[j] < len(features):
            raise ValueError("the inputs do not fit the features")
        x[0, j] = features[inputs[j]]
    outputs = _outputs(_matches(x, low, span), consequents, kept)
    return _shares(outputs)[0], outputs[0]


def contrast(fit: Floats, in_class: Array) -> Floats:
    """Equations 4 to 6: how unlike each rule fits a class and the others, 0 to 1. Means stand for sums."""
    inside, outside = fit[in_class].mean(axis=0), fit[~in_class].mean(axis=0)
    ratio: Floats = np.abs(inside - outside) / np.maximum(np.maximum(inside, outside), 1e-300)
    return ratio


@dataclass(kw_only=True)
class LFTM(Classifier):
    """One rule for every pattern of High and Low over the inputs, with a consequent for each class.

    A rule's fit μ_r is the product of how High or Low each input is, as that rule asks. A class's output is
    Σ μ_r z_r / Σ μ_r over the rules that it keeps, where z_r is the consequent that is learned (Oda and Kudoh, 1 and 2).

    x is (examples, inputs), with up to 14 inputs. The options and their defaults:

    - `threshold` (0.2): rules whose contrast, from 0 to 1, is under it are pruned. The rest learn from zero.
    - `rate` (0.9) of learning, and `passes` (20) over the examples.
    - `tail` (2.0): High ramps from 0 to 1 between this percentile and 100 less it. Low is its complement.
    - `seed` (0) of the order of the examples.
    """

    threshold: float = 0.2
    rate: float = 0.9
    passes: int = 20
    tail: float = 2.0
    seed: int = 0

    def learn(self, x: Floats, y: Ints) -> dict[str, Array]:
        """Each input's ramp, and which rules each class keeps with their consequents, (rules, classes)."""
        if x.shape[1] > MOST_INPUTS:
            raise ValueError(
                f"x has {x.shape[1]} inputs; the rules double with each, so {MOST_INPUTS} is the limit."
            )
        low, high = np.percentile(x, [self.tail, 100 - self.tail], axis=0)
        weights = {"low": low, "span": np.where(high > low, high - low, 1.0)}
        fit = self.matches(weights, x)
        rng = np.random.default_rng(self.seed)
        # Mixed, and with every class as often as any other, since the update follows what came last.
        passes = rng.choice(len(y), size=(self.passes, len(y)), p=balancing_weights(y))
        classes = range(int(y.max()) + 1)
        kept = np.array([contrast(fit, y == label) >= self.threshold for label in classes])
        consequents = np.zeros(kept.shape)
        for label in classes:
            surviving = np.ascontiguousarray(fit[:, kept[label]])
            moving, settled = np.zeros((2, surviving.shape[1]))
            # At the paper's rate the consequents never stop jittering, so the later half is averaged.
            pieces = np.array_split(passes.ravel(), 100)
            for number, order in enumerate(pieces):
                update(surviving, TEACHER * (y == label), order, moving, self.rate)
                settled += moving * (number >= 50) / 50
            consequents[label, kept[label]] = settled
        return {**weights, "kept": kept.T.astype(np.float64), "consequents": consequents.T.copy()}

    def apply(self, weights: dict[str, Array], x: Floats) -> Floats:
        """The classes' outputs as probabilities, (examples, classes)."""
        return self.as_probabilities(self.outputs(weights, x))

    @staticmethod
    def matches(weights: dict[str, Array], x: Floats) -> Floats:
        """How well each rule fits each of x, (examples, 2 ** inputs), from 0 to 1."""
        return _matches(np.ascontiguousarray(x), weights["low"], weights["span"])

    @classmethod
    def outputs(cls, weights: dict[str, Array], x: Floats) -> Floats:
        """Equation 2 for each class, (examples, classes); 0 where none of its rules fits at all."""
        return _outputs(
            cls.matches(weights, x), weights["consequents"], np.ascontiguousarray(weights["kept"])
        )

    @staticmethod
    def as_probabilities(outputs: Floats) -> Floats:
        """Where no rule fits, the classes come out equal, which is a hold."""
        return _shares(outputs)
