"""Acting on a table's entry, with one repair of signs for the entry and for a lookup's junk.

A lookup of k entries side by side leaves k − 1 of them as junk. Measuring those at once frees their
qubits, and leaves a sign on each address. `lookup` repairs that sign straight away, for 2√L
Toffolis. Here the outcomes are kept until the entry has been measured too, and one repair serves
both (Berry et al., arXiv:1902.02134).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

from qdsl import (
    Register,
    Value,
    Z,
    adjoint,
    allocate,
    controlled,
    operation,
    when,
    within,
    xor_constant,
)
from qdsl.lib.arithmetic.bitwise import xor_register
from qdsl.lib.arithmetic.qroam import _exchange_low_fields, choose_blocks, swap_network
from qdsl.lib.arithmetic.qrom import measure_x, one_hot, side_by_side, sign, write_entry
from qdsl.lib.tiles import tile

Action: TypeAlias = Callable[[Register], object]

# The rows of a table with more bits than this are Values, so that they all share one body.
_MOST_BITS_WRITTEN_OUT = 100_000
# A table this short is read backwards to erase it. Measuring would save at most 9 Toffolis, and
# make it a hundred times slower to simulate.
_MOST_ENTRIES_SHORT = 16


@dataclass(frozen=True, eq=False)
class Table:
    """Entries of `width` bits, of which `blocks` are read side by side."""

    entries: tuple[int, ...]
    width: int
    blocks: int

    @classmethod
    def of(cls, entries: Sequence[int], width: int, blocks: int | str = 1) -> Table:
        if isinstance(blocks, str) and blocks == "auto":
            blocks = _cheapest_row(entries, width)[1]
        address_bits = (len(entries) - 1).bit_length()
        return cls(tuple(entries), width, choose_blocks(blocks, entries, address_bits, width))

    @property
    def is_short(self) -> bool:
        return len(self.entries) <= _MOST_ENTRIES_SHORT

    def estimate_toffolis(self) -> int:
        """Nearly what `with_entry` costs, for choosing between tables."""
        rows = {a // self.blocks for a, entry in enumerate(self.entries) if entry}
        reading = len(rows) + self.width * (self.blocks - 1)
        return reading + (reading if self.is_short else _cheapest_row(self.entries, 1)[0])

    def _key_parts(self) -> None:
        """It never changes, so the tracer's cache need not read it."""


def _cheapest_row(entries: Sequence[int], width: int) -> tuple[int, int]:
    """The least of rows + width·(k − 1) for rows of k = 1, 2, 4, … entries, and its k."""
    rows, costs = {a for a, entry in enumerate(entries) if entry}, []
    for level in range((len(entries) - 1).bit_length() + 1):
        costs.append((len(rows) + width * (2**level - 1), 2**level))
        rows = {a >> 1 for a in rows}
    return min(costs)


@operation
def with_entry(table: Table, action: Action, address: Register) -> None:
    """`action(entry)` on a register that holds table[address]. It must leave both as they were.

    L entries of b bits, in k blocks, cost about L/k + b(k − 1) + 2√L Toffolis under any functor.
    """
    if table.is_short:
        _with_row(table, action, address)
    else:
        adjoint(undo_with_entry)(table, action, address)


@with_entry.define_adjoint
def _(table: Table, action: Action, address: Register) -> None:
    with_entry(table, adjoint(action), address)


@with_entry.define_controlled
def _(controls: Register, table: Table, action: Action, address: Register) -> None:
    with_entry(table, controlled(action).partial(controls), address)


@tile("with_entry")
def undo_with_entry(table: Table, action: Action, address: Register) -> None:
    """Only an adjoint may measure and still be inverted. So this is the way back, as a unitary."""
    _with_row(table, adjoint(action), address)


@undo_with_entry.define_adjoint
def _(table: Table, action: Action, address: Register) -> None:
    with allocate(table.width) as entry:
        with allocate((table.blocks - 1) * table.width) as junk:
            load_row(table, address, entry + junk)
            outcome = measure_x(junk) << table.width
        action(entry)
        outcome |= measure_x(entry)
    repair_signs(table, outcome, address)


def _with_row(table: Table, action: Action, address: Register) -> None:
    with allocate(table.blocks * table.width) as slots, within(load_row, table, address, slots):
        action(slots[: table.width])


@operation
def load_entry(table: Table, address: Register, target: Register) -> None:
    """`lookup` of a Table, for a block that changes the address and so can keep no outcomes."""
    if table.blocks == 1:
        load_row(table, address, target)
    else:
        with_entry(table, partial(xor_register, target=target), address)


@load_entry.define_adjoint
def _(table: Table, address: Register, target: Register) -> None:
    table = replace(table, blocks=1)
    if table.is_short:
        adjoint(load_row)(table, address, target)
    else:
        repair_signs(table, measure_x(target), address)


@operation
def load_row(table: Table, address: Register, slots: Register) -> None:
    low = table.blocks.bit_length() - 1
    rows = side_by_side(table.entries, table.blocks, table.width)
    if len(rows) * len(slots) > _MOST_BITS_WRITTEN_OUT:
        rows = [Value(row) if row else 0 for row in rows]
    write_entry(xor_constant, rows, address[low:], slots)
    swap_network(address[:low], slots)


@operation
def repair_signs(table: Table, outcome: Value, address: Register) -> None:
    """The low bits of the address become one-hot, and the high bits choose a row to repair."""
    length = max(_cheapest_row(table.entries, 1)[1], table.blocks)
    low = length.bit_length() - 1
    rows = [Value(row) if row else 0 for row in side_by_side(table.entries, length, table.width)]
    with allocate(length) as hot, within(one_hot, address[:low], hot):
        repair = partial(repair_row, table.blocks, table.width, outcome)
        write_entry(repair, rows, address[low:], hot)


@operation
def repair_row(blocks: int, width: int, outcome: Value, row: int | Value, hot: Register) -> None:
    # The swap network is undone on the outcome, for each value of the bits that drove it.
    outcomes = [outcome]
    while len(outcomes) < blocks:
        outcomes += [_exchange_low_fields(each, len(outcomes) * width) for each in outcomes]
    for j, qubit in enumerate(hot):
        with when(sign(outcomes[j % blocks], row >> (j - j % blocks) * width)):
            Z(qubit)
