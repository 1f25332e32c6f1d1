"""Ripple-carry circuits. An adder takes its control, if it has one, as a register.

Every carry is a majority, which costs one Toffoli: maj(p, q, r) = p ⊕ (p ⊕ q)·(p ⊕ r).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from qdsl import (
    AND,
    CCNOT,
    CNOT,
    Qubit,
    Register,
    X,
    adjoint,
    allocate,
    control,
    controlled,
    operation,
    within,
)
from qdsl.lib.arithmetic.bitwise import complement, runs_of_columns
from qdsl.lib.tiles import tile

# Adds one qubit onto another where the adder's control is on.
_Write = Callable[[Qubit, Qubit], None]


def gidney_add(controls: Register, a: Register, b: Register) -> None:
    """b += a, with each carry in a qubit of its own, so that it is erased for free."""
    top = len(b) - 1
    with adding_columns(controls, a[:top], b[:top]) as carry:
        _write_parity(_and_onto(controls), [*carry, *a[top:]], b[top])


@contextmanager
def adding_columns(controls: Register, a: Register, b: Register) -> Iterator[Register]:
    """b += a once the block ends. The block may read the carry out, if there is a column."""
    with allocate(len(b)) as carries:
        _ripple_up(a, b, carries)
        yield carries[-1:]
        for run in reversed(_tiles(a, b, carries)):
            _write_sums(controls, *run)


def _ripple_up(a: Register, b: Register, carries: Register) -> None:
    for run in _tiles(a, b, carries):
        _compute_carries(*run)


def _tiles(a: Register, b: Register, carries: Register) -> list[list[Register]]:
    """For each run of columns: the carry into it, if any, and its part of a, b and the carries."""
    return [
        [carries[: run.start][-1:], a[run], b[run], carries[run]]
        for run in runs_of_columns(len(carries))
    ]


@tile("carries")
def _compute_carries(carry_in: Register, a: Register, b: Register, carries: Register) -> None:
    for addends, bit, carry in _columns(carry_in, a, b, carries):
        if len(addends) == 1:
            AND(addends[0], bit, carry)
        else:
            pivot, other = addends
            _spread(pivot, other, bit)
            AND(other, bit, carry)
            CNOT(pivot, carry)


@tile("sums")
def _write_sums(
    controls: Register, carry_in: Register, a: Register, b: Register, carries: Register
) -> None:
    """Undo `_compute_carries`, and leave the sum in b."""
    write = _and_onto(controls)
    for addends, bit, carry in reversed(_columns(carry_in, a, b, carries)):
        if len(addends) == 1:
            adjoint(AND)(addends[0], bit, carry)
            write(addends[0], bit)
        else:
            pivot, other = addends
            CNOT(pivot, carry)
            adjoint(AND)(other, bit, carry)
            _sum(write, pivot, other, bit)


def _columns(
    carry_in: Register, a: Register, b: Register, carries: Register
) -> list[tuple[Register, Qubit, Qubit]]:
    """Each bit of b, between its addends and its carry. The carry in or a's bit may be absent."""
    below = [carry_in, *map(Register, carries)]
    return [(below[i] + a[i : i + 1], b[i], carries[i]) for i in range(len(b))]


def _and_onto(controls: Register) -> _Write:
    def write(source: Qubit, target: Qubit) -> None:
        # An AND costs 4 T, where a Toffoli straight onto the target would cost 7.
        with allocate() as both, within(AND, controls[0], source, both):
            CNOT(both, target)

    return write if controls else CNOT


def cuccaro_add(controls: Register, a: Register, b: Register) -> None:
    """b += a, with each carry kept in the qubit of `a` below it."""
    write: _Write = CCNOT.partial(*controls) if controls else CNOT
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
    """flag ⊕= (a < b), for two registers of n ≥ 1 qubits, in n Toffolis.

    No block reads a or b meanwhile, so this takes fewer CNOTs than `less_than`.
    """
    gidney_compare(Register(), a, b, flag)


def gidney_compare(controls: Register, a: Register, b: Register, flag: Qubit) -> None:
    """flag ⊕= (a < b) where any control is on. That is where b + (2ⁿ − 1 − a) overflows."""
    with allocate(len(a)) as carries, within(complement, a), within(_ripple_up, a, b, carries):
        controlled(X)(controls + carries[-1], flag)


def compute_borrows(a: Register, b: Register, borrows: Register) -> None:
    """borrows[i] = the borrow out of bit i in a − b, for a b no wider than a. Both are kept."""
    with within(complement, a):
        _ripple_up(b, a, borrows)
        for run in _tiles(b, a, borrows):
            _restore_addends(*run)


@tile("carries")
def _restore_addends(carry_in: Register, a: Register, b: Register, carries: Register) -> None:
    """Undo what `_compute_carries` did to a and b."""
    for addends, bit, _ in _columns(carry_in, a, b, carries):
        if len(addends) == 2:
            _spread(addends[0], addends[1], bit)


def majority(pivot: Qubit, a: Qubit, b: Qubit, clean: Qubit) -> None:
    """clean = the majority of the other three, which are kept."""
    with within(_spread, pivot, a, b):
        AND(a, b, clean)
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
