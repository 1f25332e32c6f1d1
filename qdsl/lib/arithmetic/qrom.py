"""Reading a table by unary iteration, and erasing an entry by measurement.

The circuits are those of Babbush et al. (arXiv:1805.03662) and Berry et al. (arXiv:1902.02134).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from operator import xor
from typing import NamedTuple, TypeAlias

from qdsl import (
    AND,
    CNOT,
    H,
    Register,
    Value,
    X,
    Z,
    allocate,
    measure,
    operation,
    reset,
    when,
    within,
)
from qdsl.lib.unary_iteration import forks, index_width, is_zero, iterate

Table: TypeAlias = Sequence[int | Value]
# Applies an entry to a target. Applying two must be the same as applying their exclusive or.
_Write: TypeAlias = Callable[[int | Value, Register], None]


class _Walk(NamedTuple):
    """A unary iteration over the address bits below `top`, where that bit is `on`."""

    items: Table
    top: int
    on: bool = True


def write_entry(write: _Write, table: Table, address: Register, target: Register) -> None:
    """write(table[address], target), with no control."""
    always, walks = _plan(table, len(address))
    if not is_zero(always):
        write(always, target)
    for items, top, on in walks:
        with within(X, [] if on else address[top]):
            iterate(write, items, address[top], address[:top], target)


def write_cost(table: Table, address_bits: int) -> int:
    """The Toffolis of `write_entry`."""
    return sum(forks(walk.items, walk.top) for walk in _plan(table, address_bits)[1])


def _plan(table: Table, address_bits: int) -> tuple[int | Value, list[_Walk]]:
    """The entry to write at every address, and the walks that correct it.

    The lower half of a table needs no control if the upper half cancels it, which saves an AND.
    That is done unless it fills in zeros that could have been skipped.
    """
    if all(map(is_zero, table)):
        return 0, []
    if not address_bits:
        return table[0], []
    top = address_bits - 1
    lower, upper = table[: 2**top], table[2**top :]
    changes = [a ^ b for a, b in zip(lower, upper, strict=False)] + list(lower[len(upper) :])
    if _branches(changes) > _branches(upper):
        return 0, [_Walk(lower, top, on=False), _Walk(upper, top)]
    always, walks = _plan(lower, top)
    return always, [*walks, _Walk(changes, top)]


def _branches(table: Table) -> int:
    return forks(table, len(table).bit_length() - 1)


def sign(outcome: Value, entry: int | Value) -> int | Value:
    """1 if a register that held `entry` leaves a minus sign, when `measure_x` gives `outcome`."""
    return 0 if is_zero(entry) else (outcome & entry).bit_count()[0]


def undo_signs(outcome: Value, table: Table, address: Register) -> None:
    """The `sign` of table[address], in about 2√L Toffolis for L entries.

    The low half of the address becomes one-hot, and the high half looks up a row of signs.
    """
    low = index_width(len(table)) // 2
    rows = [_signs(outcome, table[i : i + 2**low]) for i in range(0, len(table), 2**low)]
    with allocate(2**low) as hot, within(one_hot, address[:low], hot):
        write_entry(flip_signs, rows, address[low:], hot)


def _signs(outcome: Value, row: Table) -> int | Value:
    """Those of a row, as one number. It is linear in the outcome's bits, which may be fewer."""
    numbers = [entry for entry in row if isinstance(entry, int)]
    width = max(numbers, default=0).bit_length()
    if len(numbers) < len(row) or not 0 < width < len(row):
        return side_by_side([sign(outcome, entry) for entry in row], len(row), 1)[0]
    digits = zip(*[f"{entry:0{width}b}"[::-1] for entry in reversed(numbers)], strict=True)
    columns = [int("".join(column), 2) for column in digits]
    return reduce(xor, [outcome[i] * column for i, column in enumerate(columns) if column])


def round_trip_cost(address_bits: int) -> int:
    """The Toffolis to read and erase an entry of a full table, if none of them can be skipped."""
    low, high = address_bits // 2, address_bits - address_bits // 2
    return sum((1 << bits) - bits - 1 for bits in (address_bits, low, high))


def side_by_side(table: Table, count: int, width: int) -> Table:
    """The table in rows of `count` entries, with each row as one number."""
    rows = (enumerate(table[i : i + count]) for i in range(0, len(table), count))
    return [sum(entry << j * width for j, entry in row if not is_zero(entry)) for row in rows]


@operation
def measure_x(r: Register) -> Value:
    """Measure in the X basis and reset. One qubit at a time keeps a sparse state sparse."""
    outcome = Value(0)
    for i, qubit in enumerate(r):
        H(qubit)
        outcome |= measure(qubit) << i
    reset(r)
    return outcome


@operation
def one_hot(address: Register, hot: Register) -> None:
    """|a⟩|0⟩ → |a⟩|2ᵃ⟩."""
    X(hot[0])
    for i, bit in enumerate(address):
        old, new = hot[: 2**i], hot[2**i : 2 ** (i + 1)]
        for source, moved in zip(old[1:], new[1:], strict=True):
            AND(bit, source, moved)
        # The new qubits add up to `bit`, so one of them needs no AND.
        for source in bit + new[1:]:
            CNOT(source, new[0])
        for source, moved in zip(old, new, strict=True):
            CNOT(moved, source)


@operation
def flip_signs(k: int | Value, r: Register) -> None:
    """Z on each qubit where k has a 1."""
    for i, qubit in enumerate(r):
        with when(k >> i & 1):
            Z(qubit)
