"""The logarithms of small symmetric matrices.

LAPACK is built for large ones. On the 12 by 12 of a tick it takes over twice as long as this, and was the
dearest single step of `auto`. The method is the same: Householder reflections, then QL steps with shifts
(Golub and Van Loan, Matrix Computations, section 8.3).
"""

import math

import numpy as np

from bcid.arrays import Floats
from bcid.compiled import kernel

_MOST_STEPS = 60  # for each eigenvalue. Two or three are usual.
_ROUNDING = 1e-16


@kernel("f8[:, :, :, ::1], f8", long_sums=True)
def flat_logs(matrices: Floats, shrinkage: float) -> Floats:
    """log(M + shrinkage I) of (windows, bands, n, n), as each window's upper triangles, row by row.

    Entries off the diagonal are multiplied by √2, so that distances between matrices are kept.
    """
    windows, bands, size, _ = matrices.shape
    flat = np.empty((windows, bands * size * (size + 1) // 2))
    for window in range(windows):
        place = 0
        for band in range(bands):
            values, beside, vectors = _tridiagonal(matrices[window, band].copy())
            _diagonalise(values, beside, vectors)
            for k in range(size):
                values[k] = math.log(np.maximum(values[k], 1e-12) + shrinkage)
            for row in range(size):
                for column in range(row, size):
                    total = 0.0
                    for k in range(size):
                        total += vectors[k, row] * values[k] * vectors[k, column]
                    flat[window, place] = total if row == column else math.sqrt(2) * total
                    place += 1
    return flat


@kernel("f8[:, ::1]")
def _tridiagonal(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    """T's diagonal, the entries beside it, and Q, where matrix = Qᵀ T Q. It overwrites `matrix`."""
    size = len(matrix)
    diagonal, beside, basis, pulled = np.empty(size), np.zeros(size), np.eye(size), np.empty(size)
    for k in range(size):
        diagonal[k], normal, rest = matrix[k, k], matrix[k], range(k + 1, size)
        squares = 0.0
        for i in rest:
            squares += normal[i] * normal[i]
        if squares == 0:
            continue
        # Reflect what is left of row k onto its first entry. The row itself becomes the mirror's normal.
        beside[k] = -math.copysign(math.sqrt(squares), normal[k + 1])
        scale, along = 1 / (squares - beside[k] * normal[k + 1]), 0.0
        normal[k + 1] -= beside[k]
        for i in rest:
            total = 0.0
            for j in rest:
                total += matrix[i, j] * normal[j]
            pulled[i] = scale * total
            along += scale / 2 * pulled[i] * normal[i]
        for i in rest:
            pulled[i] -= along * normal[i]
        for i in rest:
            for j in rest:
                matrix[i, j] -= normal[i] * pulled[j] + pulled[i] * normal[j]
        for j in range(size):
            total = 0.0
            for i in rest:
                total += normal[i] * basis[i, j]
            for i in rest:
                basis[i, j] -= scale * total * normal[i]
    return diagonal, beside, basis


@kernel("f8[::1], f8[::1], f8[:, ::1]")
def _diagonalise(diagonal: Floats, beside: Floats, basis: Floats) -> None:
    """Rotate until nothing is left `beside` the diagonal. That then holds the eigenvalues, and `basis` their vectors."""
    size, negligible = len(diagonal), 0.0
    for k in range(size):
        negligible = max(negligible, _ROUNDING * (abs(diagonal[k]) + abs(beside[k])))
    for first in range(size):
        for _ in range(_MOST_STEPS):
            last = first
            while last < size - 1 and abs(beside[last]) > negligible:
                last += 1
            if last == first:
                break
            gap = (diagonal[first + 1] - diagonal[first]) / (2 * beside[first])
            shift = diagonal[first] - beside[first] / (gap + math.copysign(math.sqrt(gap * gap + 1), gap))
            sin, cos, moved, carried = 1.0, 1.0, 0.0, diagonal[last] - shift
            for i in range(last - 1, first - 1, -1):
                bulge, kept = sin * beside[i], cos * beside[i]
                length = beside[i + 1] = math.sqrt(bulge * bulge + carried * carried)
                sin, cos = (bulge / length, carried / length) if length else (0.0, 1.0)
                lower = diagonal[i + 1] - moved
                turned = (diagonal[i] - lower) * sin + 2 * cos * kept
                moved, carried = sin * turned, cos * turned - kept
                diagonal[i + 1] = lower + moved
                for k in range(size):
                    one, other = basis[i, k], basis[i + 1, k]
                    basis[i, k], basis[i + 1, k] = cos * one - sin * other, sin * one + cos * other
            diagonal[first] -= moved
            beside[first], beside[last] = carried, 0.0
