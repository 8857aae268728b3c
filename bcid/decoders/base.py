"""What a method provides: features from samples, weights from examples, probabilities from both."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, Protocol, TypeAlias, TypeVar

import numpy as np

from bcid.arrays import Array, Bools, Floats, Ints
from bcid.cores import on_every_core
from bcid.decoders.channels import at_most
from bcid.decoders.examples import Examples, in_batches
from bcid.decoders.settings import DecoderSettings
from bcid.errors import InputError
from bcid.signals import StreamInfo
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST

S = TypeVar("S", bound=DecoderSettings)
Weights: TypeAlias = dict[str, Array]
Reading: TypeAlias = tuple[Floats | None, dict[str, float]]  # probabilities, and the method's own values
Stepper: TypeAlias = Callable[[Floats], Reading]
Advance: TypeAlias = Callable[[float], object]  # is told each share of the work as it is done


class Features(Protocol):
    """Filters and windows: the running state that starts anew after a gap.

    If its decoder wants markers, it also has `mark(text, samples_ago)`. That is called after a `push`, half a second
    after the marker's sample. `samples_ago` is 1 for the newest sample, so `window[-samples_ago]` is the marker's.
    """

    def push(self, samples: Floats) -> None:
        """Take the samples of one tick or more, (samples, `settings.inputs`), with voltages in microvolts."""

    def read(self) -> Floats:
        """The newest window as one vector, (features,). Its length never changes."""


@dataclass(frozen=True)
class Insight:
    """Something that a trained model relies on, for the report: sentences, or a curve for each class."""

    title: str
    sentences: tuple[str, ...] = ()
    seconds: Floats | None = None
    curves: dict[str, Floats] | None = None  # class: (examples, seconds)


@dataclass(frozen=True)
class Fitted:
    """The outcome of training."""

    decoder: "Decoder[Any]"  # the one that the weights are for; a blend may have lost members
    weights: Weights
    held_out: Floats  # (windows, classes), each row from a fit that did not see its fold
    columns: slice | Ints = field(default_factory=lambda: slice(None))  # of the features, those that it reads


class Decoder(ABC, Generic[S]):
    """A method set up for one rate and one list of classes. It holds no running state.

    It is made with its resolved `settings`, the `rate` in Hz and the names of the `classes`, and keeps all three.
    A subclass provides `features`, `fit` and `predict`, and sets:

    - `Settings`: the model of its `[decoder]` table.
    - `window`: the seconds of signal behind one feature vector.
    - `most_channels` (12) that are chosen where the config names none.
    - `counts_ticks` (False): whether its features need each tick pushed on its own.
    - `learns_edges` (False): whether it is trained on a cue's start and end too, not only on windows inside it.
    """

    Settings: ClassVar[type[DecoderSettings]] = DecoderSettings
    most_channels: ClassVar[int] = 12
    counts_ticks: ClassVar[bool] = False
    learns_edges = False
    window: float

    def __init__(self, settings: S, rate: float, classes: tuple[str, ...]) -> None:
        self.settings, self.rate, self.classes = settings, rate, classes

    @property
    def rest(self) -> int:
        """The index of the class of rest, or one that no class has."""
        return self.classes.index(REST) if REST in self.classes else len(self.classes)

    @classmethod
    def resolve(cls, settings: S, stream: StreamInfo) -> S:
        """The settings with everything that depends on the stream written out, as a model stores them."""
        return settings.model_copy(update={"channels": at_most(cls.most_channels, settings, stream)})

    @abstractmethod
    def features(self) -> Features:
        """New running state, as at the start of a stream or after a gap."""

    def features_for(self, weights: Weights) -> Features:
        """As `features`, for a trained model. Those that `weights` do not read may hold anything finite."""
        return self.features()

    def wants_marker(self, text: str) -> bool:
        """Whether its features are told of markers with this text. By default they are told of none."""
        return False

    @abstractmethod
    def fit(self, examples: Examples) -> Weights:
        """Numeric arrays by name, which hold all that was learned. It is called once for each fold."""

    @abstractmethod
    def predict(self, weights: Weights, x: Floats) -> Floats:
        """(windows, features) in, (windows, classes) out. Equal probabilities mean no evidence."""

    def fit_without(self, examples: Examples, held: Bools | None = None) -> Weights:
        """`fit` to a copy of the rows that have a class and are not `held` out. Override it to spare that copy."""
        return self.fit(examples.to_learn_from(held))

    def held_out(
        self, examples: Examples, folds: Sequence[Bools], advance: Advance = lambda _: None
    ) -> Floats:
        """Probabilities of (windows, classes), each row from a fit that did not see its fold."""
        probabilities = np.full((len(examples.y), len(self.classes)), 1 / len(self.classes))

        def predict_fold(held: Bools) -> Floats:
            return predict_rows(self, self.fit_without(examples, held), examples, held)

        for held, predicted in zip(folds, map_for([self])(predict_fold, folds), strict=True):
            probabilities[held] = predicted
            advance(1 / len(folds))
        return probabilities

    def cross_validate(self, examples: Examples, folds: Sequence[Bools], advance: Advance) -> Fitted:
        """A fit to all the examples, with what `held_out` gives."""
        held_out = self.held_out(examples, folds, advance)
        return Fitted(self, self.fit_without(examples), held_out)

    def stepper(self, weights: Weights, pace: float = TICKS_PER_SECOND) -> Stepper:
        """What runs on the features, `pace` times a second. `weights` is empty where there is no model."""
        return lambda x: (self.predict(weights, x[None])[0], {})

    def explain(self, weights: Weights, examples: Examples) -> list[Insight]:
        """What the weights rely on, for the HTML report. By default nothing is said."""
        return []

    def columns_of(self, channels: Ints) -> Ints | None:
        """The features that these of `settings.channels` would give alone, where they can be picked out."""
        return None

    def require_rate_for(self, hz: float, key: str) -> None:
        """Raise `InputError`, naming `key` of `[decoder]`, unless `hz` is safely under half the rate."""
        if hz >= 0.48 * self.rate:
            raise InputError(
                f"decoder.{key}: {hz:g} Hz cannot be seen in a signal sampled at {self.rate:g} Hz. "
                "Lower it, or sample faster."
            )


def predict_rows(decoder: Decoder[Any], weights: Weights, examples: Examples, rows: Bools) -> Floats:
    """The probabilities of these rows, with few of their features copied at a time."""
    batches = in_batches(np.flatnonzero(rows))
    return np.concatenate([decoder.predict(weights, examples.x[batch]) for batch in batches])


def map_for(decoders: Iterable[Decoder[Any]]) -> Callable[..., Iterator[Any]]:
    """How to run their fits: side by side if all are bcid's own. A plugin was never asked to be safe for that."""
    are_ours = all(type(decoder).__module__.startswith(f"{__package__}.") for decoder in decoders)
    return on_every_core if are_ours else map
