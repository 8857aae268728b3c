"""Covariance matrices, and functions of them."""

import math
from collections.abc import Callable

import numpy as np

from bcid.arrays import Floats
from bcid.compiled import kernel
from bcid.dsp.matrix_log import flat_logs

RIDGE = 1e-8  # of the mean variance: channels behind a common average are linearly dependent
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
        products[c, c] += RIDGE * trace / channels + 1e-30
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
        return flat_logs(np.ascontiguousarray(relative), self._shrinkage)
