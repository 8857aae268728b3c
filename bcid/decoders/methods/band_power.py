"""The log power of mu and beta bands at many Laplacian sites, into a shrunk LDA."""

from pydantic import Field

from bcid.arrays import Floats
from bcid.decoders.base import Features, Weights
from bcid.decoders.examples import Examples
from bcid.decoders.motor_bands import Bands, MaxChannels, MotorBandsDecoder, MotorBandsSettings
from bcid.decoders.states import pooled, split_into_states
from bcid.dsp.power import log_energies
from bcid.dsp.spatial import Rereference, nearest_sites
from bcid.models.linear import fit_lda, predict_linear

_NEIGHBOURS = 3


class BandPowerSettings(MotorBandsSettings):
    """The keys of `method = "band-power"`: narrower bands than `csp`, and the LDA."""

    bands: Bands = ((7, 11), (11, 14), (14, 19), (19, 25), (25, 33))
    max_channels: MaxChannels = Field(32, le=256)
    shrinkage: float = Field(0.6, gt=0, le=1, description="How far the LDA is drawn towards a plain one.")


class BandPowerDecoder(MotorBandsDecoder[BandPowerSettings]):
    """Each site is taken against its nearest among the decoded ones, so it reads no others."""

    Settings = BandPowerSettings

    def __init__(self, settings: BandPowerSettings, rate: float, classes: tuple[str, ...]) -> None:
        super().__init__(settings, rate, classes)
        names = settings.channels
        average = names if len(names) > _NEIGHBOURS else ()
        references = {name: nearest_sites(name, names, _NEIGHBOURS) or average for name in names}
        self._laplacian = Rereference(names, names, references)

    def features(self) -> Features:
        """Log powers: (bands, 2 windows, channels), flattened."""
        return self._bank.features_at_once(
            lambda windows: log_energies(windows, self._short), self._laplacian
        )

    def fit(self, examples: Examples) -> Weights:
        """An LDA over the classes and the long rests, and the `states` that pool them into classes."""
        states, shares = split_into_states(examples)
        return {**fit_lda(examples.x, states, self.settings.shrinkage), "states": shares}

    def predict(self, weights: Weights, x: Floats) -> Floats:
        """The LDA's probabilities for (windows, features), pooled into (windows, classes)."""
        return pooled(predict_linear(weights, x), weights["states"])
