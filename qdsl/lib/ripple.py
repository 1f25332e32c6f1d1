"""Ripple-carry circuits. An adder takes its control, if it has one, as a register.

Every carry is a majority, which costs one Toffoli: maj(p, q, r) = p ⊕ (p ⊕ q)·(p ⊕ r).
"""

from __future__ import annotations

from collections.abc import Callable

from qdsl import AND, CCNOT, CNOT, Qubit, Register, X, adjoint, allocate, control, operation, within

# Adds one qubit onto another where the adder's control is on.
_Write = Callable[[Qubit, Qubit], None]


def gidney_add(controls: Register, a: Register, b: Register) -> None:
    """b += a, with each carry in a qubit of its own, so that it is erased for free."""

    def write_under_control(source: Qubit, target: Qubit) -> None:
        # An AND costs 4 T, where a Toffoli straight onto the target would cost 7.
        with allocate() as both, within(AND, controls[0], source, both):
            CNOT(both, target)

    write: _Write = write_under_control if controls else CNOT
    top = len(b) - 1
    with allocate(top) as carries:
        # What is added to each bit of b: the carry from below, and a's bit. Either may be absent.
        columns = [[a[0]], *([carry, *a[i : i + 1]] for i, carry in enumerate(carries, 1))]
        for addends, bit, carry in zip(columns, b, carries, strict=False):
            _carry(addends, bit, carry)
        _write_parity(write, columns[top], b[top])
        for i in reversed(range(top)):
            if len(columns[i]) == 1:
                adjoint(AND)(columns[i][0], b[i], carries[i])
                write(columns[i][0], b[i])
            else:
                CNOT(carries[i - 1], carries[i])
                adjoint(AND)(a[i], b[i], carries[i])
                _sum(write, carries[i - 1], a[i], b[i])


def cuccaro_add(controls: Register, a: Register, b: Register) -> None:
    """b += a, with each carry kept in the qubit of `a` below it."""

    def write_under_control(source: Qubit, target: Qubit) -> None:
        CCNOT(controls[0], source, target)

    write: _Write = write_under_control if controls else CNOT
    top = len(b) - 1
    with allocate(max(top - len(a), 0)) as zeros, allocate(min(top, 1)) as carry_in:
        a += zeros
        carries = carry_in + a
        for i in range(top):
            _spread(a[i], carries[i], b[i])
            if i < top - 1:
                CCNOT(carries[i], b[i], a[i])
        if top:
            # The last carry goes straight onto the top bit, so it is never uncomputed.
            with control(controls):
                CCNOT(carries[top - 1], b[top - 1], b[top])
        _write_parity(write, list(a[max(top - 1, 0) :]), b[top])
        for i in reversed(range(top)):
            if i < top - 1:
                CCNOT(carries[i], b[i], a[i])
            _sum(write, a[i], carries[i], b[i])


@operation
def flip_if_less(a: Register, b: Register, flag: Qubit) -> None:
    """flag ⊕= (a < b), for two registers of n ≥ 1 qubits, in n Toffolis."""

    def subtract(carries: Register) -> None:
        X(a)
        for i, carry in enumerate(carries):
            _carry([carries[i - 1], a[i]] if i else [a[0]], b[i], carry)

    # b + (2ⁿ − 1 − a) overflows exactly where a < b.
    with allocate(len(a)) as carries, within(subtract, carries):
        CNOT(carries[-1], flag)


def _carry(addends: list[Qubit], bit: Qubit, clean: Qubit) -> None:
    """Put the carry of `bit` plus one or two addends in a clean qubit."""
    if len(addends) == 1:
        AND(addends[0], bit, clean)
    else:
        pivot, other = addends
        _spread(pivot, other, bit)
        AND(other, bit, clean)
        CNOT(pivot, clean)


def _spread(pivot: Qubit, other: Qubit, bit: Qubit) -> None:
    CNOT(pivot, other)
    CNOT(pivot, bit)


def _sum(write: _Write, pivot: Qubit, other: Qubit, bit: Qubit) -> None:
    """Undo `_spread`, and add both other qubits onto `bit`."""
    if write is CNOT:
        CNOT(pivot, other)
        CNOT(other, bit)
    else:
        write(other, bit)
        _spread(pivot, other, bit)


def _write_parity(write: _Write, addends: list[Qubit], bit: Qubit) -> None:
    if write is CNOT or len(addends) == 1:
        for addend in addends:
            write(addend, bit)
    else:
        with within(CNOT, *addends):
            write(addends[1], bit)
