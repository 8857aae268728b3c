"""What the two convolutional decoders share."""

from typing import TypeVar

from pydantic import Field

from bcid.decoders.base import Decoder
from bcid.decoders.settings import DecoderSettings
from bcid.models.cnn import CNN

# A gesture is a pattern of loudness across the channels. It is brief, and a few filters cannot carry it.
EMG_DEFAULTS = {"window": 0.5, "filters": 16, "decay": 0.01, "epochs": 15}


class ConvolutionalSettings(DecoderSettings):
    """The keys that `apd-cnn` and `fft-cnn` share."""

    signals = ("ssvep", "motor", "emg")

    window: float = Field(2.5, ge=0.25, le=30, description="Seconds behind each input.")
    filters: int | None = Field(
        None, ge=1, le=256, description="The convolution's filters; else the paper's 4 for APD, or 2 for FFT."
    )
    dropout: float = Field(
        0.3, ge=0, lt=1, description="The share of dense units left out of a training step."
    )
    epochs: int = Field(30, ge=1, le=10_000, description="Passes over the training windows.")
    decay: float = Field(0.05, ge=0, description="The weight decay.")


C = TypeVar("C", bound=ConvolutionalSettings)


class ConvolutionalDecoder(Decoder[C]):
    """A decoder whose features go into a `CNN`."""

    def __init__(self, settings: C, rate: float, classes: tuple[str, ...]) -> None:
        super().__init__(settings, rate, classes)
        self.require_rate_for(max(settings.frequencies.values(), default=0), "frequencies")
        self.window = settings.window

    def network(self, filters: int, size: int, pool: bool, dense: tuple[int, ...]) -> CNN:
        """The paper's network of this shape. `filters` applies where the settings leave it open."""
        return CNN(
            filters=self.settings.filters or filters,
            size=size,
            pool=pool,
            dense=dense,
            dropout=self.settings.dropout,
            epochs=self.settings.epochs,
            decay=self.settings.decay,
        )
