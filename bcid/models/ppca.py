"""The first component of probabilistic PCA: x = w z + mean + ε, with z ~ N(0, 1) and ε ~ N(0, noise I)."""

from typing import Self

import numpy as np

from bcid.arrays import Floats
from bcid.compiled import kernel

_LEAST_NOISE = 1e-9


class OnlinePPCA:
    """One model for each of several sites, started in closed form and updated by EM (Sano, 3.4.7 to 3.4.10).

    `mean` and `loading` are (sites, dimensions) and `noise` is (sites,). The sums of the M step are
    running means that forget over `memory` observations.
    """

    def __init__(self, mean: Floats, loading: Floats, noise: Floats, memory: float) -> None:
        self.mean, self.loading, self.noise = mean.copy(), loading.copy(), noise.copy()
        self._rate = 1 / memory
        self._zz = np.ones(len(mean))
        self._xx = (loading**2).sum(axis=1) + mean.shape[1] * noise

    @classmethod
    def closed_form(cls, x: Floats, memory: float) -> Self:
        """The maximum-likelihood solution for `x`, (observations, sites, dimensions)."""
        centred = (x - x.mean(axis=0)).swapaxes(0, 1)
        variances, axes = np.linalg.eigh(centred.swapaxes(1, 2) @ centred / len(x))
        noise = np.maximum(variances[:, :-1].sum(axis=1) / max(x.shape[2] - 1, 1), _LEAST_NOISE)
        length = np.sqrt(np.maximum(variances[:, -1] - noise, _LEAST_NOISE))
        return cls(x.mean(axis=0), axes[:, :, -1] * length[:, None], noise, memory)

    def update(self, x: Floats) -> None:
        """Take one observation, (sites, dimensions)."""
        _update(x, self.mean, self.loading, self.noise, self._zz, self._xx, self._rate)


@kernel("f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[::1], f8[::1], f8[::1], f8")
def _update(
    x: Floats, mean: Floats, loading: Floats, noise: Floats, zz: Floats, xx: Floats, rate: float
) -> None:
    sites, dimensions = x.shape
    for s in range(sites):
        m, projected, squared = noise[s], 0.0, 0.0
        for d in range(dimensions):
            mean[s, d] += rate * (x[s, d] - mean[s, d])
            m += loading[s, d] ** 2
            projected += loading[s, d] * (x[s, d] - mean[s, d])
            squared += (x[s, d] - mean[s, d]) ** 2
        z, before = projected / m, zz[s]
        zz[s] += rate * (noise[s] / m + z * z - zz[s])
        xx[s] += rate * (squared - xx[s])
        explained = 0.0
        for d in range(dimensions):
            xz = (1 - rate) * loading[s, d] * before + rate * (x[s, d] - mean[s, d]) * z
            loading[s, d] = xz / zz[s]
            explained += loading[s, d] * xz
        noise[s] = max((xx[s] - explained) / dimensions, _LEAST_NOISE)
