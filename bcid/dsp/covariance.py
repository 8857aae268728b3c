"""Covariance matrices, and functions of them."""

import math
from collections.abc import Callable

import numpy as np

from bcid.arrays import Floats
from bcid.compiled import kernel

_RIDGE = 1e-8  # of the mean variance: channels behind a common average are linearly dependent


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


def of_eigenvalues(function: Callable[[Floats], Floats], matrices: Floats) -> Floats:
    """Symmetric or Hermitian matrices, (..., n, n), with `function` applied to their eigenvalues."""
    values, vectors = np.linalg.eigh(matrices)
    result: Floats = (vectors * function(values)[..., None, :]) @ vectors.conj().swapaxes(-1, -2)
    return result


def whitener(matrices: Floats) -> Floats:
    """The inverse square root of each."""
    return of_eigenvalues(lambda values: values**-0.5, matrices)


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
