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
from typing import NamedTuple, TypeAlias

from qdsl import Register, Value, adjoint, allocate, controlled, operation, within
from qdsl.lib.arithmetic.bitwise import xor_register
from qdsl.lib.arithmetic.qroam import as_values, choose_blocks, read_row, repair_signs
from qdsl.lib.arithmetic.qrom import measure_x, side_by_side
from qdsl.lib.tiles import tile
from qdsl.lib.unary_iteration import index_width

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
            blocks = _cheapest_row(entries, width).length
        return cls(
            tuple(entries), width, choose_blocks(blocks, entries, index_width(len(entries)), width)
        )

    @property
    def is_short(self) -> bool:
        return len(self.entries) <= _MOST_ENTRIES_SHORT

    def estimate_toffolis(self) -> int:
        """Nearly what `with_entry` costs, for choosing between tables."""
        rows = {a // self.blocks for a, entry in enumerate(self.entries) if entry}
        reading = len(rows) + self.width * (self.blocks - 1)
        return reading + (reading if self.is_short else _cheapest_row(self.entries, 1).toffolis)

    def _key_parts(self) -> None:
        """It never changes, so the tracer's cache need not read it."""


class _Row(NamedTuple):
    toffolis: int
    length: int


def _cheapest_row(entries: Sequence[int], width: int) -> _Row:
    """Of rows of k = 1, 2, 4, … entries, those with the least rows + width·(k − 1)."""
    rows, choices = {a for a, entry in enumerate(entries) if entry}, []
    for level in range(index_width(len(entries)) + 1):
        choices.append(_Row(len(rows) + width * (2**level - 1), 2**level))
        rows = {a >> 1 for a in rows}
    return min(choices)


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
    repair_entry(table, outcome, address)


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
        repair_entry(table, measure_x(target), address)


@operation
def load_row(table: Table, address: Register, slots: Register) -> None:
    rows = side_by_side(table.entries, table.blocks, table.width)
    if len(rows) * len(slots) > _MOST_BITS_WRITTEN_OUT:
        rows = as_values(rows)
    read_row(rows, table.blocks, address, slots)


@operation
def repair_entry(table: Table, outcome: Value, address: Register) -> None:
    length = max(_cheapest_row(table.entries, 1).length, table.blocks)
    repair_signs(table.entries, table.width, table.blocks, length, outcome, address)
