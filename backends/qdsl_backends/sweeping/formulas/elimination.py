"""Gauss–Jordan elimination modulo a prime, which rules out thousands of formulas quickly."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

# The product of two residues fits in 64 bits. 2³¹ − 1 would not do: there 2ⁿ has period 31.
PRIME = 2_147_483_629

Residues: TypeAlias = NDArray[np.int64]


def eliminate(matrix: Residues) -> Iterator[dict[int, int]]:
    """Reduce the matrix in place, one column at a time, on the first row that will serve.

    After each column, yield the pivots so far: the column of each row that holds one.
    """
    pivots: dict[int, int] = {}
    for column in range(matrix.shape[1]):
        rest = matrix[:, column:]
        row = next((row for row in np.flatnonzero(rest[:, 0]).tolist() if row not in pivots), None)
        if row is not None:
            scaled = rest[row] * pow(int(rest[row, 0]), -1, PRIME) % PRIME
            rest[:] = (rest - np.outer(rest[:, 0], scaled)) % PRIME
            rest[row] = scaled
            pivots[row] = column
        yield pivots


def has_independent_columns(matrix: Residues) -> bool:
    """
    >>> [has_independent_columns(np.array([[1, 2], [3, last]])) for last in (5, 6)]
    [True, False]
    """
    return all(len(pivots) == k for k, pivots in enumerate(eliminate(matrix.copy()), 1))
