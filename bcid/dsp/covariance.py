"""Covariance matrices, and functions of them."""

import math
from collections.abc import Callable

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.compiled import kernel

_RIDGE = 1e-8  # of the mean variance: channels behind a common average are linearly dependent
_MOST_STEPS = 50


def covariance(window: Floats) -> Floats:
    """Of (samples, channels) that a filter has already centred. It can always be inverted."""
    return _mean_with_ridge(window.T.dot(window), len(window))


@kernel("f8[:, ::1], i8")
def _mean_with_ridge(products: Floats, samples: int) -> Floats:
    channels, trace = len(products), 0.0
    for c in range(channels):
        trace += products[c, c]
    for c in range(channels):
        products[c, c] += _RIDGE * trace / channels + 1e-30
        for other in range(channels):
            products[c, other] /= samples
    return products


def packed_covariances(windows: Floats, short: int) -> Floats:
    """From (bands, samples, channels): the `covariance` of the newest `short` samples and of all, in half the memory.

    Only each upper triangle is kept, row by row: (bands × 2 × pairs of channels,). `unpacking` undoes that.
    """
    newest = windows[:, -short:]
    return _pack(newest.swapaxes(1, 2) @ newest, windows.swapaxes(1, 2) @ windows, short, windows.shape[1])


def unpacking(channels: int) -> Ints:
    """(channels, channels): where each entry of a covariance lies in its packed triangle."""
    rows, columns = np.triu_indices(channels)
    places = np.empty((channels, channels), dtype=np.int64)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    return places


@kernel("f8[:, :, ::1], f8[:, :, ::1], i8, i8")
def _pack(of_newest: Floats, of_all: Floats, short: int, length: int) -> Floats:
    bands, channels, _ = of_all.shape
    packed, place = np.empty(bands * channels * (channels + 1)), 0
    for band in range(bands):
        for matrix in (_mean_with_ridge(of_newest[band], short), _mean_with_ridge(of_all[band], length)):
            for row in range(channels):
                for column in range(row, channels):
                    packed[place] = matrix[row, column]
                    place += 1
    return packed


def of_eigenvalues(function: Callable[[Floats], Floats], matrices: Floats) -> Floats:
    """Symmetric or Hermitian matrices, (..., n, n), with `function` applied to their eigenvalues."""
    values, vectors = np.linalg.eigh(matrices)
    result: Floats = (vectors * function(values)[..., None, :]) @ vectors.conj().swapaxes(-1, -2)
    return result


def whitener(matrices: Floats) -> Floats:
    """The inverse square root of each."""
    return of_eigenvalues(lambda values: values**-0.5, matrices)


def riemannian_mean(covariances: Floats, tolerance: float = 0.05) -> Floats:
    """Of (windows, n, n): the matrix M around which the mean of log(M^-½ C M^-½) is within `tolerance` of zero.

    It equals pyRiemann's `mean_riemann`, whose import would take 140 MB of a training's memory.
    """
    mean: Floats = covariances.mean(axis=0)
    pace, shortest = 1.0, math.inf
    for _ in range(_MOST_STEPS):
        root, inverse_root = of_eigenvalues(np.sqrt, mean), whitener(mean)
        direction = of_eigenvalues(np.log, inverse_root @ covariances @ inverse_root).mean(axis=0)
        mean = root @ of_eigenvalues(np.exp, pace * direction) @ root
        distance = float(np.linalg.norm(direction))
        # The steps should shrink. One that does not has overshot, and halves the pace.
        pace, shortest = pace * (0.95 if pace * distance < shortest else 0.5), min(pace * distance, shortest)
        if min(distance, pace) <= tolerance:
            break
    return mean


class TangentSpace:
    """Flattens covariances around a reference R: the upper triangle of log(R^-½ C R^-½ + shrinkage I)."""

    def __init__(self, shrinkage: float) -> None:
        self._shrinkage = float(shrinkage)

    def __call__(self, covariances: Floats, whiteners: Floats) -> Floats:
        """(windows, bands, channels, channels) and each band's R^-½ in, (windows, features) out."""
        return self.around_identity(whiteners @ covariances @ whiteners)

    def around_identity(self, relative: Floats) -> Floats:
        """The same for covariances that have been whitened already."""
        values, vectors = np.linalg.eigh(relative)
        return _upper_triangles_of_logs(values, vectors, self._shrinkage)


@kernel("f8[:, :, ::1], f8[:, :, :, ::1], f8", long_sums=True)
def _upper_triangles_of_logs(values: Floats, vectors: Floats, shrinkage: float) -> Floats:
    """From the eigenvalues and eigenvectors of (windows, bands) matrices: each window's triangles, row by row."""
    windows, bands, size = values.shape
    flat = np.empty((windows, bands * size * (size + 1) // 2))
    logs = np.empty(size)
    for window in range(windows):
        place = 0
        for band in range(bands):
            basis = vectors[window, band]
            for k in range(size):
                logs[k] = math.log(np.maximum(values[window, band, k], 1e-12) + shrinkage)
            for row in range(size):
                for column in range(row, size):
                    total = 0.0
                    for k in range(size):
                        total += basis[row, k] * logs[k] * basis[column, k]
                    flat[window, place] = total if row == column else math.sqrt(2) * total  # keeps distances
                    place += 1
    return flat
