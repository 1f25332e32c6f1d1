"""Fermionic operators as sums of Pauli strings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import combinations, groupby
from operator import itemgetter
from typing import TypeVar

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

Key = TypeVar("Key")
_Sum = list[tuple[tuple[int, ...], complex]]


def jordan_wigner(terms: object) -> Hamiltonian:
    """A sum of products of fermionic operators, with a_j = Z_0…Z_(j−1)·(X_j + iY_j)/2.

    So qubit j is 1 where mode j is filled. `terms` is an operator of OpenFermion or PennyLane, or a
    dictionary or list of products with their coefficients. The product a†_2·a_0 is written "2^ 0"
    or ((2, 1), (0, 0)).

    >>> print(jordan_wigner({"2^ 0": 1, "0^ 2": 1, "1^ 1": 4}))
    2.0 - 2.0 Z1 + 0.5 X0 Z1 X2 + 0.5 Y0 Z1 Y2
    """
    products, width = read_products(terms)
    width = max([width, *(mode + 1 for factors, _ in products for mode, _ in factors)])
    ladders = _collected(_by_mode(factors, coefficient) for factors, coefficient in products)
    majoranas = _collected(part for factors, c in ladders for part in _expanded(factors, c))
    return Hamiltonian(pauli_terms(majoranas), width=width)


def _by_mode(factors: list[Factor], coefficient: complex) -> tuple[tuple[Factor, ...], complex]:
    """The same product with rising modes. Factors on different modes anticommute."""
    swaps = sum(left[0] > right[0] for left, right in combinations(factors, 2))
    return tuple(sorted(factors, key=itemgetter(0))), (-1) ** swaps * coefficient


def _expanded(factors: tuple[Factor, ...], coefficient: complex) -> _Sum:
    """A product with rising modes, as a sum of Majorana products that are in order."""
    modes = [_on_one_mode(tuple(group)) for _, group in groupby(factors, itemgetter(0))]
    if (count := sum(len(choices) > 1 for choices in modes)) > MAX_MODES_IN_TERM:
        raise LimitError(
            f"a term creates or annihilates on {count} modes, which makes 2^{count} Pauli strings",
            f"keep each term to {MAX_MODES_IN_TERM} modes",
        )
    found: _Sum = [((), coefficient)]
    for choices in modes:
        found = [(a + b, x * y) for a, x in found for b, y in choices]
    return found


@lru_cache(maxsize=4096)
def _on_one_mode(factors: tuple[Factor, ...]) -> _Sum:
    found: _Sum = [((), 1)]
    for mode, kind in factors:
        longer = []
        for majoranas, weight in found:
            for which, share in _AS_MAJORANAS[kind]:
                ordered, sign = in_order((*majoranas, 2 * mode + which))
                longer.append((ordered, sign * share * weight))
        found = list(_collected(longer))
    return found


def _collected(terms: Iterable[tuple[Key, complex]]) -> Iterator[tuple[Key, complex]]:
    """Like terms added up, without those that cancel."""
    parts: defaultdict[Key, list[complex]] = defaultdict(list)
    for key, number in terms:
        parts[key].append(number)
    for key, numbers in parts.items():
        total, rounding = sum(numbers), _CANCELLED * max(map(abs, numbers))
        real, imag = (0 if abs(part) <= rounding else part for part in (total.real, total.imag))
        if real or imag:
            yield key, complex(real, imag)
