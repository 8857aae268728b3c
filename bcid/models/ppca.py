"""The first component of probabilistic PCA: x = w z + mean + ε, with z ~ N(0, 1) and ε ~ N(0, noise I)."""

from typing import Self

import numpy as np

from bcid.arrays import Floats

_LEAST_NOISE = 1e-9


class OnlinePPCA:
    """Started in closed form, then updated by EM one observation at a time (Sano, 3.4.7 to 3.4.10).

    The sums of the M step are running means that forget over `memory` observations.
    """

    def __init__(self, mean: Floats, loading: Floats, noise: float, memory: float) -> None:
        self.mean, self.loading, self.noise = mean.copy(), loading.copy(), noise
        self._rate = 1 / memory
        self._xz, self._zz = loading.copy(), 1.0
        self._xx = float(loading @ loading) + len(mean) * noise

    @classmethod
    def closed_form(cls, x: Floats, memory: float) -> Self:
        """The maximum-likelihood solution for `x`, (observations, dimensions)."""
        _, singular, axes = np.linalg.svd(x - x.mean(axis=0), full_matrices=False)
        variances = singular**2 / len(x)
        noise = max(float(variances[1:].sum()) / max(x.shape[1] - 1, 1), _LEAST_NOISE)
        return cls(x.mean(axis=0), axes[0] * np.sqrt(max(variances[0] - noise, _LEAST_NOISE)), noise, memory)

    def update(self, x: Floats) -> None:
        self.mean += self._rate * (x - self.mean)
        centred = x - self.mean
        m = float(self.loading @ self.loading) + self.noise
        z = float(self.loading @ centred) / m
        self._xz += self._rate * (centred * z - self._xz)
        self._zz += self._rate * (self.noise / m + z * z - self._zz)
        self._xx += self._rate * (float(centred @ centred) - self._xx)
        self.loading = self._xz / self._zz
        self.noise = max((self._xx - float(self.loading @ self._xz)) / len(x), _LEAST_NOISE)
