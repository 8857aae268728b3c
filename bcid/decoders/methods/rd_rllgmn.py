"""Wavelet-packet energies into a recurrent probabilistic network (Shima et al.)."""

import math
from typing import Any, Literal

import numpy as np
from pydantic import Field

from bcid.arrays import Floats
from bcid.decoders.base import Features, Insight, Weights
from bcid.decoders.examples import Examples
from bcid.decoders.montage import MontageDecoder, MontageSettings
from bcid.dsp.design import butterworth
from bcid.dsp.filters import Filter
from bcid.dsp.power import energy, log_power
from bcid.dsp.wavelets import Packets, packet_filters
from bcid.dsp.window import Window
from bcid.errors import InputError
from bcid.models.llgmn import RLLGMN, Optimiser
from bcid.signals.ticks import TICKS_PER_SECOND

_BAND_WIDTH = 4.0  # Hz, as nearly as the rate allows
_MOST_UNREDUCED = 64  # features; the weights grow with their square


class RdRllgmnSettings(MontageSettings):
    """The keys of `method = "rd-rllgmn"`: the wavelet bands, the sequence and the network."""

    wavelet: Literal["db2", "db4", "db8"] = Field(
        "db2", description="The Daubechies wavelet; db2 has four taps."
    )
    highest: float = Field(40.0, ge=8, description="Bands up to this many Hz are used.")
    envelope: Literal["log-energy", "low-pass"] = Field(
        "log-energy",
        description="The log of the energy over `span`, or the paper's magnitude behind `cutoff`.",
    )
    span: float = Field(0.5, ge=0.1, le=10, description="Seconds behind each log energy.")
    cutoff: float = Field(0.1, gt=0, le=8, description="The low-pass envelope's corner in Hz.")
    steps: int = Field(8, ge=1, le=200, description="The length of the sequence that is classified.")
    interval: float = Field(0.2, ge=1 / TICKS_PER_SECOND, le=2, description="Seconds between steps.")
    reduction: bool = Field(
        True, description="Reduce to classes - 1 dimensions first; false is plain R-LLGMN."
    )
    shrinkage: float = Field(
        0.1, ge=0, le=1, description="How far the reduction is drawn towards a plain one."
    )
    recurrence: bool = Field(True, description="Carry states from step to step; false is RD-LLGMN.")
    states: int = Field(2, ge=1, le=8, description="Hidden states for each class.")
    components: int = Field(2, ge=1, le=8, description="Mixture components for each state.")
    optimiser: Optimiser = Field("l-bfgs", description="L-BFGS with weight decay, or the paper's attractor.")
    max_steps: int = Field(1000, ge=1, le=100_000, description="The limit on training steps.")
    decay: float = Field(0.1, ge=0, description="The weight decay of L-BFGS.")

    def keys_for_window(self, longest: float) -> dict[str, Any]:
        """Its window is its steps, so it takes no more of them than fit."""
        return {"steps": min(self.steps, max(1 + int((longest - self.span) / self.interval), 1))}


class RdRllgmnDecoder(MontageDecoder[RdRllgmnSettings]):
    """Classifies how the energy in bands of about 4 Hz has changed over the last `steps` steps."""

    Settings = RdRllgmnSettings
    counts_ticks = True

    def __init__(self, settings: RdRllgmnSettings, rate: float, classes: tuple[str, ...]) -> None:
        super().__init__(settings, rate, classes)
        level = round(math.log2(self.low_rate / 2 / _BAND_WIDTH))
        bands = min(round(settings.highest / (self.low_rate / 2 ** (level + 1))), 2**level)
        self.filters = packet_filters(settings.wavelet, level, range(bands))
        self.width = bands * len(settings.channels)
        if not settings.reduction and self.width > _MOST_UNREDUCED:
            raise InputError(
                f"decoder.reduction: without it {_MOST_UNREDUCED} features are the limit, and these channels "
                f"and bands give {self.width}. Decode fewer channels."
            )
        self.ticks_ago = np.round(
            np.arange(settings.steps)[::-1] * settings.interval * TICKS_PER_SECOND
        ).astype(int)
        last_step = settings.span if settings.envelope == "log-energy" else settings.interval
        self.window = float(self.ticks_ago[0]) / TICKS_PER_SECOND + last_step
        self._network = RLLGMN(
            states=settings.states,
            components=settings.components,
            dimensions="auto" if settings.reduction else None,
            shrinkage=settings.shrinkage,
            recurrent=settings.recurrence,
            optimiser=settings.optimiser,
            max_steps=settings.max_steps,
            decay=settings.decay,
        )

    def features(self) -> Features:
        """Each band's envelope, oldest step first: (steps, channels, bands), flattened."""
        return _Sequence(self)

    def fit(self, examples: Examples) -> Weights:
        """Train the reduction and the network on sequences of (windows, steps, channels × bands)."""
        return self._network.learn(self._sequences(examples.x), examples.y)

    def predict(self, weights: Weights, x: Floats) -> Floats:
        """The network's probabilities of (windows, classes), for (windows, features)."""
        # No transition links two classes, so each window starts from the initial state or it would lock.
        return self._network.apply(weights, self._sequences(x))

    def explain(self, weights: Weights, examples: Examples) -> list[Insight]:
        """Each class's course through the window, in up to three of the reduced dimensions."""
        if not self.settings.reduction:
            return []
        reduced = self._network.reduce(weights, self._sequences(examples.x))
        return [
            Insight(
                f"RD-RLLGMN: reduced dimension {d + 1} over the window",
                seconds=-self.ticks_ago / TICKS_PER_SECOND,
                curves={name: reduced[examples.y == c, :, d] for c, name in enumerate(self.classes)},
            )
            for d in range(min(reduced.shape[-1], 3))
        ]

    def _sequences(self, x: Floats) -> Floats:
        return x.reshape(len(x), self.settings.steps, self.width)


class _Sequence:
    """Each band's envelope at every tick, of which `read` picks the steps."""

    def __init__(self, decoder: RdRllgmnDecoder) -> None:
        settings = decoder.settings
        self._front_end = decoder.front_end()
        self._packets = Packets(decoder.filters, len(settings.channels))
        self._low_pass = None
        if settings.envelope == "low-pass":
            self._low_pass = Filter(
                butterworth(decoder.low_rate, None, settings.cutoff, order=2), decoder.width
            )
        self._recent = Window(1 if self._low_pass else round(settings.span * decoder.low_rate), decoder.width)
        self._envelopes = Window(int(decoder.ticks_ago[0]) + 1, decoder.width)
        self._rows = decoder.ticks_ago[0] - decoder.ticks_ago

    def push(self, samples: Floats) -> None:
        coefficients = self._packets(self._front_end(samples))
        if self._low_pass:
            self._recent.push(self._low_pass(np.abs(coefficients)))
            self._envelopes.push(self._recent.rows)
        else:
            self._recent.push(coefficients)
            self._envelopes.push(energy(self._recent.rows))

    def read(self) -> Floats:
        steps = self._envelopes.rows.take(self._rows, axis=0)
        return steps.ravel() if self._low_pass else log_power(steps)
