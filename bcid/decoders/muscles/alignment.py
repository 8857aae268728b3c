"""Making an earlier recording look as if it had been made with the electrodes where they are now."""

from itertools import combinations

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.decoders.muscles.patterns import amplitude, pattern
from bcid.dsp.covariance import of_eigenvalues

_CLEARLY_NEARER = 0.8  # of the distance with no turn; the electrodes need not be a ring at all
_SWAPPED = 0.5  # of the squared distances to their own classes
_ALIKE = 0.25  # of the distance between two classes before


def class_means(covariances: Floats, y: Ints) -> dict[int, Floats]:
    """The log-Euclidean mean, (bands, channels, channels), of each class that is there."""
    logs = of_eigenvalues(lambda values: np.log(np.maximum(values, 1e-30)), covariances)
    return {int(label): of_eigenvalues(np.exp, logs[y == label].mean(axis=0)) for label in np.unique(y)}


def turned(covariances: Floats, places: int) -> Floats:
    """As if each muscle lay under the electrode so many places further round the ring."""
    return np.roll(covariances, places, axis=(-2, -1))


def find_turn(old: dict[int, Floats], new: dict[int, Floats], rest: int) -> int:
    """The places round the ring that bring the old gestures nearest the new; the channels' order is the ring's."""
    shared = [label for label in old if label in new and label != rest]
    if not shared:
        return 0
    before, now = (np.array([means[label] for label in shared]) for means in (old, new))
    channels = before.shape[-1]
    turns = sorted(range(-((channels - 1) // 2), channels // 2 + 1), key=abs)
    distances = [np.sum((pattern(turned(before, places)) - pattern(now)) ** 2) for places in turns]
    return turns[int(np.argmin(distances))] if min(distances) < _CLEARLY_NEARER * distances[0] else 0


def moved_towards(covariances: Floats, old_mean: Floats, new_mean: Floats, share: float) -> Floats:
    """One class's windows, carried this share of the way from their mean to another. Their spread stays."""
    root = of_eigenvalues(np.sqrt, old_mean)
    inverse_root = np.linalg.inv(root)
    step = of_eigenvalues(
        lambda values: np.abs(values) ** (share / 2), inverse_root @ new_mean @ inverse_root
    )
    carry = root @ step @ inverse_root
    moved: Floats = carry @ covariances @ carry.swapaxes(-1, -2)
    return moved


def confused_pair(old: dict[int, Floats], new: dict[int, Floats]) -> tuple[int, int] | None:
    """Two classes whose new cues look swapped, or like one and the same. `old` must have been turned."""
    shared = [label for label in old if label in new]
    before, now = (_with_size(np.array([means[label] for label in shared])) for means in (old, new))

    def apart(first: Floats, second: Floats) -> float:
        return float(np.linalg.norm(first - second))

    for i, j in combinations(range(len(shared)), 2):
        straight = apart(before[i], now[i]) ** 2 + apart(before[j], now[j]) ** 2
        crossed = apart(before[i], now[j]) ** 2 + apart(before[j], now[i]) ** 2
        if crossed < _SWAPPED * straight or apart(now[i], now[j]) < _ALIKE * apart(before[i], before[j]):
            return shared[i], shared[j]
    return None


def _with_size(means: Floats) -> Floats:
    return np.column_stack([pattern(means), 2 * np.log(amplitude(means))])
