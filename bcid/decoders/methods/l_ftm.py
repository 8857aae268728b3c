"""Band powers matched against fuzzy rules that find each person's own pattern (Oda and Kudoh)."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from bcid.arrays import Floats, Ints
from bcid.decoders.base import Features, Insight, Reading, Stepper, Weights
from bcid.decoders.examples import Examples, balanced_accuracy
from bcid.decoders.montage import MontageDecoder, MontageSettings
from bcid.decoders.settings import Band
from bcid.decoders.windowed import Windowed
from bcid.dsp.bands import BandPower
from bcid.dsp.power import log_power
from bcid.dsp.window import Window
from bcid.models.lftm import LFTM, MOST_INPUTS, TEACHER, read_window
from bcid.models.linear import balancing_weights
from bcid.signals.ticks import TICKS_PER_SECOND

_THRESHOLDS = (0.1, 0.3, 0.5)
_RULES_SHOWN = 3


class LFtmSettings(MontageSettings):
    """The keys of `method = "l-ftm"`: the bands, and how the rules are learned and pruned."""

    defaults = {"motor": {"max_channels": 64}}

    window: float = Field(2.0, ge=0.25, le=30, description="Seconds behind each band power.")
    bands: dict[str, Band] = Field(
        {"alpha": (8, 13), "beta": (14, 30)},
        min_length=1,
        description="Each band's name and its edges in Hz.",
    )
    max_inputs: int = Field(
        8,
        ge=1,
        le=MOST_INPUTS,
        description="How many pairs of channel and band the rules range over; the most telling are chosen.",
    )
    threshold: float | None = Field(
        None, ge=0, lt=1, description="Rules with less contrast are pruned; else chosen by cross-validation."
    )
    learning_rate: float = Field(0.9, gt=0, le=1, description="The step of the consequents' update.")
    passes: int = Field(20, ge=1, le=1000, description="Passes over the training windows.")


class LFtmDecoder(MontageDecoder[LFtmSettings]):
    """Has a rule for every combination of high and low power in a few chosen inputs."""

    Settings = LFtmSettings

    def __init__(self, settings: LFtmSettings, rate: float, classes: tuple[str, ...]) -> None:
        super().__init__(settings, rate, classes)
        self.require_rate_for(max(low for low, _ in settings.bands.values()), "bands")
        self.window = settings.window
        self._length = round(self.window * self.low_rate)
        self._power = BandPower(self.low_rate, self._length, settings.bands.values())
        self._names = [
            f"{channel.rstrip('.')} {band}" for band in settings.bands for channel in settings.channels
        ]

    def features(self) -> Features:
        """The log of the power in µV²: (bands, channels), flattened."""
        window = Window(self._length, len(self.settings.channels))
        return Windowed(self.front_end(), window, lambda rows: log_power(self._power(rows)))

    def features_for(self, weights: Weights) -> Features:
        """Only the channels of the rules' few inputs are filtered and transformed."""
        names, bands = self.settings.channels, len(self.settings.bands)
        wanted = sorted({int(number) % len(names) for number in weights["inputs"]})
        places = np.zeros((bands, len(names)), np.int64)  # of each feature among those that are computed
        places[:, wanted] = np.arange(bands * len(wanted)).reshape(bands, -1)
        return Windowed(
            self.front_end([names[channel] for channel in wanted]),
            Window(self._length, len(wanted)),
            lambda rows: log_power(self._power(rows)).take(places),
        )

    def fit(self, examples: Examples) -> Weights:
        """Choose the `inputs`, and the threshold unless it is given, then learn the rules."""
        inputs = _most_telling(examples, self.settings.max_inputs)
        examples = examples.columns(inputs)
        rules = LFTM(rate=self.settings.learning_rate, passes=self.settings.passes)
        folds = examples.folds(3)

        def accuracy(threshold: float) -> float:
            tried, held_out = (
                replace(rules, threshold=threshold),
                np.zeros((len(examples.y), len(self.classes))),
            )
            for held in folds:
                held_out[held] = tried.apply(
                    tried.learn(examples.x[~held], examples.y[~held]), examples.x[held]
                )
            return balanced_accuracy(examples.y, held_out)

        threshold = self.settings.threshold
        rules.threshold = max(_THRESHOLDS, key=accuracy) if threshold is None else threshold
        return {**rules.learn(examples.x, examples.y), "inputs": inputs}

    def predict(self, weights: Weights, x: Floats) -> Floats:
        """The rules' outputs for (windows, features), as probabilities of (windows, classes)."""
        return LFTM().apply(weights, x[:, weights["inputs"]])

    def stepper(self, weights: Weights, pace: float = TICKS_PER_SECOND) -> Stepper:
        """Adds the rules' raw output for each class to the values, as `output.CLASS`."""
        keys = [f"output.{name}" for name in self.classes]
        rules = [
            np.ascontiguousarray(weights[name]) for name in ("inputs", "low", "span", "consequents", "kept")
        ]

        def step(x: Floats) -> Reading:
            probabilities, outputs = read_window(x, *rules)
            return probabilities, dict(zip(keys, outputs.tolist(), strict=True))

        return step

    def explain(self, weights: Weights, examples: Examples) -> list[Insight]:
        """In words, up to three rules that pull hardest towards each class."""
        names = [self._names[i] for i in weights["inputs"]]
        fit = LFTM.matches(weights, examples.x[:, weights["inputs"]])
        sentences = []
        for label, name in enumerate(self.classes):
            outputs = weights["consequents"][:, label]
            pull = fit[examples.y == label].mean(axis=0) * (outputs - TEACHER / len(self.classes))
            for rule in np.argsort(-pull)[:_RULES_SHOWN]:
                if pull[rule] > 0:
                    sentences.append(
                        f"If {_in_words(rule, names)}, then {name} (output {outputs[rule]:.1f})."
                    )
        return [Insight("L-FTM: the strongest rules", tuple(sentences))]


def _in_words(rule: int, names: list[str]) -> str:
    """Bit j of the rule's number says whether it asks for high power in input j."""
    high = [name for j, name in enumerate(names) if rule >> j & 1]
    low = [name for j, name in enumerate(names) if not rule >> j & 1]
    clauses = [f"{word} in {', '.join(inputs)}" for word, inputs in (("low", low), ("high", high)) if inputs]
    return "power is " + ", and ".join(clauses)


def _most_telling(examples: Examples, count: int) -> Ints:
    """Add inputs one at a time, each time the one that most parts the classes beside those already taken."""
    x, y = examples.x, examples.y
    if x.shape[1] <= count:
        return np.arange(x.shape[1])
    means = np.array([x[y == label].mean(axis=0) for label in range(y.max() + 1)])
    between = np.cov(means.T, ddof=0)
    within = np.cov((x - means[y]).T, aweights=balancing_weights(y))
    within += np.diag(np.diag(within)) + 1e-12 * np.eye(len(within))  # few cues make correlations unreliable

    def separation(chosen: list[int]) -> float:
        block = np.ix_(chosen, chosen)
        return float(np.trace(np.linalg.solve(within[block], between[block])))

    taken: list[int] = []
    for _ in range(count):
        taken.append(
            max((i for i in range(x.shape[1]) if i not in taken), key=lambda i: separation([*taken, i]))
        )
    return np.array(sorted(taken))
