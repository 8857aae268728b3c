"""What a method provides: features from samples, weights from examples, probabilities from both."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Generic, Protocol, TypeAlias, TypeVar

from bcid.arrays import Array, Floats, Ints
from bcid.decoders.channels import at_most
from bcid.decoders.examples import Examples
from bcid.decoders.settings import DecoderSettings
from bcid.errors import InputError
from bcid.signals import StreamInfo
from bcid.signals.ticks import TICKS_PER_SECOND

S = TypeVar("S", bound=DecoderSettings)
Weights: TypeAlias = dict[str, Array]
Reading: TypeAlias = tuple[Floats | None, dict[str, float]]  # probabilities, and the method's own values
Step: TypeAlias = Callable[[Floats], Reading]


class Features(Protocol):
    """Filters and windows: the running state that starts anew after a gap."""

    def push(self, samples: Floats) -> None:
        """Take one tick's samples, (samples, `settings.inputs`)."""

    def read(self) -> Floats:
        """The newest window as one vector."""


@dataclass(frozen=True)
class Insight:
    """Something that a trained model relies on, for the report: sentences, or a curve for each class."""

    title: str
    sentences: tuple[str, ...] = ()
    seconds: Floats | None = None
    curves: dict[str, Floats] | None = None  # class: (examples, seconds)


class Decoder(ABC, Generic[S]):
    """A method set up for one rate and one list of classes. It holds no running state."""

    Settings: ClassVar[type[DecoderSettings]]
    most_channels: ClassVar[int] = 12  # that are chosen where the config names none
    counts_ticks: ClassVar[bool] = False  # its features need each tick pushed on its own
    window: float  # seconds of signal behind one feature vector

    def __init__(self, settings: S, rate: float, classes: tuple[str, ...]) -> None:
        self.settings, self.rate, self.classes = settings, rate, classes

    @classmethod
    def resolve(cls, settings: S, stream: StreamInfo) -> S:
        """The settings with everything that depends on the stream written out, as a model stores them."""
        return settings.model_copy(update={"channels": at_most(cls.most_channels, settings, stream)})

    @abstractmethod
    def features(self) -> Features: ...

    @abstractmethod
    def fit(self, examples: Examples) -> Weights: ...

    @abstractmethod
    def predict(self, weights: Weights, x: Floats) -> Floats:
        """(windows, features) in, (windows, classes) out. Equal probabilities mean no evidence."""

    def stepper(self, weights: Weights, pace: float = TICKS_PER_SECOND) -> Step:
        """What runs on the features, `pace` times a second. `weights` is empty where there is no model."""
        return lambda x: (self.predict(weights, x[None])[0], {})

    def explain(self, weights: Weights, examples: Examples) -> list[Insight]:
        return []

    def columns_of(self, channels: Ints) -> Ints | None:
        """The features that these of `settings.channels` would give alone, where they can be picked out."""
        return None

    def require_rate_for(self, hz: float, key: str) -> None:
        if hz >= 0.48 * self.rate:
            raise InputError(
                f"decoder.{key}: {hz:g} Hz cannot be seen in a signal sampled at {self.rate:g} Hz. "
                "Lower it, or sample faster."
            )
