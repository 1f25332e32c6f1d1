"""Sums of Pauli strings, written on the bits of an amplitude's index.

A string with X on the bits of `x` alone, Z on those of `z`, and Y on both takes |i⟩ to ±|i ^ x⟩,
times a power of the imaginary unit. The sign is the parity of `i & z`. So all the strings with one
`x` are read from the same products, conj(ψ[i ^ x])·ψ[i], and differ only in the signs of their sum.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

# The amplitudes of a qubit that is entangled with nothing.
Pair: TypeAlias = tuple[complex, complex]


class PauliTerm(NamedTuple):
    coefficient: float
    paulis: str
    qubits: Sequence[int]


class GroupedSum(NamedTuple):
    """Its mean is `constant` plus the real part of each signed sum times its `weights[x][z]`."""

    constant: float
    weights: dict[int, dict[int, complex]]


def grouped(
    terms: Iterable[PauliTerm], position: Mapping[int, int], alone: Callable[[int], Pair]
) -> GroupedSum:
    """A qubit that has no `position` in the index is `alone`, and gives its own mean as a factor.

    >>> terms = [PauliTerm(2, "XY", (7, 8)), PauliTerm(3, "Z", (9,)), PauliTerm(4, "X", (9,))]
    >>> grouped(terms, {7: 0, 8: 1}, alone=lambda qubit: (0, 1))
    GroupedSum(constant=-3.0, weights={3: {2: 2j}})
    """
    own_means = cache(lambda qubit: _bloch_vector(*alone(qubit)))
    constant = 0.0
    weights: dict[int, dict[int, complex]] = {}
    for coefficient, paulis, qubits in terms:
        x = z = 0
        for pauli, qubit in zip(paulis, qubits, strict=True):
            if qubit in position:
                x |= (pauli != "Z") << position[qubit]
                z |= (pauli != "X") << position[qubit]
            else:
                coefficient *= own_means(qubit)[pauli]
        if not x | z:
            constant += coefficient
        elif coefficient:
            group = weights.setdefault(x, {})
            group[z] = group.get(z, 0) + coefficient * (1, 1j, -1, -1j)[(x & z).bit_count() % 4]
    return GroupedSum(constant, weights)


def _bloch_vector(zero: complex, one: complex) -> dict[str, float]:
    overlap = 2 * zero.conjugate() * one
    return {"X": overlap.real, "Y": overlap.imag, "Z": abs(zero) ** 2 - abs(one) ** 2}
