"""Each band's covariance over a short and a long window, kept up to date as samples come."""

from collections.abc import Sequence

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.compiled import kernel
from bcid.dsp.covariance import RIDGE
from bcid.dsp.filters import BandWindows


class BandCovariances:
    """Adds the products of the samples that enter a window, and takes away those of the samples that leave it.

    It sums anew once in every long window, so that the rounding of a loud moment does not stay.
    """

    def __init__(self, bands: Sequence[Floats], channels: int, short: int, long: int) -> None:
        self._short, self._long, self._channels, self._count = short, long, channels, 0
        self._bands = BandWindows(bands, channels, long + short)  # room for those that have just left
        self._sums = np.zeros((len(bands), 2, channels * (channels + 1) // 2))

    def push(self, samples: Floats) -> None:
        """Take (samples, channels)."""
        self._bands.push(samples)
        self._count += len(samples)
        if len(samples) <= min(self._short, self._count % self._long):
            _slide(self._sums, self._bands.windows, len(samples), self._short, self._long)
            return
        rows, columns = np.triu_indices(self._channels)
        for place, length in enumerate((self._short, self._long)):
            windows = self._bands.windows[:, -length:]
            self._sums[:, place] = (windows.swapaxes(1, 2) @ windows)[:, rows, columns]

    def read(self) -> Floats:
        """What `covariance` gives, but only each upper triangle, row by row: (bands × 2 × pairs of channels,)."""
        return _means_with_ridge(self._sums, self._channels, self._short, self._long, RIDGE)


def unpacking(channels: int) -> Ints:
    """(channels, channels): where each entry of a covariance lies in its triangle."""
    rows, columns = np.triu_indices(channels)
    places = np.empty((channels, channels), dtype=np.int64)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    return places


@kernel("f8[:, :, ::1], f8[:, :, :], i8, i8, i8")
def _slide(sums: Floats, windows: Floats, new: int, short: int, long: int) -> None:
    bands, length, channels = windows.shape
    for band in range(bands):
        window, of_short, of_long = np.ascontiguousarray(windows[band]), sums[band, 0], sums[band, 1]
        for n in range(length - new, length):
            enters, left_short, left_long, place = window[n], window[n - short], window[n - long], 0
            for row in range(channels):
                for column in range(row, channels):
                    product = enters[row] * enters[column]
                    of_short[place] += product - left_short[row] * left_short[column]
                    of_long[place] += product - left_long[row] * left_long[column]
                    place += 1


@kernel("f8[:, :, ::1], i8, i8, i8, f8")
def _means_with_ridge(sums: Floats, channels: int, short: int, long: int, ridge: float) -> Floats:
    means = np.empty(sums.shape)
    for band in range(len(sums)):
        for window, samples in enumerate((short, long)):
            trace = 0.0
            for place in range(sums.shape[2]):
                means[band, window, place] = sums[band, window, place] / samples
            for c in range(channels):
                trace += means[band, window, c * channels - c * (c - 1) // 2]
            for c in range(channels):
                means[band, window, c * channels - c * (c - 1) // 2] += ridge * trace / channels + 1e-30
    return means.ravel()


@kernel("f8[:, :, :, ::1], f8[:, :, ::1]", long_sums=True)
def behind_filters(triangles: Floats, filters: Floats) -> Floats:
    """Fᵀ C F: (rows, bands × 2, patterns, patterns), from (rows, bands, 2, pairs) and (bands, channels, patterns)."""
    bands, channels, patterns = filters.shape
    if triangles.shape[1:] != (bands, 2, channels * (channels + 1) // 2):
        raise ValueError("its filters do not fit its channels")
    filtered = np.empty((len(triangles), 2 * bands, patterns, patterns))
    whole, half_way = np.empty((channels, channels)), np.empty(channels)
    for matrix in range(2 * bands):
        weights = filters[matrix // 2].T.copy()
        for n in range(len(triangles)):
            triangle, place = triangles[n, matrix // 2, matrix % 2], 0
            for row in range(channels):
                for column in range(row, channels):
                    whole[row, column] = whole[column, row] = triangle[place]
                    place += 1
            for one in range(patterns):
                for row in range(channels):
                    total = 0.0
                    for c in range(channels):
                        total += whole[row, c] * weights[one, c]
                    half_way[row] = total
                for other in range(one, patterns):
                    total = 0.0
                    for c in range(channels):
                        total += half_way[c] * weights[other, c]
                    filtered[n, matrix, one, other] = filtered[n, matrix, other, one] = total
    return filtered
