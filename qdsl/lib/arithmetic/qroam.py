"""Reading several entries of a table side by side (QROAM: Berry et al., arXiv:1902.02134).

The high bits of the address look up a row of entries, each into a slot of its own. A swap network
under the low bits then brings the wanted slot to the front. To erase the slots, they are measured
in the X basis, and the sign that this leaves on each address is repaired.
"""

from __future__ import annotations

import math
from functools import partial

from qdsl import (
    QdslError,
    Register,
    Value,
    Z,
    allocate,
    operation,
    when,
    within,
    xor_constant,
)
from qdsl.lib.arguments import shown, whole
from qdsl.lib.arithmetic.bitwise import swap_if
from qdsl.lib.arithmetic.qrom import (
    Table,
    measure_x,
    one_hot,
    side_by_side,
    sign,
    write_cost,
    write_entry,
)
from qdsl.lib.unary_iteration import forks, index_width, is_zero


@operation
def swap_network(index: Register, slots: Register) -> None:
    """Bring slot `index` of k = 2^len(index) equal slots to the front. The rest are shuffled.

    Slots of b qubits cost b(k − 1) Toffolis.
    """
    for bit in index[::-1]:
        half = len(slots) // 2
        swap_if(bit, slots[:half], slots[half:])
        slots = slots[:half]


@operation
def load_blocks(table: Table, blocks: int, address: Register, slots: Register) -> None:
    """|a⟩|0⟩ → |a⟩|table[a], junk⟩, in `blocks` equal slots, for a checked table.

    Use it in `within`. Its adjoint measures the entry and the junk together, for about 2√L
    Toffolis, so a block that can spare the qubits pays for one erasure where `lookup` pays for two.
    """
    read_row(_rows(table, blocks, len(slots) // blocks), blocks, address, slots)


@load_blocks.define_adjoint
def _erase_blocks(table: Table, blocks: int, address: Register, slots: Register) -> None:
    width = len(slots) // blocks
    repair_signs(table, width, blocks, _square_row(table), measure_x(slots), address)


def read_row(rows: Table, blocks: int, address: Register, slots: Register) -> None:
    """Fill the slots from the address's row, and bring its entry to the front."""
    low = blocks.bit_length() - 1
    write_entry(xor_constant, rows, address[low:], slots)
    swap_network(address[:low], slots)


def repair_signs(
    table: Table, width: int, blocks: int, length: int, outcome: Value, address: Register
) -> None:
    """Undo the sign that each address has, once `measure_x` of its slots has given `outcome`.

    The low bits of the address become one-hot, in `length` qubits, and the high bits choose a row
    to repair. The rows are Values, so that one body serves them all.
    """
    rows = _rows(table, max(blocks, length), width)
    # An exchange that a high bit drives is the same along a row, so it is done to the row.
    while blocks > length:
        blocks //= 2
        rows = [each for row in rows for each in (row, _exchanged(row, blocks * width))]
    low = length.bit_length() - 1
    with allocate(length) as hot, within(one_hot, address[:low], hot):
        repair = partial(repair_row, width, blocks, outcome)
        write_entry(repair, as_values(rows), address[low:], hot)


@operation
def repair_row(width: int, blocks: int, outcome: Value, row: int | Value, hot: Register) -> None:
    """The swap network is undone on the outcome, for each value of the bits that drove it."""
    outcomes: list[int | Value] = [outcome]
    while len(outcomes) < blocks:
        outcomes += [_exchanged(each, len(outcomes) * width) for each in outcomes]
    for start in range(0, len(hot), blocks):
        for unswapped, qubit in zip(outcomes, hot[start : start + blocks], strict=True):
            with when(sign(Value(unswapped), row >> start * width)):
                Z(qubit)


def as_values(rows: Table) -> Table:
    """Zeros stay integers, so that unary iteration still skips them."""
    return [0 if is_zero(row) else Value(row) for row in rows]


def choose_blocks(
    blocks: object, table: Table, address_bits: int, width: int, *, controlled: bool = False
) -> int:
    """The number of slots for a user's `blocks`. More than the table can fill are not used."""
    most = 1 << index_width(len(table)) if width else 1
    if not (isinstance(blocks, str) and blocks == "auto"):
        count = whole(blocks)
        if count is None or count < 1 or count.bit_count() != 1:
            raise QdslError(f"blocks cannot be {shown(blocks)}", 'give a power of two, or "auto"')
        return min(count, most)
    costs = {1: forks(table, address_bits) if controlled else write_cost(table, address_bits)}
    count = 2
    while count <= most and width * (count - 1) < min(costs.values()):
        costs[count] = _cost(table, count, address_bits, width) + controlled * width
        count *= 2
    return min(costs, key=costs.__getitem__)


def _cost(table: Table, blocks: int, address_bits: int, width: int) -> int:
    """The Toffolis of `load_blocks` and its adjoint."""
    rows, length = _rows(table, blocks, width), _square_row(table)
    reading = write_cost(rows, address_bits - (blocks.bit_length() - 1))
    # A row needs a repair if any of its addresses fills a slot.
    filled = {a // length for a in range(len(rows) * blocks) if not is_zero(rows[a // blocks])}
    repairs = as_values([int(i in filled) for i in range(math.ceil(len(rows) * blocks / length))])
    low = length.bit_length() - 1
    repairing = length - low - 1 + write_cost(repairs, address_bits - low)
    return reading + width * (blocks - 1) + repairing


def _square_row(table: Table) -> int:
    """The length of row that splits the bits of an address evenly."""
    return 1 << index_width(len(table)) // 2


def _rows(table: Table, count: int, width: int) -> Table:
    # Of a Value, only the bits that fit are used.
    return side_by_side([entry % (1 << width) for entry in table], count, width)


def _exchanged(bits: int | Value, width: int) -> int | Value:
    """The same number, with its two lowest fields of this width in each other's place."""
    difference = (bits ^ bits >> width) % (1 << width)
    return bits ^ difference ^ difference << width
