"""How the chair has moved between two scans, found by laying one over the other."""

import numpy as np
from scipy.spatial import KDTree

from bcid.arrays import Floats
from bcid.guidance.poses import Pose, size

_ROUNDS = 3
_NEAREST = 0.25  # metres within which two points may be of one surface
_NOISE = 0.02  # metres; a point that is much further from its surface counts for little
# In points' worth, for x, y and the heading. Along a bare hall the walls say nothing, and the guess stands.
_TRUST_IN_THE_GUESS = np.diag([1.0, 3.0, 1.0])


def step_between(before: Floats, after: Floats, guess: Pose) -> Pose:
    """Where `after` was seen from, in the frame of `before`. Both are (points, 2), in the order of their rays."""
    along = np.roll(before, -3, axis=0) - np.roll(before, 3, axis=0)
    normals = along[:, ::-1] * (-1, 1) / (size(along)[:, None] + 1e-9)
    is_flat = np.ones(len(before), dtype=bool)
    for shift in (-3, 3):
        is_flat &= np.abs(((np.roll(before, shift, axis=0) - before) * normals).sum(axis=1)) < _NOISE
    is_flat &= size(along) > 0.04
    if is_flat.sum() < 10 or len(after) < 10:
        return guess
    surfaces, normals, pose = before[is_flat], normals[is_flat], np.array(guess)
    tree = KDTree(surfaces)
    for _ in range(_ROUNDS):
        placed = Pose(*pose).places(after)
        distances, nearest = tree.query(placed)
        gaps = ((placed - surfaces[nearest]) * normals[nearest]).sum(axis=1)
        weights = (distances < _NEAREST) / (1 + (gaps / _NOISE) ** 2)
        (nx, ny), (x, y) = normals[nearest].T, (placed - pose[:2]).T
        slopes = np.column_stack(
            [nx, ny, x * ny - y * nx]
        )  # of each gap, against the three parts of the pose
        weighted = slopes.T * weights
        pose -= np.linalg.solve(
            weighted @ slopes + _TRUST_IN_THE_GUESS, weighted @ gaps + _TRUST_IN_THE_GUESS @ (pose - guess)
        )
    return Pose(*pose.tolist())
