"""Scrambled Sobol points.

SciPy has them too, but importing scipy.stats takes longer than a whole small study, and a study
that is rerun years later should not depend on how a library scrambles them then.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import NDArray

_BITS = 30
_BELOW, _DIAGONAL = np.tri(_BITS, k=-1, dtype=int), np.eye(_BITS, dtype=int)
_PLACES = 1 << np.arange(_BITS - 1, -1, -1)
# Primitive polynomials and first direction numbers of dimensions 2 to 12 (Joe and Kuo, 2008).
_POLYNOMIALS = (
    (3, (1,)),
    (7, (1, 3)),
    (11, (1, 3, 1)),
    (13, (1, 1, 1)),
    (19, (1, 1, 3, 3)),
    (25, (1, 3, 5, 13)),
    (37, (1, 1, 5, 5, 17)),
    (41, (1, 1, 5, 5, 5)),
    (47, (1, 1, 7, 11, 19)),
    (55, (1, 1, 5, 1, 1)),
    (59, (1, 1, 1, 3, 11)),
)
DIMENSIONS = 1 + len(_POLYNOMIALS)


def sobol(
    dimensions: int, size: int, rng: np.random.Generator, replicates: int = 1
) -> NDArray[np.float64]:
    """`size` points strictly inside the unit cube, one row for each dimension.

    They come shuffled, since two Sobol sequences are dependent when they are paired row by row.
    That also lets further dimensions be further sequences. Replicates follow one another.
    """
    groups = []
    for first in range(0, dimensions, DIMENSIONS):
        count = min(DIMENSIONS, dimensions - first)
        # A random lower-triangular mix of the digits, then a random digital shift (Matousek).
        mix = rng.integers(2, size=(replicates, count, _BITS, _BITS)) * _BELOW + _DIAGONAL
        digits = mix @ generator_matrices()[:count, :, : (size - 1).bit_length()] & 1
        points = digital_net(digits.reshape(replicates * count, *digits.shape[2:]))
        points ^= rng.integers(1 << _BITS, size=(replicates * count, 1))
        shuffled = [own[:, rng.permutation(size)] for own in points.reshape(replicates, count, -1)]
        groups.append((np.concatenate(shuffled, axis=1) + 0.5) / (1 << _BITS))
    return np.concatenate(groups)


def digital_net(matrices: NDArray[np.int64]) -> NDArray[np.int64]:
    """Every exclusive-or of the columns of each dimension's matrix, as whole numbers."""
    columns = _PLACES @ matrices
    points = np.zeros((len(matrices), 1 << columns.shape[1]), dtype=np.int64)
    for digit in range(columns.shape[1]):
        half = 1 << digit
        np.bitwise_xor(points[:, :half], columns[:, digit, None], out=points[:, half : 2 * half])
    return points


@cache
def generator_matrices() -> NDArray[np.int64]:
    """Of shape (dimension, digit, column), with the most significant digit first."""
    numbers = [[1] * _BITS]
    for polynomial, first in _POLYNOMIALS:
        row = list(first)
        degree = len(row)
        while len(row) < _BITS:
            following = row[-degree]
            for back in range(1, degree + 1):
                following ^= (polynomial >> (degree - back) & 1) * (row[-back] << back)
            row.append(following)
        numbers.append(row)
    directions = np.array(numbers) << np.arange(_BITS - 1, -1, -1)
    return directions[:, None, :] >> np.arange(_BITS - 1, -1, -1)[:, None] & 1
