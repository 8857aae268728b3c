"""Covariance matrices, and functions of them."""

from collections.abc import Callable

import numpy as np

from bcid.arrays import Floats

_RIDGE = 1e-8  # of the mean variance: channels behind a common average are linearly dependent


def covariance(window: Floats) -> Floats:
    """Of (samples, channels) that a filter has already centred. It can always be inverted."""
    matrix = window.T @ window
    diagonal = matrix.reshape(-1)[:: len(matrix) + 1]
    diagonal += _RIDGE * diagonal.sum() / len(matrix) + 1e-30
    return matrix / len(window)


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

    def __init__(self, channels: int, shrinkage: float) -> None:
        rows, columns = np.triu_indices(channels)
        self._upper = rows * channels + columns
        self._scale = np.where(rows == columns, 1, np.sqrt(2))  # keeps distances
        self._shrinkage = shrinkage

    def __call__(self, covariances: Floats, whiteners: Floats) -> Floats:
        """(windows, bands, channels, channels) and each band's R^-½ in, (windows, features) out."""
        return self.around_identity(whiteners @ covariances @ whiteners)

    def around_identity(self, relative: Floats) -> Floats:
        """The same for covariances that have been whitened already."""
        logs = of_eigenvalues(lambda values: np.log(np.maximum(values, 1e-12) + self._shrinkage), relative)
        vectors: Floats = logs.reshape(*logs.shape[:2], -1).take(self._upper, axis=-1) * self._scale
        return vectors.reshape(len(vectors), -1)
