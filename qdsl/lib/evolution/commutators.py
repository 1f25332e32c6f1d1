"""Bounds on the nested commutators of a sum of Pauli terms H_a = c_a·P_a.

Two strings commute or anticommute. So ‖[H_a, H_b]‖ is 2|c_a·c_b| if they are *neighbours*, which
means that they anticommute, and is 0 otherwise. A third term fails to commute with that commutator
only if it is a neighbour of a or of b. The sums here take one pass over the pairs of neighbours.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qdsl.lib.evolution.pauli_formulas import OTHER_PAULIS, anticommuting
from qdsl.lib.hamiltonians.generators import GeneratorIndex

# A set costs about as much for each member as an integer does for this many bits.
_BITS_PER_MEMBER = 100


class Commutators(NamedTuple):
    """Of H/λ, where λ = Σ|c_a|, so that no power overflows. R_a is the sum of the terms after a."""

    one_norm: float
    weights: NDArray[np.float64]  # |c_a|/λ.
    neighbourhoods: NDArray[np.float64]  # The weight of all the neighbours of a.
    single: float  # At least Σ_a ‖[R_a, H_a]‖.
    outer: float  # At least Σ_a ‖[R_a, [R_a, H_a]]‖.
    inner: float  # At least Σ_a ‖[H_a, [H_a, R_a]]‖.


@lru_cache(maxsize=2)  # Phase estimation evolves under one H for many times.
def commutators(terms: tuple[GeneratorIndex, ...]) -> Commutators:
    weights = np.array([abs(float(term.coefficient)) for term in terms])
    one_norm = float(weights.sum())
    weights /= one_norm or 1
    # The weight of each term's neighbours, among those that the loop has passed.
    around = np.zeros(len(terms))
    single = outer = inner = 0.0
    for a, later in _later_neighbours(terms):
        weight, theirs = float(weights[a]), weights[later]
        around[a] = total = float(theirs.sum())
        single += 2 * weight * total
        outer += 4 * weight * (total**2 + float(theirs @ around[later]))
        inner += 4 * weight**2 * total
        around[later] += weight
    return Commutators(one_norm, weights, around, single, outer, inner)


def _later_neighbours(terms: Sequence[GeneratorIndex]) -> Iterator[tuple[int, NDArray[np.intp]]]:
    """From the last term back, the later ones that differ from it on an odd number of qubits."""
    on_qubit = Counter(qubit for term in terms for qubit in term.qubits)
    is_local = _BITS_PER_MEMBER * sum(n * n for n in on_qubit.values()) < len(terms) ** 2
    return _by_sets(terms) if is_local else _by_bits(terms)


def _by_sets(terms: Sequence[GeneratorIndex]) -> Iterator[tuple[int, NDArray[np.intp]]]:
    """For a lattice, in a time that follows the number of terms and not its square."""
    differing: defaultdict[tuple[str, int], set[int]] = defaultdict(set)
    for a in reversed(range(len(terms))):
        later: set[int] = set()
        for pauli, qubit in zip(terms[a].paulis, terms[a].qubits, strict=True):
            later ^= differing[pauli, qubit]
            for other in OTHER_PAULIS[pauli]:
                differing[other, qubit].add(a)
        yield a, np.fromiter(later, np.intp)


def _by_bits(terms: Sequence[GeneratorIndex]) -> Iterator[tuple[int, NDArray[np.intp]]]:
    """For a molecule, where a good share of all pairs are neighbours."""
    last = len(terms) - 1
    for k, later in enumerate(anticommuting(reversed(terms))):
        packed = np.frombuffer(later.to_bytes(k // 8 + 1, "little"), np.uint8)
        yield last - k, last - np.flatnonzero(np.unpackbits(packed, bitorder="little").view(bool))
