"""Adding a constant by rippling its carries. The constant takes no qubits.

The carry out of a column is k ⊕ (k ⊕ bit)·(k ⊕ carry in), for the constant's bit k. So only
Clifford gates depend on the constant, and the Toffoli count is exact even if it is a Value.
"""

from __future__ import annotations

from qdsl import (
    AND,
    CNOT,
    Qubit,
    Register,
    Value,
    X,
    adjoint,
    allocate,
    controlled,
    operation,
    when,
    within,
    xor_constant,
)


@operation
def increment(r: Register) -> None:
    """|x⟩ → |x + 1 mod 2ⁿ⟩, in n − 2 Toffolis, or n − 1 under a control.

    Each carry is an AND that is erased by measurement (Gidney, arXiv:1709.06648).

    >>> import qdsl
    >>> program = qdsl.trace(increment, qdsl.register(8))
    >>> qdsl.truth_table(program, [(41,), (255,)]), qdsl.count(program).toffoli
    ([(42,), (0,)], 6)
    """
    add_by_carries(1, r)


@operation
def negate(r: Register) -> None:
    """|x⟩ → |−x mod 2ⁿ⟩, in n − 2 Toffolis, or n − 1 under a control.

    In two's complement, −x is x with every bit flipped, plus 1 (Gidney, arXiv:1709.06648).

    >>> import qdsl
    >>> qdsl.truth_table(qdsl.trace(negate, qdsl.register(8)), [(0,), (6,)])
    [(0,), (250,)]
    """
    X(r)
    increment(r)


@operation
def add_by_carries(k: int | Value, r: Register) -> None:
    """r += k mod 2ⁿ, in at most n − 2 Toffolis, or n − 1 under a control."""
    _add_by_carries(Register(), k, r)


@add_by_carries.define_controlled
def _add_by_carries(controls: Register, k: int | Value, r: Register) -> None:
    """The control takes the place of each 1 in k."""
    k %= 1 << len(r)
    zeros = _low_zeros(k, len(r))
    k, r = k >> zeros, r[zeros:]
    if not r:
        return
    with allocate(len(r) - 1) as carries:
        _ripple_up(controls, k, r[:-1], carries)
        for i in reversed(range(len(carries))):
            CNOT(carries[i], r[i + 1])
            adjoint(_carry)(controls, k >> i & 1, carries[:i][-1:], r[i], carries[i])
    controlled(xor_constant)(controls, k, r)


def compute_overflow(k: int | Value, r: Register, carries: Register) -> None:
    """The last carry = [r + k ≥ 2ⁿ], for 0 ≤ k < 2ⁿ. r is left as it was."""
    zeros = _low_zeros(k, len(r))
    k, r, carries = k >> zeros, r[zeros:], carries[zeros:]
    _ripple_up(Register(), k, r, carries)
    xor_constant(k >> 1, r[1:])


def _ripple_up(controls: Register, k: int | Value, r: Register, carries: Register) -> None:
    for i, (bit, carry) in enumerate(zip(r, carries, strict=True)):
        _carry(controls, k >> i & 1, carries[:i][-1:], bit, carry)


def _low_zeros(k: int | Value, width: int) -> int:
    """How many of the lowest columns are known to have no carry, when k is added."""
    if isinstance(k, Value):
        return 0
    return (k & -k).bit_length() - 1 if k else width


def _carry(controls: Register, k: int | Value, carry_in: Register, bit: Qubit, out: Qubit) -> None:
    """out = the carry out of one column. With a carry in, k stays XORed onto that and `bit`."""
    if carry_in:
        _flip(controls, k, carry_in + bit)
        AND(carry_in[0], bit, out)
        _flip(controls, k, Register(out))
    elif not controls:
        _flip(Register(bit), k, Register(out))
    else:
        with allocate(1) as addend, within(_flip, controls, k, addend):
            AND(addend[0], bit, out)


def _flip(controls: Register, k: int | Value, qubits: Register) -> None:
    """X on the qubits, where the bit k and any control are 1."""
    if isinstance(k, Value):
        with when(k):
            _flip(controls, 1, qubits)
    elif k and controls:
        for qubit in qubits:
            CNOT(controls[0], qubit)
    elif k:
        X(qubits)
