"""The log power of mu and beta bands at many Laplacian sites, into a shrunk LDA."""

import numpy as np
from pydantic import Field

from bcid.arrays import Floats
from bcid.decoders.base import Decoder, Features, Weights
from bcid.decoders.channels import spread_out
from bcid.decoders.examples import Examples
from bcid.decoders.filter_bank import FilterBank
from bcid.decoders.settings import Band, DecoderSettings
from bcid.decoders.states import pooled, split_into_states
from bcid.decoders.two_windows import SHORT_WINDOW, both_windows
from bcid.decoders.windowed import LEAST_POWER
from bcid.dsp.spatial import nearest_sites, reference_matrix
from bcid.models.linear import fit_lda, predict_linear
from bcid.signals import StreamInfo

_NEIGHBOURS = 3


class BandPowerSettings(DecoderSettings):
    signals = ("motor",)

    window: float = Field(
        1.25, ge=SHORT_WINDOW, le=30, description="Seconds behind the longer of each band's two powers."
    )
    bands: tuple[Band, ...] = Field(
        ((7, 11), (11, 14), (14, 19), (19, 25), (25, 33)),
        min_length=1,
        description="Each band's edges in Hz.",
    )
    max_channels: int = Field(32, ge=1, le=256, description="How many channels are chosen if none are named.")
    shrinkage: float = Field(0.6, gt=0, le=1, description="How far the LDA is drawn towards a plain one.")


class BandPowerDecoder(Decoder[BandPowerSettings]):
    """Each site is taken against its nearest among the decoded ones, so it reads no others."""

    Settings = BandPowerSettings
    learns_edges = True

    def __init__(self, settings: BandPowerSettings, rate: float, classes: tuple[str, ...]) -> None:
        super().__init__(settings, rate, classes)
        self.require_rate_for(max(low for low, _ in settings.bands), "bands")
        self.window = settings.window
        self._bank = FilterBank(settings, rate, settings.bands, settings.window)
        names = settings.channels
        average = names if len(names) > _NEIGHBOURS else ()
        references = {name: nearest_sites(name, names, _NEIGHBOURS) or average for name in names}
        self._laplacian = reference_matrix(names, names, references)

    @classmethod
    def resolve(cls, settings: BandPowerSettings, stream: StreamInfo) -> BandPowerSettings:
        return settings.model_copy(update={"channels": spread_out(settings.max_channels, settings, stream)})

    def features(self) -> Features:
        return self._bank.features(self._log_powers)

    def _log_powers(self, window: Floats) -> Floats:
        windows = both_windows(window @ self._laplacian, self.window)
        powers: Floats = np.array([np.einsum("nc,nc->c", rows, rows) for rows in windows])
        return np.log(powers + LEAST_POWER)

    def fit(self, examples: Examples) -> Weights:
        states, shares = split_into_states(examples)
        return {**fit_lda(examples.x, states, self.settings.shrinkage), "states": shares}

    def predict(self, weights: Weights, x: Floats) -> Floats:
        return pooled(predict_linear(weights, x), weights["states"])
