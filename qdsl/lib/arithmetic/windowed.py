"""Modular multiplication by table lookups (Gidney, arXiv:1905.07682; with Ekerå, 1905.09749).

A few bits of the exponent and a few bits of x together address a table of partial products, so
nothing is controlled. The tables are made of Values, so all of them share one body.
"""

from __future__ import annotations

import math
from itertools import product
from typing import NamedTuple

from qdsl import (
    H,
    Register,
    Value,
    X,
    allocate,
    controlled,
    operation,
    within,
    xor_constant,
)
from qdsl.lib.arithmetic.adders import add
from qdsl.lib.arithmetic.modular_registers import add_residue
from qdsl.lib.arithmetic.residues import residue_bits
from qdsl.lib.arithmetic.ripple import flip_if_less
from qdsl.lib.arithmetic.tables import lookup

# The trace distance from the exact state that a padding is chosen to stay within.
COSET_ERROR = 1e-3
_WINDOWS = range(1, 7)


class Layout(NamedTuple):
    """The bits that one lookup takes from the exponent and from x, and the coset padding."""

    exponent_window: int
    factor_window: int
    padding: int


def choose_layout(N: int, exponent_bits: int, padding: int | None) -> Layout:
    """The layout that should need the fewest Toffolis, with this padding if one is given."""
    n = residue_bits(N)

    def additions(layout: Layout) -> int:
        per_product = math.ceil((n + layout.padding) / layout.factor_window)
        return 2 * math.ceil(exponent_bits / layout.exponent_window) * per_product

    def padded(layout: Layout) -> Layout:
        # Each addition spoils at most one of the 2^padding terms of a coset.
        while 2 * math.sqrt(additions(layout) / 2**layout.padding) > COSET_ERROR:
            layout = layout._replace(padding=layout.padding + 1)
        return layout

    def toffolis(layout: Layout) -> float:
        entries = 1 << (layout.exponent_window + layout.factor_window)
        adder = n + layout.padding if layout.padding else 4 * n
        return additions(layout) * (adder + entries + 2 * math.sqrt(entries))

    layouts = [Layout(*windows, padding or 0) for windows in product(_WINDOWS, _WINDOWS)]
    if padding is None:
        layouts += [padded(layout) for layout in layouts]
    return min(layouts, key=toffolis)


@operation
def move_product(
    k: Value, N: int, window: int, exponent: Register, x: Register, y: Register
) -> None:
    """|e⟩|x⟩|0⟩ → |e⟩|0⟩|kᵉx mod N⟩. Registers that are wider than N needs hold cosets."""
    add_product(k, 1, N, window, exponent, x, y)
    add_product(pow(k, -1, N), -1, N, window, exponent, y, x)


def add_product(
    k: Value, sign: int, N: int, window: int, exponent: Register, x: Register, y: Register
) -> None:
    """y += sign·kᵉx mod N."""
    for j in range(0, len(x), window):
        lookup_add(k, Value((sign << j) % N), N, exponent, x[j : j + window], y)


@operation
def lookup_add(
    k: Value, weight: Value, N: int, exponent: Register, digit: Register, y: Register
) -> None:
    """y += kᵉ·digit·weight mod N."""
    units = [weight]
    for _ in range(1, 2 ** len(exponent)):
        units.append(units[-1] * k % N)
    table = [unit * d % N if d else 0 for d in range(2 ** len(digit)) for unit in units]
    with allocate(residue_bits(N)) as term, within(lookup, table, exponent + digit, term):
        if len(y) > len(term):
            add(term, y)
        else:
            add_residue(N, term, y)


def spread_over_coset(N: int, r: Register) -> None:
    """|x⟩ → Σ_c |x + cN⟩ for x < N, where c takes every value of the padding (Zalka).

    Adding N hardly changes that state, so a plain adder then adds modulo N.
    """
    n = residue_bits(N)
    for shift in range(len(r) - n):
        double_coset(N, r[shift : shift + n + 1])


@operation
def double_coset(N: int, r: Register) -> None:
    """|x⟩ → (|x⟩ + |x + N⟩)/√2, for x < N."""
    with allocate() as coin, allocate(len(r)) as modulus:
        H(coin)
        with within(controlled(xor_constant), coin, N, modulus):
            add(modulus, r)
        with within(xor_constant, N, modulus):
            flip_if_less(r, modulus, coin)
        X(coin)
