"""Taking the signature of the EEG in a calibration, and putting earlier recordings at the newest one's gain."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from bcid.arrays import Floats, Ints
from bcid.decoders.signature import (
    LOWEST_RATE,
    Signature,
    Spectra,
    covariances,
    line_frequencies,
    powers,
    spectra_of,
    unmixing_of,
    watched,
)
from bcid.kinds import KINDS
from bcid.pipeline.changes import TICKS_PER_LOOK
from bcid.recordings.recording import Recording
from bcid.signals.names import find_channels
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.training.dataset import Dataset

_LASTING = 13  # looks, over which a measure's median is taken
_APART = 3  # looks: those in between overlap them, and add little to a mean
_SELDOM = 95  # the percentile of those medians that is a limit
_OTHER_GAIN = 2.0  # dB, beyond what the two bands differ by
_SECONDS_AT_ONCE = 16


class Looks:
    """Seconds of good, cued signal on these channels, read anew for each pass so that few are in memory."""

    def __init__(
        self,
        dataset: Dataset,
        recordings: Sequence[Recording],
        channels: Sequence[str],
        only_rest: bool = False,
    ) -> None:
        self._decoder, self._recordings, self._channels = (
            dataset.decoder,
            recordings,
            channels[watched(channels)],
        )
        self._lines = line_frequencies(
            list(dataset.decoder.settings.frequencies.values()), dataset.decoder.rate
        )
        self._length = round(dataset.decoder.rate) + 1
        cued = dataset.windows.labels_only()
        self._with_motions = set(cued.recording[cued.y != dataset.decoder.rest])
        self._ends: list[Ints] = []
        for number in range(len(recordings)):
            rows = (dataset.windows.recording == number) & (
                (dataset.windows.y == dataset.decoder.rest) | (not only_rest)
            )
            looks = np.unique(dataset.ticks[rows] // TICKS_PER_LOOK)
            ends = (looks * TICKS_PER_LOOK * dataset.decoder.rate / TICKS_PER_SECOND).astype(int)
            self._ends.append(ends[ends >= self._length])

    @property
    def are_possible(self) -> bool:
        """Whether this is EEG that is fast enough and long enough."""
        is_eeg = KINDS[self._decoder.settings.signal].limits.has_signature
        return is_eeg and self._decoder.rate >= LOWEST_RATE and sum(map(len, self._ends)) > _LASTING

    def signature(self) -> Signature:
        """Of all the recordings together."""
        unmixing = self._unmixing()
        usual = np.median(np.concatenate([powers(spectra, unmixing) for spectra in self._spectra()]), axis=0)
        unlimited = Signature(unmixing, usual, np.empty(0))
        measures = np.concatenate(
            [np.hstack(unlimited.measure(each, self._lines)) for each in self._spectra()]
        )
        lasting = median_filter(measures, (_LASTING, 1))
        return replace(unlimited, limits=np.percentile(lasting, _SELDOM, axis=0))

    def spectra(self) -> Spectra:
        """Of a hundred or so of the seconds, spread over all."""
        return np.concatenate(list(self._spectra(every=1 + sum(map(len, self._ends)) // 100)))

    def gains(self) -> list[float]:
        """What each recording must be multiplied by to be like the newest: 1, unless the gain has clearly changed."""
        unmixing, newest, gain, gains = self._unmixing(), None, 1.0, []
        for number in reversed(range(len(self._recordings))):
            # One of rest alone goes with the next, since closed eyes raise the level much as a gain does.
            if number in self._with_motions and len(self._ends[number]) > _LASTING:
                own = [powers(spectra, unmixing)[:, 1] for spectra in self._spectra([number], _APART)]
                level = np.median(np.concatenate(own), axis=(0, 2))
                newest = level if newest is None else newest
                change = newest - level
                gain = (
                    10 ** (change.mean() / 20) if abs(change.mean()) - np.ptp(change) > _OTHER_GAIN else 1.0
                )
            gains.append(gain)
        return gains[::-1]

    def _unmixing(self) -> Floats:
        return unmixing_of(map(covariances, self._spectra(every=_APART)))

    def _spectra(self, only: Sequence[int] = (), every: int = 1) -> Iterator[Spectra]:
        for number in only or range(len(self._recordings)):
            recording, ends = self._recordings[number], self._ends[number][::every]
            columns, batches = (
                find_channels(self._channels, recording.stream),
                ends // (_SECONDS_AT_ONCE * self._length),
            )
            for batch in np.unique(batches):
                starts = ends[batches == batch] - self._length
                samples = recording.read(int(starts[0]), int(starts[-1]) + self._length)[:, columns].astype(
                    float
                )
                seconds = samples[(starts - starts[0])[:, None] + np.arange(self._length)]
                # A decoder's window may be shorter than a second, and vouches for no more.
                seconds = seconds[np.isfinite(seconds).all(axis=(1, 2))]
                yield spectra_of(seconds[np.ptp(seconds, axis=1).all(axis=1)], self._lines)


def at_gain(recording: Recording, gain: float) -> Recording:
    """With every sample multiplied by `gain`."""
    if gain == 1:
        return recording
    return replace(recording, read=lambda start, stop: recording.read(start, stop) * np.float32(gain))
