"""A contraction's size and its pattern, and the same pattern at another size."""

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.dsp.covariance import TangentSpace

_SHRINKAGE = 0.1  # of a typical channel's power, so that nearly silent directions do not count
_FORCES = (0.2, 0.45, 1.0, 1.8)  # of the amplitude that was recorded
_OVER_REST = 1.2  # times the amplitude of rest: the lightest gesture that is learned


def amplitude(covariances: Floats) -> Floats:
    """The root mean square over all channels, for each window."""
    power: Floats = np.einsum("wbcc->w", covariances)
    amplitudes: Floats = np.sqrt(power / covariances.shape[-1])
    return amplitudes


def pattern(covariances: Floats) -> Floats:
    """(windows, features) that stay the same when every channel grows alike."""
    bands = covariances.shape[1]
    typical_power = np.exp(np.log(np.einsum("wbcc->wc", covariances) / bands + 1e-300).mean(axis=1))
    return TangentSpace(_SHRINKAGE).around_identity(covariances / typical_power[:, None, None, None])


def at_other_forces(covariances: Floats, y: Ints, rest: int) -> tuple[Floats, Ints, Floats]:
    """The windows of rest as they are, and those of motions as if made more lightly or harder.

    Returns the covariances, the row that each came from, and its force as a share of that row's.
    A light gesture is a scaled-down one with the noise of rest showing through.
    """
    rng = np.random.default_rng(0)
    resting, moving = np.flatnonzero(y == rest), np.flatnonzero(y != rest)
    made, origins, forces = [covariances[resting]], [resting], [np.ones(len(resting))]
    lightest = _OVER_REST * np.median(amplitude(covariances[resting])) if len(resting) else 0.0
    for number, force in enumerate(_FORCES):
        rows = moving[number % 2 :: 2] if force != 1 else moving  # half will do: neighbours are near-copies
        if force < 1:  # any lighter, and restless rest would be taken for it
            rows = rows[force * amplitude(covariances[rows]) >= lightest]
        scaled = force**2 * covariances[rows]
        if len(resting) and force < 1:
            scaled += (1 - force**2) * covariances[rng.choice(resting, len(rows))]
        made.append(scaled)
        origins.append(rows)
        forces.append(np.full(len(rows), force))
    return np.concatenate(made), np.concatenate(origins), np.concatenate(forces)
