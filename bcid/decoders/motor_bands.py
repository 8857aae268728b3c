"""What `band-power` and `csp` share: mu and beta bands over two windows, at sites spread over the scalp."""

from typing import Annotated, TypeVar

from pydantic import Field

from bcid.decoders.base import Decoder
from bcid.decoders.channels import spread_out
from bcid.decoders.filter_bank import FilterBank
from bcid.decoders.settings import Band, DecoderSettings
from bcid.decoders.two_windows import SHORT_WINDOW, short_length
from bcid.signals import StreamInfo

# For a method that gives one of these keys another default or limit.
Bands = Annotated[tuple[Band, ...], Field(min_length=1, description="Each band's edges in Hz.")]
MaxChannels = Annotated[int, Field(ge=1, description="How many channels are chosen if none are named.")]


class MotorBandsSettings(DecoderSettings):
    """The keys that set the windows, the bands and the number of channels."""

    signals = ("motor",)

    window: float = Field(
        1.25, ge=SHORT_WINDOW, le=30, description="Seconds in the longer of each band's two windows."
    )
    bands: Bands = ((8, 13), (13, 20), (20, 30))
    max_channels: MaxChannels = Field(32, le=64)


S = TypeVar("S", bound=MotorBandsSettings)


class MotorBandsDecoder(Decoder[S]):
    """Chooses the channels and sets up the filter bank. A subclass turns each band's window into features."""

    learns_edges = True

    def __init__(self, settings: S, rate: float, classes: tuple[str, ...]) -> None:
        super().__init__(settings, rate, classes)
        self.require_rate_for(max(low for low, _ in settings.bands), "bands")
        self.window = settings.window
        self._bank = FilterBank(settings, rate, settings.bands, settings.window)
        self._short = short_length(self._bank.length, settings.window)

    @classmethod
    def resolve(cls, settings: S, stream: StreamInfo) -> S:
        """The settings with their channels named: those over the motor cortex, then others far apart."""
        return settings.model_copy(update={"channels": spread_out(settings.max_channels, settings, stream)})
