"""What a person's EEG looks like where the task does not change it: below the alpha band and above the beta band.

Everything here takes one second of signal, or a stack of such seconds. Models store what it gives, so a change to
how it measures needs a new model format.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bcid.arrays import Floats, Ints
from bcid.compiled import kernel

Spectra: TypeAlias = NDArray[np.complex128]  # (..., Hz, channels)

BANDS = (slice(4, 9), slice(30, 46))  # Hz
_EDGES = np.array([(band.start, band.stop) for band in BANDS])
LOWEST_RATE = 80  # Hz; slower signal lacks the upper band
_MOST_WATCHED = 48  # channels; the work grows with their cube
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
        changes = powers(spectra, self.unmixing) - self.usual
        whole, own, apart = (changes[..., kind, :, :] for kind in range(3))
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


def watched(channels: Sequence[str]) -> slice:
    """Those that a signature is of: all, or of very many an even sample."""
    return slice(None, None, math.ceil(len(channels) / _MOST_WATCHED))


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
    if not lines:
        return np.empty((*spectra.shape[:-2], 0))
    bins = np.round(lines).astype(int)[:, None] + [0, *_BESIDE]
    own = decibels(abs(spectra[..., bins.clip(1, spectra.shape[-2] - 1), :] @ unmixing[-1]) ** 2)
    beside = middle(own[..., 1:, :].swapaxes(-1, -2))[..., 0]
    return middle(own[..., 0, :] - beside)[..., 0]


def line_frequencies(flickers: Sequence[float], rate: float) -> list[float]:
    """Where a steady line would pass for a gaze: each flicker, then its double."""
    return [hz for times in (1, 2) for flicker in flickers if (hz := times * flicker) < rate / 2]


def spectra_of(seconds: Floats, lines: Sequence[float] = ()) -> Spectra:
    """From (..., a second and one sample, channels). Only the bands and these lines are filled in."""
    bins, waves = _waves(seconds.shape[-2] - 1, tuple(lines))
    parts = waves @ seconds
    spectra = np.zeros((*seconds.shape[:-2], bins[-1] + 1, seconds.shape[-1]), np.complex128)
    spectra[..., bins, :] = parts[..., : len(bins), :] + 1j * parts[..., len(bins) :, :]
    return spectra


def covariances(spectra: Spectra) -> Floats:
    """(..., bands, channels, channels)"""
    parts = (np.concatenate([spectra[..., band, :].real, spectra[..., band, :].imag], -2) for band in BANDS)
    return np.stack([part.swapaxes(-1, -2) @ part for part in parts], axis=-3)


def powers(spectra: Spectra, unmixing: Floats) -> Floats:
    """(..., 3, bands, channels), in dB: of the whole channel, of its own signal, and of its gap to the nearest other."""
    seconds = spectra.reshape(-1, *spectra.shape[-2:])
    if unmixing.shape != (len(BANDS), seconds.shape[2], seconds.shape[2]):
        raise ValueError("its signature does not fit its channels")
    found = _powers(seconds, np.ascontiguousarray(unmixing), _EDGES.clip(max=seconds.shape[1]))
    return decibels(found.reshape(*spectra.shape[:-2], *found.shape[1:]))


@kernel("c16[:, :, ::1], f8[:, :, ::1], i8[:, ::1]")
def _powers(spectra: Spectra, unmixing: Floats, edges: Ints) -> Floats:
    seconds, _, channels = spectra.shape
    found = np.zeros((seconds, 3, len(edges), channels))
    own, gaps = np.empty(channels), np.empty((channels, channels))
    for n in range(seconds):
        for band in range(len(edges)):
            gaps[:] = 0
            for hz in range(edges[band, 0], edges[band, 1]):
                for part in (spectra[n, hz].real.copy(), spectra[n, hz].imag.copy()):
                    own[:] = 0
                    for one in range(channels):
                        for other in range(channels):
                            own[other] += part[one] * unmixing[band, one, other]
                            gaps[one, other] += (part[one] - part[other]) ** 2
                    for c in range(channels):
                        found[n, 0, band, c] += part[c] ** 2
                        found[n, 1, band, c] += own[c] ** 2
            for c in range(channels):
                gaps[c, c] = 4 * found[n, 0, band, c]
                # Rounding is all that parts two copies of one channel.
                found[n, 2, band, c] = max(gaps[c].min(), 1e-9 * found[n, 0, band, c])
    return found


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
def _waves(rate: int, lines: tuple[float, ...]) -> tuple[Ints, Floats]:
    """The frequencies, and their rows of a tapered Fourier transform. For so few, that is quicker than an FFT."""
    wanted = np.r_[*BANDS, *(round(hz) + np.r_[0, _BESIDE] for hz in lines)]
    bins = np.unique(wanted.clip(1, rate // 2))
    waves = np.hanning(rate) * np.exp(-2j * np.pi * np.outer(bins, np.arange(rate)) / rate)
    of_steps = -np.diff(waves, prepend=0, append=0)  # between samples, or drift would leak into the bands
    return bins, np.vstack([of_steps.real, of_steps.imag])
