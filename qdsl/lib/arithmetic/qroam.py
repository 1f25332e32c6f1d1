"""Reading several entries of a table side by side (QROAM: Berry et al., arXiv:1902.02134).

The high bits of the address look up a row of entries, each into a slot of its own. A swap network
under the low bits then brings the wanted slot to the front.
"""

from __future__ import annotations

from qdsl import QdslError, Register, Value, control, operation, xor_constant
from qdsl.lib.arguments import shown, whole
from qdsl.lib.arithmetic.bitwise import exchange
from qdsl.lib.arithmetic.qrom import (
    Table,
    index_bits,
    measure_x,
    side_by_side,
    sign,
    undo_signs,
    undo_signs_cost,
    write_cost,
    write_entry,
)
from qdsl.lib.unary_iteration import forks, is_zero


@operation
def swap_network(index: Register, slots: Register) -> None:
    """Bring slot `index` of k = 2^len(index) equal slots to the front. The rest are shuffled.

    Slots of b qubits cost b(k − 1) Toffolis.
    """
    for bit in index[::-1]:
        half = len(slots) // 2
        with control(bit):
            exchange(slots[:half], slots[half:])
        slots = slots[:half]


@operation
def load_blocks(table: Table, blocks: int, address: Register, slots: Register) -> None:
    """|a⟩|0⟩ → |a⟩|table[a], junk⟩, in `blocks` equal slots, for a checked table.

    Use it in `within`. Its adjoint measures the entry and the junk together, for about 2√L
    Toffolis, so a block that can spare the qubits pays for one erasure where `lookup` pays for two.
    """
    low = blocks.bit_length() - 1
    write_entry(xor_constant, _rows(table, blocks, len(slots) // blocks), address[low:], slots)
    swap_network(address[:low], slots)


@load_blocks.define_adjoint
def _erase_blocks(table: Table, blocks: int, address: Register, slots: Register) -> None:
    """The network is undone on the outcome, for each value of the low bits, at no cost in gates."""
    width = len(slots) // blocks
    outcomes = [measure_x(slots)]
    while len(outcomes) < blocks:
        outcomes += [_exchange_low_fields(each, len(outcomes) * width) for each in outcomes]
    rows = _rows(table, blocks, width)
    undo_signs([sign(outcome, row) for row in rows for outcome in outcomes], address)


def choose_blocks(
    blocks: object, table: Table, address_bits: int, width: int, *, controlled: bool = False
) -> int:
    """The number of slots for a user's `blocks`. More than the table can fill are not used."""
    most = 1 << index_bits(table) if width else 1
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
    rows, unknown = _rows(table, blocks, width), Value(1)
    signs = [0 if is_zero(row) else unknown for row in rows for _ in range(blocks)]
    reading = write_cost(rows, address_bits - (blocks.bit_length() - 1))
    return reading + width * (blocks - 1) + undo_signs_cost(signs, address_bits)


def _rows(table: Table, blocks: int, width: int) -> Table:
    # Of a Value, only the bits that fit are used.
    return side_by_side([entry % (1 << width) for entry in table], blocks, width)


def _exchange_low_fields(bits: Value, width: int) -> Value:
    difference = (bits ^ bits >> width) % (1 << width)
    return bits ^ difference ^ difference << width
