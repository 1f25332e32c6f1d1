"""Shrinking a set of points over GF(2) while its sums of degree up to three stay the same.

A *move* adds one vector z to some of the points. Equal points cancel, and 0 is free. This is TODD
(Heyfron and Campbell, arXiv:1712.01557), after its quick case TOHPE (Vandaele, arXiv:2407.08695).
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qdsl_compiler.ir.wires import members
from qdsl_compiler.passes.rewriting import Effort

MAX_DIMENSION = 56  # Points are machine words, and a hash of 64 bits must outlast elimination.
_SUBSETS_TRIED = 8
_CHUNK = 1024  # Vectors z that are screened at once.

Words = NDArray[np.uint64]


class _Move(NamedTuple):
    vector: int
    subset: int  # A mask of the points' places.

    def applied(self, points: list[int]) -> list[int]:
        is_odd: dict[int, bool] = {}
        for place, point in enumerate(points):
            if self.subset >> place & 1:
                point ^= self.vector
            is_odd[point] = not is_odd.get(point)
        return [0, *(point for point in is_odd if is_odd[point] and point)]


def fewer_points(points: Iterable[int], dimension: int, effort: Effort, rng: Random) -> list[int]:
    """Effort is counted in words of the tables that are searched."""
    best = _Move(0, 0).applied(list(points))
    while effort.spend(20 * len(best) ** 2):
        span = _Span()
        dependencies = [
            y for k, p in enumerate(best) if (y := span.add(_row(p, dimension), 1 << k))
        ]
        smaller = _smallest(best, _moves_for_any_vector(best, dependencies, rng))
        if smaller is best:
            for moves in _moves_for_one_vector(best, dimension, span, effort, rng):
                if (smaller := _smallest(best, moves)) is not best:
                    break
        if smaller is best:
            break
        best = smaller
    return best[1:]


def _smallest(points: list[int], moves: Iterable[_Move]) -> list[int]:
    return min([points, *(move.applied(points) for move in moves)], key=len)


def _row(point: int, dimension: int) -> int:
    """Every product of up to two of a point's coordinates, as the bits of a number."""
    row = 0
    for k in members(point):
        row |= point >> k << k * dimension
    return row << 1 | 1


class _Span:
    """Gaussian elimination, which remembers of which labelled vectors each row is the sum."""

    def __init__(self) -> None:
        self._rows: dict[int, tuple[int, int]] = {}
        self._pivots = 0

    def reduced(self, vector: int, label: int = 0) -> tuple[int, int]:
        while shared := vector & self._pivots:
            row, used = self._rows[shared.bit_length()]
            vector, label = vector ^ row, label ^ used
        return vector, label

    def add(self, vector: int, label: int) -> int:
        """The label of a sum that vanishes, or 0 if the vector is new."""
        vector, label = self.reduced(vector, label)
        if not vector:
            return label
        self._rows[vector.bit_length()] = vector, label
        self._pivots |= 1 << vector.bit_length() - 1
        return 0


def _some_sums(masks: list[int], rng: Random) -> list[int]:
    if len(masks) < 2:
        return masks
    sums = rng.sample(masks, min(len(masks), _SUBSETS_TRIED))
    for _ in range(min(2 ** len(masks) - len(masks) - 1, _SUBSETS_TRIED)):
        sums.append(0)
        for mask in masks:
            sums[-1] ^= mask * rng.getrandbits(1)
    return sums


def _moves_for_any_vector(points: list[int], subsets: list[int], rng: Random) -> Iterator[_Move]:
    """A subset whose rows add up to 0 may take any z. The best joins the most pairs across it."""
    words = np.array(points, dtype=np.uint64)
    for subset in _some_sums(subsets, rng):
        inside = np.zeros(len(points), dtype=bool)
        inside[members(subset)] = True
        vectors, pairs = np.unique(words[inside, None] ^ words[~inside], return_counts=True)
        if vectors.size:
            # Moving the point 0 makes a point, unless it lands on one. Meeting it saves only one.
            gains = 2 * pairs - np.isin(vectors, words) * (-1 if subset & 1 else 1)
            gains -= 2 * (subset & 1) * np.isin(vectors, words[~inside])
            yield _Move(int(vectors[gains.argmax()]), subset)


def _moves_for_one_vector(
    points: list[int], dimension: int, span: _Span, effort: Effort, rng: Random
) -> Iterator[list[_Move]]:
    """For one z, a subset's rows need only add up to some z·cᵀ + c·zᵀ. Batches of such moves."""
    if not effort.spend(500 * dimension**2):
        return
    # What the rows leave of each entry of that matrix, and which rows were used.
    residues = [[(0, 0)] * dimension for _ in range(dimension)]
    hashes = np.zeros((dimension, dimension), dtype=np.uint64)
    weights = [rng.getrandbits(64) for _ in range(dimension**2 + 1)]
    for a in range(dimension):
        for b in range(a + 1, dimension):
            residues[a][b] = residues[b][a] = span.reduced(2 << a * dimension + b - a)
            hashes[a, b] = hashes[b, a] = _hash(residues[a][b][0], weights)

    words = np.array(points, dtype=np.uint64)
    by_point = np.zeros((len(points), dimension), dtype=np.uint64)
    for a in range(dimension):
        by_point[words >> np.uint64(a) & np.uint64(1) == 1] ^= hashes[a]
    firsts, seconds = np.triu_indices(len(points), 1)
    vectors, places, pairs = np.unique(
        words[firsts] ^ words[seconds], return_index=True, return_counts=True
    )
    order = np.argsort(-pairs, kind="stable")
    for start in range(0, len(order), _CHUNK):
        chunk = order[start : start + _CHUNK]
        if not effort.spend(len(chunk) * dimension**2):
            return
        table = by_point[firsts[places[chunk]]] ^ by_point[seconds[places[chunk]]]
        # Each pair that z joins gives one dependency that only exchanges the two.
        promising = vectors[chunk[_dependencies(table) > pairs[chunk]]].tolist()
        for k in range(0, len(promising), _SUBSETS_TRIED):
            if not effort.spend(_SUBSETS_TRIED * 1000 * len(points)):
                return
            yield [
                _Move(vector, subset)
                for vector in promising[k : k + _SUBSETS_TRIED]
                for subset in _some_sums(_subsets_for(vector, residues), rng)
            ]


def _hash(vector: int, weights: list[int]) -> int:
    """Linear, so that a dependency among vectors is one among their hashes."""
    total = 0
    while vector:
        top = vector.bit_length() - 1
        total, vector = total ^ weights[top], vector ^ 1 << top
    return total


def _dependencies(table: Words) -> NDArray[np.intp]:
    """For each row, how many of its words are sums of the words before them."""
    columns = np.ascontiguousarray(table.T)
    for k, column in enumerate(columns[:-1]):
        later = columns[k + 1 :]
        np.minimum(later, later ^ column, out=later)
    found: NDArray[np.intp] = (columns == 0).sum(axis=0)
    return found


def _subsets_for(vector: int, residues: list[list[tuple[int, int]]]) -> list[int]:
    span, subsets, ones = _Span(), [], members(vector)
    for row in residues:
        residue = used = 0
        for k in ones:
            residue, used = residue ^ row[k][0], used ^ row[k][1]
        if subset := span.add(residue, used):
            subsets.append(subset)
    return subsets
