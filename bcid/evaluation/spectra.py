"""Each class's mean spectrum, for the report."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.model_file import Model
from bcid.dsp.spatial import reference_matrix, small_laplacian
from bcid.dsp.welch import welch
from bcid.kinds import KINDS
from bcid.recordings.recording import Recording
from bcid.signals.names import find_channels
from bcid.task import REST
from bcid.training.config import TrainingConfig
from bcid.training.cues import find_cues

_RHYTHMS = (8, 30)


@dataclass(frozen=True)
class Spectra:
    """Power densities in µV²/Hz, for the classes that had a cue to measure."""

    classes: tuple[str, ...]
    channels: tuple[str, ...]
    hz: Floats
    power: Floats  # (classes, hz, channels)

    def erd(self) -> dict[str, Floats]:
        """For each motion and channel, the percentage by which mu and beta lie below rest."""
        if REST not in self.classes:
            return {}
        level = np.log(self.power[:, (self.hz >= _RHYTHMS[0]) & (self.hz <= _RHYTHMS[1])] + 1e-30).mean(
            axis=1
        )
        change = 100 * (1 - np.exp(level - level[self.classes.index(REST)]))
        return {
            name: percentages for name, percentages in zip(self.classes, change, strict=True) if name != REST
        }


def measure_spectra(config: TrainingConfig, model: Model, recordings: Sequence[Recording]) -> Spectra | None:
    """The median over cues. For motor EEG each channel is taken against its neighbours."""
    channels, spectrum = model.channels, KINDS[model.settings.signal].spectrum
    around = {name: small_laplacian(name, channels) for name in channels} if spectrum.shows_erd else {}
    matrix = reference_matrix(channels, channels, around)
    segment = round(model.rate * spectrum.segment)
    hz = np.fft.rfftfreq(segment, 1 / model.rate).astype(np.float64)
    shown = (hz >= spectrum.in_report[0]) & (hz <= spectrum.in_report[1])
    found: dict[str, list[Floats]] = {name: [] for name in model.classes}
    for recording in recordings:
        columns = find_channels(channels, recording.stream)
        for cue in find_cues(recording, config.classes, config.cues):
            samples = recording.read(cue.start, cue.stop)[:, columns]
            if cue.name in found and len(samples) >= segment and np.isfinite(samples).all():
                found[cue.name].append(welch(samples @ matrix, model.rate, segment)[1][shown])
    medians = {name: np.median(of_cues, axis=0) for name, of_cues in found.items() if of_cues}
    return Spectra(tuple(medians), channels, hz[shown], np.array(list(medians.values()))) if medians else None
