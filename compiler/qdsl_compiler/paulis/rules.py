"""What a Clifford gate does to each wire's X and Z, read off its matrix in the gate table.

The matrices are plain lists, since counting must not import NumPy.
"""

from __future__ import annotations

from functools import cache
from itertools import product
from typing import NamedTuple, TypeAlias

from qdsl_compiler.ir.gates import PAULIS, Cost, GateKind, Matrix

# 2·wire for a wire's X, and 2·wire + 1 for its Z.
Generator: TypeAlias = int


class Rule(NamedTuple):
    """G†·P·G for the generator P is i^phase times the product of the factors."""

    generator: Generator
    phase: int
    factors: list[Generator]


@cache
def rules_of(kind: GateKind, controls: int) -> list[Rule] | None:
    """One for each generator that a fixed gate changes. None means that it is not a Clifford."""
    width = kind.width + controls
    if width > 2 or kind.cost() is not Cost.CLIFFORD:
        return None
    gate = _controlled(kind.matrix()) if controls else kind.matrix()
    generators = range(2 * width)
    products = [[g for g in generators if subset >> g & 1] for subset in range(1, 4**width)]
    rules = []
    for generator in generators:
        before = _times(_matrix_of([generator], width), gate)
        images = (
            Rule(generator, phase, factors)
            for factors, phase in product(products, range(4))
            if _is_multiple(before, _times(gate, _matrix_of(factors, width)), 1j**phase)
        )
        if (rule := next(images, None)) is None:
            return None
        if rule != Rule(generator, 0, [generator]):
            rules.append(rule)
    return rules


def _controlled(core: Matrix) -> Matrix:
    """With the control on the low bit."""
    indices = range(2 * len(core))
    return [[core[r >> 1][c >> 1] if r & c & 1 else r == c for c in indices] for r in indices]


def _matrix_of(generators: list[Generator], width: int) -> Matrix:
    indices = range(1 << width)
    total: Matrix = [[r == c for c in indices] for r in indices]
    for generator in generators:
        pauli, wire = PAULIS["XZ"[generator & 1]].matrix(), generator >> 1
        others = ~(1 << wire)
        factor = [
            [0 if (r ^ c) & others else pauli[r >> wire & 1][c >> wire & 1] for c in indices]
            for r in indices
        ]
        total = _times(total, factor)
    return total


def _times(a: Matrix, b: Matrix) -> Matrix:
    indices = range(len(a))
    return [[sum(a[r][k] * b[k][c] for k in indices) for c in indices] for r in indices]


def _is_multiple(a: Matrix, b: Matrix, scale: complex) -> bool:
    indices = range(len(a))
    return all(abs(a[r][c] - scale * b[r][c]) < 1e-9 for r in indices for c in indices)
