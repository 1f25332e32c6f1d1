"""Table lookup."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Set

from qdsl import QdslError, Register, Value, allocate, control, operation, within, xor_constant
from qdsl.lib.arguments import integer_or_value, require_width, shown
from qdsl.lib.arithmetic.bitwise import xor_register
from qdsl.lib.arithmetic.qroam import choose_blocks, load_blocks
from qdsl.lib.arithmetic.qrom import Table, measure_x, undo_signs, write_entry
from qdsl.lib.unary_iteration import index_width, iterate


@operation
def lookup(table: Table, address: Register, target: Register, blocks: int | str = 1) -> None:
    """|a⟩|0⟩ → |a⟩|table[a]⟩. An address past the end of the table gives 0.

    L = 2ʷ entries of any width cost at most L − w − 1 Toffolis, or L − 1 under a control
    (Babbush et al., arXiv:1805.03662). The adjoint needs target = table[a]. It measures the
    target, and costs under 2√L for an even w (Berry et al., arXiv:1902.02134).

    With `blocks` = k, a power of two, k entries of b bits are read side by side into kb ancillas,
    for under L/k + b(k − 1) + 2√L Toffolis. That leaves no junk, and the adjoint is the same.
    `"auto"` takes the k with the fewest Toffolis.

    >>> import qdsl
    >>> cubes = [a**3 % 13 + 1 for a in range(64)]
    >>> arguments = cubes, qdsl.register(6), qdsl.register(4)
    >>> forms = lookup, lookup.partial(blocks="auto"), qdsl.adjoint(lookup)
    >>> [qdsl.count(qdsl.trace(op, *arguments)).toffoli for op in forms]
    [56, 31, 8]
    """
    _lookup(Register(), table, address, target, blocks)


@lookup.define_controlled
def _lookup(
    controls: Register, table: Table, address: Register, target: Register, blocks: int | str = 1
) -> None:
    entries, width = _entries(table, address, target), len(target)
    count = choose_blocks(blocks, entries, len(address), width, controlled=bool(controls))
    if count > 1:
        with allocate(count * width) as slots, within(load_blocks, entries, count, address, slots):
            with control(controls):
                xor_register(slots[:width], target)
    elif controls:
        iterate(xor_constant, entries, controls[0], address, target)
    else:
        write_entry(xor_constant, entries, address, target)


@lookup.define_adjoint
def _erase(table: Table, address: Register, target: Register, blocks: int | str = 1) -> None:
    """Measuring the target in the X basis leaves a known sign on each address. Undo those."""
    entries = _entries(table, address, target)
    undo_signs(measure_x(target), entries, address)


def _entries(table: Table, address: Register, target: Register) -> list[int | Value]:
    if isinstance(table, Mapping | Set) or not isinstance(table, Collection):
        raise QdslError(
            f"a lookup table must be a sequence, not of type {type(table).__name__}",
            "give a list of integers or Values, in order of address",
        )
    require_width(address, index_width(len(table)), f"the address of {len(table)} entries")
    entries = [integer_or_value(entry, "a table's entry") for entry in table]
    for a, entry in enumerate(entries):
        if isinstance(entry, int) and entry >> len(target):
            raise QdslError(
                f"table[{a}] is {shown(entry)}, which does not fit in {len(target)} qubits",
                "widen the target, or reduce the entries with % 2**len(target)",
            )
    return entries
