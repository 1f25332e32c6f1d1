"""Fermionic operators as sums of Pauli strings."""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import product

from qdsl.lib.hamiltonians.majoranas import in_order, pauli_terms
from qdsl.lib.hamiltonians.pauli_sums import Hamiltonian
from qdsl_compiler.formats.hamiltonian.ladders import Factor, read_products
from qdsl_compiler.support.errors import LimitError

MAX_MODES_IN_TERM = 16  # Each doubles the number of strings.
# A sum that is below this share of its largest part has cancelled, and the rest is rounding.
_CANCELLED = 1e-13
# Each operator on mode j, as multiples of γ_2j and γ_(2j+1).
_AS_MAJORANAS = {
    "create": ((0, 0.5), (1, -0.5j)),
    "annihilate": ((0, 0.5), (1, 0.5j)),
    "even": ((0, 1),),
    "odd": ((1, 1),),
}

_Sum = dict[tuple[int, ...], complex]


def jordan_wigner(terms: object) -> Hamiltonian:
    """A sum of products of fermionic operators, with a_j = Z_0…Z_(j−1)·(X_j + iY_j)/2.

    So qubit j is 1 where mode j is filled. `terms` is an operator of OpenFermion or PennyLane, or a
    dictionary or list of products with their coefficients. The product a†_2·a_0 is written "2^ 0"
    or ((2, 1), (0, 0)).

    >>> print(jordan_wigner({"2^ 0": 1, "0^ 2": 1, "1^ 1": 4}))
    2.0 - 2.0 Z1 + 0.5 X0 Z1 X2 + 0.5 Y0 Z1 Y2
    """
    products, width = read_products(terms)
    parts: defaultdict[tuple[int, ...], list[complex]] = defaultdict(list)
    for factors, coefficient in products:
        for majoranas, weight in _expanded(factors):
            parts[majoranas].append(coefficient * weight)
        width = max([width, *(mode + 1 for mode, _ in factors)])
    sums = [(majoranas, _total(numbers)) for majoranas, numbers in parts.items()]
    return Hamiltonian(pauli_terms(pair for pair in sums if pair[1]), width=width)


def _expanded(factors: list[Factor]) -> list[tuple[tuple[int, ...], complex]]:
    """A product as a sum of Majorana products that are in order."""
    by_mode: dict[int, _Sum] = {}
    sign = 1
    for j, (mode, kind) in enumerate(factors):
        sign *= (-1) ** sum(earlier > mode for earlier, _ in factors[:j])
        longer: _Sum = defaultdict(complex)
        for majoranas, weight in by_mode.get(mode, {(): 1}).items():
            for which, share in _AS_MAJORANAS[kind]:
                ordered, swaps = in_order((*majoranas, 2 * mode + which))
                longer[ordered] += swaps * share * weight
        by_mode[mode] = longer
    if (count := sum(len(choices) > 1 for choices in by_mode.values())) > MAX_MODES_IN_TERM:
        raise LimitError(
            f"a term creates or annihilates on {count} modes, which makes 2^{count} Pauli strings",
            f"keep each term to {MAX_MODES_IN_TERM} modes",
        )
    found: list[tuple[tuple[int, ...], complex]] = [((), sign)]
    for mode in sorted(by_mode):
        found = [(a + b, x * y) for (a, x), (b, y) in product(found, by_mode[mode].items())]
    return found


def _total(numbers: list[complex]) -> complex:
    rounding = _CANCELLED * max(map(abs, numbers))
    parts = math.fsum(c.real for c in numbers), math.fsum(c.imag for c in numbers)
    return complex(*(part if abs(part) > rounding else 0 for part in parts))
