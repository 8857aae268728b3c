"""EMG envelopes into a log-linearised Gaussian mixture network (Shibanoki et al.)."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from pydantic import Field

from bcid.arrays import Bools, Floats, Ints
from bcid.decoders.base import Decoder, Features, Reading, Stepper, Weights
from bcid.decoders.examples import Examples
from bcid.decoders.settings import DecoderSettings
from bcid.decoders.windowed import Windowed
from bcid.dsp.design import butterworth, notches
from bcid.dsp.filters import Filter
from bcid.dsp.power import LEAST_POWER
from bcid.dsp.window import Window
from bcid.models.linear import fit_logistic, softmax
from bcid.models.llgmn import LLGMN
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST

_FLOOR = 0.01  # of the maximum: keeps the pattern defined when every muscle is at rest
_PAPERS_GATE = 0.15
_GATE_STEEPNESS = 10.0  # of a gate that is given rather than learned


class LlgmnSettings(DecoderSettings):
    """The keys of `method = "llgmn"`: the envelope, the gate of rest and the network."""

    signals = ("emg",)

    high_pass: float = Field(20.0, ge=0.01, description="Movement artefacts below this many Hz are removed.")
    cutoff: float = Field(2.0, ge=0.1, le=10, description="The envelope's corner in Hz.")
    gate: float | None = Field(
        None, gt=0, lt=1, description="Force under this is rest; else learned from the cues of rest."
    )
    pattern: Literal["roots-and-force", "shares"] = Field(
        "roots-and-force",
        description="What the network sees: the root of each channel's share and the force, or the paper's shares.",
    )
    components: int = Field(2, ge=1, le=8, description="Mixture components for each motion.")
    decay: float = Field(0.02, ge=0, description="The weight decay.")


class LlgmnDecoder(Decoder[LlgmnSettings]):
    """The force tells rest from motion, and the network tells the motions apart by the channels' shares."""

    Settings = LlgmnSettings
    most_channels = 16

    def __init__(self, settings: LlgmnSettings, rate: float, classes: tuple[str, ...]) -> None:
        super().__init__(settings, rate, classes)
        self.require_rate_for(settings.high_pass, "high_pass")
        self.window = 1 / settings.cutoff  # by which the envelope has settled
        self._clean = np.vstack(
            [butterworth(rate, settings.high_pass, None, 2), notches(rate, settings.notches)]
        )
        self._smooth = butterworth(rate, None, settings.cutoff, 2)
        self._network = LLGMN(components=settings.components, decay=settings.decay)
        self._moves = np.array([name != REST for name in classes])

    def features(self) -> Features:
        """Each channel's newest envelope in µV, (channels,)."""
        count = len(self.settings.channels)
        clean, smooth = Filter(self._clean, count), Filter(self._smooth, count)
        return Windowed(lambda samples: smooth(np.abs(clean(samples))), Window(1, count), lambda rows: rows)

    def columns_of(self, channels: Ints) -> Ints:
        """The same numbers, since each channel has one feature."""
        return channels

    def muscle_covariances(self, x: Floats) -> Floats:
        """One band, with the envelopes' squares on the diagonal."""
        return (x**2 + LEAST_POWER)[:, None, :, None] * np.eye(x.shape[1])

    def with_muscles_changed(self, x: Floats, change: Callable[[Floats], Floats]) -> Floats:
        """The envelopes, (windows, channels), that the changed covariances have on their diagonals."""
        squares: Floats = np.einsum("wbcc->wc", change(self.muscle_covariances(x)))
        return np.sqrt(np.abs(squares))

    def fit(self, examples: Examples) -> Weights:
        """Each channel's `resting` level and `range` in µV, the `gate`, and the network on the motions alone."""
        x, moving = examples.x, self._moves[examples.y]
        resting = np.percentile(x, 1, axis=0) if moving.all() else x[~moving].mean(axis=0)
        strongest = np.percentile(x, 99, axis=0)
        if examples.maximum is not None:
            strongest = np.maximum(strongest, np.percentile(examples.maximum, 90, axis=0))
        weights = {
            "resting": resting,
            "range": np.maximum(strongest - resting, 0.1 * np.abs(resting) + 1e-30),
        }
        inputs, force = self._inputs(weights, x)
        motion = (np.cumsum(self._moves) - 1)[examples.y[moving]]
        return {**weights, "gate": self._gate(force, moving), **self._network.learn(inputs[moving], motion)}

    def _gate(self, force: Floats, moving: Bools) -> Floats:
        """The force at which motion is as likely as rest, and how steeply the odds rise with its log."""
        if self.settings.gate is None and not moving.all():
            fitted = fit_logistic(np.log(force + _FLOOR)[:, None], moving.astype(np.int64), decay=1e-3)
            steepness = max(2 * float(fitted["slopes"][0, 1]), 1e-3)
            level = np.exp(np.clip(-2 * fitted["offsets"][1] / steepness, np.log(_FLOOR), 0))
            return np.array([level - _FLOOR, steepness])
        unlearned = min(_PAPERS_GATE, float(np.percentile(force, 5)) / 2)
        return np.array([self.settings.gate or unlearned, _GATE_STEEPNESS])

    def _inputs(self, weights: Weights, x: Floats) -> tuple[Floats, Floats]:
        """Equations 3 to 5: what the network sees, and the force."""
        scaled = np.maximum((x - weights["resting"]) / weights["range"], 0)
        force = scaled.sum(axis=1) / x.shape[1]
        shares = (scaled + _FLOOR) / (x.shape[1] * (force[:, None] + _FLOOR))
        if self.settings.pattern == "shares":
            return shares, force
        return np.concatenate([np.sqrt(shares), np.log(force[:, None] + _FLOOR)], axis=1), force

    def predict(self, weights: Weights, x: Floats) -> Floats:
        """Envelopes of (windows, channels) in, probabilities of (windows, classes) out."""
        return self._probabilities(weights, *self._inputs(weights, x))

    def _probabilities(self, weights: Weights, inputs: Floats, force: Floats) -> Floats:
        level, steepness = weights["gate"]
        odds = steepness * np.log((force[:, None] + _FLOOR) / (level + _FLOOR))
        motions = self._network.apply(weights, inputs)
        if self._moves.all():  # with no class of rest, force under the gate is no evidence
            return np.where(odds > 0, motions, 1 / len(self.classes))
        gate = softmax(odds * [0, 1])
        probabilities = np.empty((len(force), len(self.classes)))
        probabilities[:, self._moves], probabilities[:, ~self._moves] = gate[:, 1:] * motions, gate[:, :1]
        return probabilities

    def stepper(self, weights: Weights, pace: float = TICKS_PER_SECOND) -> Stepper:
        """Adds `force`, from 0 to 1, to the values."""

        def step(x: Floats) -> Reading:
            inputs, force = self._inputs(weights, x[None])
            return self._probabilities(weights, inputs, force)[0], {"force": min(float(force[0]), 1.0)}

        return step
