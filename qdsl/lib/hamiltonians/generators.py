"""Generators of time evolution: what the terms are, and how each one becomes a circuit."""

from __future__ import annotations

import cmath
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from qdsl import PI, Exp, Operation, QdslError, Register, operation
from qdsl.lib.arguments import (
    complex_number,
    integer,
    plain,
    require_callable,
    require_real,
    require_width,
    shown,
)

# An imaginary part up to this share of the largest coefficient is rounding, such as fermion
# mappings and changes of basis leave.
ROUNDING = 1e-10

_LETTERS = frozenset("IXYZ")


class GeneratorIndex(NamedTuple):
    """One term. For `pauli_evolution_set` it is coefficient · Π_i paulis[i] on r[qubits[i]].

    An evolution set of your own may read `paulis` as any label.

    >>> GeneratorIndex("XZ", 0.4, (0, 8)).qubits
    (0, 8)
    """

    paulis: str
    coefficient: Any
    qubits: Sequence[int]


# `op(time, r)` applies exp(−i·time·H), for the term H that it was made for.
EvolutionUnitary: TypeAlias = Callable[[Any, Register], object]
EvolutionSet: TypeAlias = Callable[[GeneratorIndex], EvolutionUnitary]


@dataclass(frozen=True)
class GeneratorSystem:
    """The sum of `term(j)` for j < count, each computed on demand.

    A sum of systems lists the terms of both, and a multiple scales each coefficient.

    >>> field = GeneratorSystem(10**9, lambda j: GeneratorIndex("X", 1.0, [j]))
    >>> (field + 0.5 * field).term(10**9 + 7)
    GeneratorIndex(paulis='X', coefficient=0.5, qubits=[7])
    """

    count: int
    term: Callable[[int], GeneratorIndex]

    def __post_init__(self) -> None:
        integer(self.count, "the number of terms", least=0)
        require_callable(
            self.term, "`term`", "give a function from j to the GeneratorIndex of term j"
        )

    def __add__(self, other: GeneratorSystem) -> GeneratorSystem:
        if not isinstance(other, GeneratorSystem):
            return NotImplemented
        return GeneratorSystem(
            self.count + other.count,
            lambda j: self.term(j) if j < self.count else other.term(j - self.count),
        )

    def __mul__(self, factor: float) -> GeneratorSystem:
        def term(j: int) -> GeneratorIndex:
            index = self.term(j)
            if type(index) is tuple:
                index = GeneratorIndex(*index)
            return index._replace(coefficient=plain(factor) * plain(index.coefficient))

        return GeneratorSystem(self.count, term)

    __rmul__ = __mul__


def pauli_evolution_set(index: GeneratorIndex) -> Operation[..., None]:
    """`op(time, r)`, which applies exp(−i·time·c·P) for the term c·P.

    >>> import qdsl
    >>> op = pauli_evolution_set(GeneratorIndex("Z", 0.5, [0]))
    >>> qdsl.matrix(qdsl.trace(op, qdsl.PI, qdsl.register(1))).diagonal().imag.round(9)
    array([-1.,  1.])
    """
    return pauli_evolution.partial(*real_pauli_terms([index]))


@operation
def pauli_evolution(term: GeneratorIndex, time: Any, r: Register) -> None:
    require_span(r, max(term.qubits, default=-1) + 1)
    Exp(term.paulis, -term.coefficient * plain(time), r[term.qubits])


def pauli_term(index: Any) -> GeneratorIndex:
    """A Pauli term, checked, with its identities left out and its qubits in rising order."""
    try:
        paulis, coefficient, qubits = index
        factors = sorted(zip(map(operator.index, qubits), paulis, strict=True))
        is_listed = isinstance(qubits, Sequence) or hasattr(qubits, "shape")  # A set has no order.
        distinct = {qubit for qubit, pauli in factors if qubit >= 0 and pauli in _LETTERS}
        is_valid = is_listed and len(distinct) == len(factors)
    except (TypeError, ValueError):
        is_valid = False
    if not is_valid:
        raise QdslError(
            f"{shown(index)} is not a Pauli term",
            'write each term as (paulis, coefficient, qubits), like ("XZ", 0.5, [0, 3]): '
            "a letter I, X, Y or Z for each of a list of distinct qubit numbers",
        )
    factors = [factor for factor in factors if factor[1] != "I"]
    return GeneratorIndex("".join(p for _, p in factors), coefficient, tuple(q for q, _ in factors))


def real_pauli_terms(indices: Sequence[GeneratorIndex]) -> list[GeneratorIndex]:
    """The terms of a Hermitian sum, checked, and without imaginary parts that are rounding."""
    terms = [pauli_term(index) for index in indices]
    numbers = [complex_number(term.coefficient) for term in terms]
    rounding = ROUNDING * max((abs(c.real) for c in numbers if cmath.isfinite(c)), default=0)
    found = []
    for (paulis, coefficient, qubits), number in zip(terms, numbers, strict=True):
        is_real = cmath.isfinite(number) and abs(number.imag) <= rounding
        if is_real and not isinstance(coefficient, type(PI)):
            coefficient = number.real
        coefficient = require_real(coefficient, f"the coefficient of {paulis or 'I'} on {qubits}")
        found.append(GeneratorIndex(paulis, coefficient, qubits))
    return found


def require_span(r: Register, width: int) -> None:
    require_width(r, width, f"terms that reach qubit {width - 1}")
