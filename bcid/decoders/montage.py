"""The front end of the motor decoders: a spatial filter, then filtering and decimation."""

from collections.abc import Callable, Sequence
from typing import Literal, TypeVar

import numpy as np
from pydantic import Field

from bcid.arrays import Floats
from bcid.decoders.base import Decoder
from bcid.decoders.channels import as_spelled_in, choose_channels, usable_channels
from bcid.decoders.settings import DecoderSettings
from bcid.dsp.design import butterworth, decimation, notches
from bcid.dsp.filters import Filter
from bcid.dsp.spatial import Rereference, small_laplacian
from bcid.errors import InputError, listed
from bcid.signals import StreamInfo

_FEWEST_TO_AVERAGE = 4


class MontageSettings(DecoderSettings):
    """The keys of the decoders that take each channel against its neighbours."""

    signals = ("motor",)

    max_channels: int = Field(
        3, ge=1, description="How many 10-20 sites, nearest C3, Cz and C4, are chosen if none are named."
    )
    spatial: Literal["laplacian", "average", "none"] = Field(
        "laplacian",
        description="What is taken from each channel. A site that the cap does not surround falls back to "
        "the common average, or to none with fewer than four channels.",
    )
    neighbours: dict[str, tuple[str, ...]] = Field(
        {},
        description="For a channel, the channels whose mean is taken from it; else found from 10-20 names.",
    )
    high_pass: float = Field(1.0, ge=0.01, le=8, description="Drift below this many Hz is removed.")
    low_pass: float = Field(
        50.0, ge=15, description="Up to this many Hz is kept, and the rate is lowered towards 2.5 times it."
    )

    @property
    def inputs(self) -> tuple[str, ...]:
        """The decoded channels, then the neighbours that are only taken from them."""
        around = (name for names in self.neighbours.values() for name in names)
        return tuple(dict.fromkeys((*self.channels, *around)))


M = TypeVar("M", bound=MontageSettings)


class MontageDecoder(Decoder[M]):
    """A decoder that reads `front_end`'s output, which comes at `low_rate` Hz."""

    def __init__(self, settings: M, rate: float, classes: tuple[str, ...]) -> None:
        super().__init__(settings, rate, classes)
        self._rereference = Rereference(settings.inputs, settings.channels, settings.neighbours)
        self._factor, anti_alias = decimation(rate, settings.low_pass)
        drift = butterworth(rate, settings.high_pass, None, order=2)
        self._sections = np.vstack([drift, notches(rate, settings.notches), anti_alias])
        self.low_rate = rate / self._factor

    @classmethod
    def resolve(cls, settings: M, stream: StreamInfo) -> M:
        """The settings with the channels and each one's neighbours written out."""
        channels = choose_channels(settings, stream, settings.max_channels)
        usable = usable_channels(settings, stream)
        given = {
            as_spelled_in(stream, [site], "neighbours")[0]: as_spelled_in(stream, around, "neighbours")
            for site, around in settings.neighbours.items()
        }
        if unused := [site for site in given if site not in channels]:
            raise InputError(
                f"decoder.neighbours: {listed(unused)} is not decoded. Add it to decoder.channels."
            )

        if cancelled := [site for site, around in given.items() if around == (site,)]:
            raise InputError(
                f"decoder.neighbours: {listed(cancelled)} less itself is nothing. Name other channels, or none."
            )

        def references(site: str) -> tuple[str, ...]:
            if settings.spatial == "laplacian":
                return small_laplacian(site, usable) or (usable if len(usable) >= _FEWEST_TO_AVERAGE else ())
            return usable if settings.spatial == "average" else ()

        neighbours = {site: given[site] if site in given else references(site) for site in channels}
        return settings.model_copy(update={"channels": channels, "neighbours": neighbours})

    def front_end(self, channels: Sequence[str] | None = None) -> Callable[[Floats], Floats]:
        """New running state of the spatial filter, the filters in time and the decimation.

        It takes (samples, inputs), and gives (samples at the low rate, channels): all decoded ones, or these.
        """
        settings = self.settings
        in_space = (
            Rereference(settings.inputs, channels, settings.neighbours) if channels else self._rereference
        )
        in_time = Filter(self._sections, len(channels or settings.channels), self._factor)
        return lambda samples: in_time(in_space(samples))

    def require_rate_for(self, hz: float, key: str) -> None:
        """As for any decoder, and `hz` must not be above `low_pass` either."""
        super().require_rate_for(hz, key)
        if hz > self.settings.low_pass:
            raise InputError(
                f"decoder.{key}: {hz:g} Hz is above decoder.low_pass. Lower one, or raise the other."
            )
