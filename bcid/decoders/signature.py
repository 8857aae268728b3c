"""What a person's EEG looks like where the task does not change it: below the alpha band and above the beta band.

Everything here takes one second of signal, or a stack of such seconds. Models store what it gives, so a change to
how it measures needs a new model format.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bcid.arrays import Floats

Spectra: TypeAlias = NDArray[np.complex128]  # (..., Hz, channels)

BANDS = (slice(4, 9), slice(30, 46))  # Hz
LOWEST_RATE = 80  # Hz; slower signal lacks the upper band
_RIDGE = 1e-3  # of a channel's mean power
_BESIDE = np.array([-4, -3, -2, 2, 3, 4])  # Hz from a line, beyond the width that the taper gives it


class Measures(NamedTuple):
    """How far a second is from the usual, in dB. Each is (..., values), and higher is more suspect.

    Where several pass their limits, the first tells most about the cause.
    """

    shorted: Floats  # each channel has come closer to another, and not only by being weaker
    weak: Floats  # the middle channel's own power, and its whole power in the lower band too
    faint: Floats  # its own power alone, which also falls somewhat as electrodes settle
    weak_channels: Floats  # in both bands
    weak_quarter: Floats  # the same for a quarter of them, which shows a smaller loss
    strong: Floats  # in both bands, since muscles raise only the upper and eyes only the lower
    pattern: Floats  # a tenth of the channels are fainter than the rest
    lines: Floats  # at each of `line_frequencies`, over the frequencies beside it


@dataclass(frozen=True)
class Signature:
    """A channel's *own* power is what the other channels cannot predict.

    Rhythms, eyes and muscles reach many electrodes at once, so own power is far steadier than the whole.
    """

    unmixing: Floats  # (bands, channels, channels): each column leaves one channel's own signal
    usual: Floats  # the median of `powers`
    limits: Floats  # what calibration seldom passed, for all the `Measures` in a row

    def measure(self, spectra: Spectra, lines: Sequence[float]) -> Measures:
        """`lines` are as `line_frequencies` gives them."""
        whole, own, apart = np.moveaxis(powers(spectra, self.unmixing) - self.usual, -3, 0)
        levels, loss = middle(own), -whole.max(axis=-2)
        level, faintest = levels.mean(axis=-2), _at(own.mean(axis=-2), 0.1)
        return Measures(
            shorted=np.minimum(-apart, whole - apart).mean(axis=-2),
            weak=-np.maximum(level, middle(whole[..., 0, :])),
            faint=-level,
            weak_channels=loss,
            weak_quarter=_at(loss, 0.75),
            strong=levels.min(axis=-2),
            pattern=np.minimum(level, 0) - faintest,
            lines=line_heights(spectra, self.unmixing, lines),
        )


def unmixing_of(batches: Iterable[Floats]) -> Floats:
    """From the `covariances` of stacks of seconds. Each second counts alike, or a few artefacts would decide it."""
    total = sum(
        (each / (np.einsum("sbcc->sb", each)[..., None, None] + 1e-60)).sum(axis=0) for each in batches
    )
    mean_power = np.einsum("bcc->bc", total).mean(axis=1)[:, None, None]
    inverse = np.linalg.inv(total + (_RIDGE * mean_power + 1e-60) * np.eye(np.shape(total)[-1]))
    unmixing: Floats = inverse / np.einsum("bcc->bc", inverse)[:, None, :]
    return unmixing


def line_heights(spectra: Spectra, unmixing: Floats, lines: Sequence[float]) -> Floats:
    """(..., lines): by how many dB the middle channel's own signal is stronger at each frequency than beside it.

    A gaze spreads over the head as brain signal does, so less of it is any channel's own than of interference.
    """
    bins = np.round(lines).astype(int)[:, None] + [0, *_BESIDE]
    own = decibels(abs(spectra[..., bins.clip(1, spectra.shape[-2] - 1), :] @ unmixing[-1]) ** 2)
    beside = middle(own[..., 1:, :].swapaxes(-1, -2))[..., 0]
    return middle(own[..., 0, :] - beside)[..., 0]


def line_frequencies(flickers: Sequence[float], rate: float) -> list[float]:
    """Where a steady line would pass for a gaze: each flicker, then its double."""
    return [hz for times in (1, 2) for flicker in flickers if (hz := times * flicker) < rate / 2]


def spectra_of(seconds: Floats) -> Spectra:
    """From (..., a second and one sample, channels). Differences are taken, or drift would leak into the bands."""
    steps = np.diff(seconds, axis=-2)
    return np.fft.rfft(steps * _taper(steps.shape[-2]), axis=-2)


def covariances(spectra: Spectra) -> Floats:
    """(..., bands, channels, channels)"""
    parts = (np.concatenate([spectra[..., band, :].real, spectra[..., band, :].imag], -2) for band in BANDS)
    return np.stack([part.swapaxes(-1, -2) @ part for part in parts], axis=-3)


def powers(spectra: Spectra, unmixing: Floats) -> Floats:
    """(..., 3, bands, channels), in dB: of the whole channel, of its own signal, and of its gap to the nearest other."""
    products = covariances(spectra)
    whole = products.diagonal(axis1=-2, axis2=-1)
    own = ((products @ unmixing) * unmixing).sum(axis=-2)
    gaps = whole[..., None] + whole[..., None, :] - 2 * products
    apart = np.where(np.eye(whole.shape[-1], dtype=bool), 4 * whole[..., None], gaps).min(axis=-1)
    # Rounding is all that parts two copies of one channel.
    return decibels(np.stack([whole, own, np.maximum(apart, 1e-9 * whole)], axis=-3))


def decibels(power: Floats) -> Floats:
    """Finite also for none."""
    level: Floats = 10 * np.log10(np.maximum(power, 1e-60))
    return level


def middle(values: Floats) -> Floats:
    """The median along the last axis, which stays. NumPy's own takes ten times as long on so few."""
    ordered, count = np.sort(values), values.shape[-1]
    return (ordered[..., (count - 1) // 2, None] + ordered[..., count // 2, None]) / 2


def _at(values: Floats, share: float) -> Floats:
    """The value along the last axis, which stays, that this share of them is under."""
    return np.sort(values)[..., int(share * values.shape[-1]), None]


@cache
def _taper(length: int) -> Floats:
    return np.hanning(length)[:, None]
