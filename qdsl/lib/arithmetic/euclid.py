"""Multiplying by a register in place, by recording Euclid's algorithm (arXiv:2606.02235).

The binary algorithm takes (u, v) from (N, x) to (1, 0). In each round, if v is odd, it exchanges
u and v so that v is the larger and subtracts u from v; then it halves v. These steps are linear.
So run backwards modulo N, with the same decisions, they take (y, 0) to (Ny, xy) = (0, xy).

A round shortens u and v by at least one bit between them, which bounds the rounds and the widths.
"""

from __future__ import annotations

from qdsl import Qubit, Register, X, adjoint, allocate, control, operation, within, xor_constant
from qdsl.lib.arguments import require_width
from qdsl.lib.arithmetic.bitwise import exchange, masked, moved, swap_if
from qdsl.lib.arithmetic.modular_registers import add_residue, double_mod
from qdsl.lib.arithmetic.residues import odd_modulus, residue_operand, residue_register
from qdsl.lib.arithmetic.ripple import gidney_add, gidney_compare


@operation
def multiply_register_mod(N: int, x: Register, y: Register) -> None:
    """|x⟩|y⟩ → |x⟩|xy mod N⟩, for an odd N, x and y below it, and x coprime to it.

    The adjoint divides by x, and dividing 1 gives the inverse. Each costs under 28n² Toffolis, or
    2n more under a control, and 6n ancillas. This is Schrottenloher's circuit (arXiv:2606.02235),
    with enough rounds to be exact on every input.

    >>> import qdsl
    >>> arguments = 13, qdsl.register(4), qdsl.register(4)
    >>> qdsl.truth_table(qdsl.trace(multiply_register_mod, *arguments), [(5, 6)])
    [(5, 4)]
    >>> qdsl.truth_table(qdsl.trace(adjoint(multiply_register_mod), *arguments), [(5, 1)])
    [(5, 8)]
    """
    _multiply_register_mod(Register(), N, x, y)


@multiply_register_mod.define_controlled
def _multiply_register_mod(controls: Register, N: int, x: Register, y: Register) -> None:
    N = odd_modulus(N, "multiply_register_mod")
    if N == 1:
        return
    require_width(x, 1, "an invertible number")
    with residue_operand(N, x) as padded, masked(controls, padded) as factor:
        with moved(controls, residue_register(N, y)) as product:
            with within(_one_while_off, controls, factor):
                _multiply_in_place(N, factor, product)


def _one_while_off(controls: Register, zeroed: Register) -> None:
    for enable in controls:
        with control(enable, 0):
            X(zeroed[0])


def _multiply_in_place(N: int, x: Register, y: Register) -> None:
    n = len(x)
    with allocate(n - 1) as above, allocate(2 * n - 1) as swaps, allocate(n) as u:
        # The record ends with u = 1, whose low bit it does not store. So the replay can use u.
        with within(record_euclid, N, u[1:], x + above, swaps):
            replay_euclid(N, x + above, swaps, y, u)
            exchange(y, u)


@operation
def record_euclid(N: int, u: Register, tape: Register, swaps: Register) -> None:
    """Euclid's algorithm on N and the number on the tape. u is always odd, and lacks its low bit.

    To halve v, it moves one place along the tape. The bits that it leaves say when it was odd.
    """
    xor_constant(N >> 1, u)
    for i in range(len(tape) - 1):
        v = tape[i + 1 : i + 1 + len(u)]
        record_round(tape[i], swaps[i], u[: len(v)], v)


@operation
def record_round(odd: Qubit, swap: Qubit, u: Register, v: Register) -> None:
    gidney_compare(Register(odd), v, u, swap)
    swap_if(swap, u, v)
    adjoint(gidney_add)(Register(odd), u, v)


@operation
def replay_euclid(N: int, odds: Register, swaps: Register, u: Register, v: Register) -> None:
    for odd, swap in zip(odds[::-1], swaps[::-1], strict=True):
        replay_round(N, odd, swap, u, v)


@operation
def replay_round(N: int, odd: Qubit, swap: Qubit, u: Register, v: Register) -> None:
    double_mod(N, v)
    with control(odd):
        add_residue(N, u, v)
    swap_if(swap, u, v)
