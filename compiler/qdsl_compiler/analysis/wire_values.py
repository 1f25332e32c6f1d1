"""What each wire holds, as a polynomial over GF(2).

A circuit is a sum over paths, and a gate that makes a superposition starts a new variable. Two
wires with one polynomial agree on every path, wherever in the sequence they stand.
"""

from __future__ import annotations

from typing import TypeAlias

from qdsl_compiler.analysis.effects import Flipped
from qdsl_compiler.ir.nodes import Allocate, Gate, Node, Reset, has_barrier
from qdsl_compiler.ir.wires import each, members

# A mask of numbered monomials. The lowest is the constant, so 0 and 1 stand for themselves.
Polynomial: TypeAlias = int

_LARGEST_PRODUCT = 64  # In pairs of monomials. A larger one becomes a variable.
_MOST_MONOMIALS = 1 << 15  # Past this, all but constants are forgotten.


class WireValues(dict[int, Polynomial]):
    """Follows the nodes of a sequence in the `toffoli` basis, and those inside its allocations."""

    def __init__(self, flipped: Flipped) -> None:
        self._flipped = flipped
        self.era = 0  # Values from different eras must not be compared.
        self._forget()

    def _forget(self) -> None:
        self._monomials: list[frozenset[int]] = [frozenset()]
        self._numbers = {self._monomials[0]: 0}
        self._products: dict[tuple[Polynomial, Polynomial], Polynomial] = {}
        for wire in [wire for wire, value in self.items() if value > 1]:
            del self[wire]

    def __missing__(self, wire: int) -> Polynomial:
        self[wire] = self._variable()
        return self[wire]

    def advance(self, node: Node) -> None:
        if type(node) is Gate:
            if node.kind.flips:
                self[node.targets[0]] ^= self.product(*[self[wire] for wire in node.controls])
            elif not node.kind.diagonal:
                self.pop(node.targets[0], None)
        elif type(node) is Allocate:
            self.update(dict.fromkeys(node.allocates, 0))
        elif type(node) is Reset:
            self.update(dict.fromkeys(each(node.wires), 0))
        else:
            # A probe must see the state as it was written, so nothing is carried across one.
            self.era += has_barrier([node])
            for wire in members(self._flipped([node])) if self else ():
                self.pop(wire, None)
        if len(self._monomials) > _MOST_MONOMIALS:
            self.era += 1
            self._forget()

    def product(self, a: Polynomial = 1, b: Polynomial = 1) -> Polynomial:
        if a < 2 or b < 2:
            return a * b
        # Pairs that span one plane have products that differ by a linear term, so one is kept.
        linear = (a & 1) * (b & ~1) ^ (b & 1) * (a & ~1) ^ (a & b & 1)
        a, b = a & ~1, b & ~1
        u, v, largest = sorted((a, b, a ^ b))
        if largest != a ^ b:
            linear ^= min(a, b)
        if (u, v) not in self._products:
            self._products[u, v] = self._multiplied(u, v)
        return self._products[u, v] ^ linear

    def _multiplied(self, a: Polynomial, b: Polynomial) -> Polynomial:
        if a.bit_count() * b.bit_count() > _LARGEST_PRODUCT:
            return self._variable()
        total = 0
        factors = [self._monomials[number] for number in _numbers(b)]
        for number in _numbers(a):
            for factor in factors:
                total ^= self._monomial(self._monomials[number] | factor)
        return total

    def _variable(self) -> Polynomial:
        return self._monomial(frozenset([len(self._monomials)]))

    def _monomial(self, variables: frozenset[int]) -> Polynomial:
        if variables not in self._numbers:
            self._numbers[variables] = len(self._monomials)
            self._monomials.append(variables)
        return 1 << self._numbers[variables]


def _numbers(polynomial: Polynomial) -> list[int]:
    """Quicker than `members` for a few bits that lie far apart."""
    found = []
    while polynomial:
        found.append(polynomial.bit_length() - 1)
        polynomial ^= 1 << found[-1]
    return found
