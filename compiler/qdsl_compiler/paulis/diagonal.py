"""Bringing commuting Pauli strings onto a wire each."""

from __future__ import annotations

from collections.abc import Sequence

from qdsl_compiler.ir.gates import TO_Z, X
from qdsl_compiler.ir.nodes import Gate
from qdsl_compiler.ir.wires import members
from qdsl_compiler.paulis.strings import LETTERS, Pauli, independent
from qdsl_compiler.paulis.table import PauliTable


def dependent(strings: Sequence[Pauli]) -> int:
    """How many are products of the others."""
    basis, _ = independent(strings)
    return len(strings) - len(basis)


def onto_wires(strings: Sequence[Pauli], clean: range) -> tuple[list[Gate], list[int]]:
    """Clifford gates, and for each string the wire that is then 1 where the string was −1.

    Each dependent string takes one of the `clean` wires, and the rest are formed in place.
    """
    table = PauliTable()
    for row, string in enumerate(strings):
        table.put(row, string)
    gates: list[Gate] = []
    wires, spare, taken = [], iter(clean), 0

    def add(gate: Gate) -> None:
        table.apply(gate)
        gates.append(gate)

    for row in range(len(strings)):
        string = table[row]
        support = members(string.x | string.z)
        for wire in members(string.x):
            for kind in TO_Z[LETTERS[string.letter(wire)]]:
                add(Gate(kind, (wire,)))
        free = [wire for wire in support if not taken >> wire & 1]
        # The wire that fewest others need keeps those short.
        home = min(free, key=lambda wire: table.rows_on(wire).bit_count()) if free else next(spare)
        for wire in support:
            if wire != home:
                add(Gate(X, (home,), (wire,)))
        if table[row].is_negative:
            add(Gate(X, (home,)))
        wires.append(home)
        taken |= 1 << home
    return gates, wires
