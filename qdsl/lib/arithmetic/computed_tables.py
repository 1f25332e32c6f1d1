"""Lookup in a table that is given as a formula of the address.

The formula is written in Values, and the entries are never listed. So the circuit is that of
`lookup`, but tracing a table of 2ʷ entries takes w bodies, and a simulator works out each entry.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from qdsl import Qubit, Register, Value, X, Z, allocate, operation, when, within, xor_constant
from qdsl.lib.arithmetic.qrom import measure_x, one_hot, sign
from qdsl.lib.tiles import tile
from qdsl.lib.unary_iteration import Apply, iterate_numbers

Formula: TypeAlias = Callable[[Value], Value]


@operation
def lookup_formula(entry: Formula, address: Register, target: Register) -> None:
    """|a⟩|0⟩ → |a⟩|entry(a)⟩, in 2ʷ − 2 Toffolis for an address of w ≥ 1 qubits."""
    _at_each_address(partial(_write, entry), address, target)


@lookup_formula.define_adjoint
def _erase(entry: Formula, address: Register, target: Register) -> None:
    """As for `lookup`, the high half of the address selects a row of signs to undo."""
    outcome, low = measure_x(target), len(address) // 2
    with allocate(2**low) as hot, within(one_hot, address[:low], hot):
        _at_each_address(partial(_undo_row, entry, outcome), address[low:], hot)


def _at_each_address(apply: Apply[Value, Register], address: Register, target: Register) -> None:
    rest, top = address[:-1], address[-1]
    with within(X, top):
        iterate_numbers(apply, Value(0), top, rest, target)
    iterate_numbers(apply, Value(2 ** len(rest)), top, rest, target)


def _write(entry: Formula, a: Value, target: Register) -> None:
    xor_constant(entry(a), target)


def _undo_row(entry: Formula, outcome: Value, row: Value, hot: Register) -> None:
    for column, qubit in enumerate(hot):
        _undo_sign(entry, outcome, row * len(hot) + column, qubit)


@tile("lookup_formula")
def _undo_sign(entry: Formula, outcome: Value, a: Value, qubit: Qubit) -> None:
    with when(sign(outcome, entry(a))):
        Z(qubit)
