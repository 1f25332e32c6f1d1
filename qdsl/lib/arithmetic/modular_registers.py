"""Adding, negating and doubling registers modulo N, with no rotation.

While a control is off, each routine here keeps any input, a residue or not.
"""

from __future__ import annotations

from qdsl import SWAP, Register, X, allocate, control, controlled, operation, within, xor_constant
from qdsl.lib.arguments import integer
from qdsl.lib.arithmetic.adders import add
from qdsl.lib.arithmetic.bitwise import masked
from qdsl.lib.arithmetic.comparisons import flip_if_below, flip_if_equal
from qdsl.lib.arithmetic.constants import add_by_carries
from qdsl.lib.arithmetic.residues import odd_modulus, residue_operand, residue_register
from qdsl.lib.arithmetic.ripple import flip_if_less


@operation
def add_register_mod(N: int, a: Register, b: Register) -> None:
    """|a⟩|b⟩ → |a⟩|b + a mod N⟩, for a and b below N. The adjoint subtracts.

    It adds, subtracts N, and adds N back if that went below zero (Litinski,
    arXiv:2306.08585). That costs at most 4n − 2 Toffolis, or 5n − 1 under a control.

    >>> import qdsl
    >>> program = qdsl.trace(add_register_mod, 13, qdsl.register(4), qdsl.register(4))
    >>> qdsl.truth_table(program, [(5, 6), (9, 12)]), qdsl.count(program).toffoli
    ([(5, 11), (9, 8)], 14)
    """
    N = integer(N, "the modulus", least=1)
    with residue_operand(N, a) as addend:
        add_residue(N, addend, residue_register(N, b))


@operation
def add_residue(N: int, a: Register, b: Register) -> None:
    """`add_register_mod`, for two registers of the width that N needs."""
    _add_residue(Register(), N, a, b)


@add_residue.define_controlled
def _add_residue(controls: Register, N: int, a: Register, b: Register) -> None:
    if 1 << len(b) == N:
        controlled(add)(controls, a, b)
        return
    with masked(controls, a) as addend, allocate() as fits:
        add(addend, b + fits)
        controlled(add_by_carries)(controls, -N, b + fits)
        controlled(add_by_carries)(fits, N, b)
        # The sum fitted below N exactly where the result is at least the addend.
        flip_if_less(b, addend, fits)
        controlled(X)(controls, fits)


@operation
def negate_mod(N: int, x: Register) -> None:
    """|x⟩ → |−x mod N⟩, for x < N, in at most 2n − 4 Toffolis, or 2n − 2 under a control.

    It takes x to N − x, and then exchanges N with 0. That takes one test for zero, where
    Litinski (arXiv:2306.08585) has two.

    >>> import qdsl
    >>> qdsl.truth_table(qdsl.trace(negate_mod, 13, qdsl.register(4)), [(0,), (4,)])
    [(0,), (9,)]
    """
    N = integer(N, "the modulus", least=1)
    x = residue_register(N, x)
    X(x)
    add_by_carries(N + 1, x)
    if 1 << len(x) > N:
        # N has the top bit set, and with this it differs from 0 in that bit alone.
        with within(controlled(xor_constant), x[-1], N - (1 << len(x) - 1), x[:-1]):
            flip_if_equal(x[:-1], 0, x[-1])


@operation
def double_mod(N: int, x: Register) -> None:
    """|x⟩ → |2x mod N⟩, for x < N and an odd N. The adjoint halves.

    With h = (N + 1)/2, the result is 2x if x < h, and otherwise 2(x − h) + 1. So the comparison
    becomes its low bit (after Litinski, arXiv:2306.08585). That costs at most 2n − 2
    Toffolis, or 3n under a control.

    >>> import qdsl
    >>> qdsl.truth_table(qdsl.trace(double_mod, 13, qdsl.register(4)), [(6,), (7,)])
    [(12,), (1,)]
    """
    N = odd_modulus(N, "double_mod")
    x, half = residue_register(N, x), (N + 1) // 2
    with allocate() as wraps:
        flip_if_below(x, half, wraps)
        X(wraps)
        with control(wraps):
            add_by_carries(-half, x)
        # The flag goes in at the bottom, and the top bit, which is 0, comes out.
        for bit in x:
            SWAP(wraps, bit)
