"""Many Pauli strings at once, so that a gate moves them all in a few steps."""

from __future__ import annotations

from collections import defaultdict
from functools import cache
from itertools import product

from qdsl_compiler.ir.gates import GateAngle, GateKind
from qdsl_compiler.ir.nodes import Gate
from qdsl_compiler.ir.wires import members
from qdsl_compiler.paulis.frame import CliffordFrame
from qdsl_compiler.paulis.strings import LETTERS, Pauli


class PauliTable:
    """Hermitian strings in numbered rows. Each wire has a mask of the rows with an X there, and
    one of those with a Z."""

    def __init__(self) -> None:
        self._x: dict[int, int] = defaultdict(int)
        self._z: dict[int, int] = defaultdict(int)
        self._negative = 0

    def put(self, row: int, string: Pauli) -> None:
        """Into an empty row."""
        for column, wires in (self._x, string.x), (self._z, string.z):
            for wire in members(wires):
                column[wire] |= 1 << row
        self._negative |= string.is_negative << row

    def __getitem__(self, row: int) -> Pauli:
        x, z = (
            sum(1 << wire for wire, rows in column.items() if rows >> row & 1)
            for column in (self._x, self._z)
        )
        return Pauli(x, z, ((x & z).bit_count() + 2 * (self._negative >> row & 1)) % 4)

    def clear(self, rows: int) -> None:
        """Empty the rows of a mask."""
        for column in self._x, self._z:
            for wire in list(column):
                column[wire] &= ~rows
                if not column[wire]:
                    del column[wire]
        self._negative &= ~rows

    def rows_on(self, wire: int) -> int:
        return self._x.get(wire, 0) | self._z.get(wire, 0)

    def apply(self, gate: Gate) -> None:
        """Replace each P by G·P·G†, for a Clifford gate G."""
        wires = gate.controls + gate.targets
        if not any(map(self.rows_on, wires)):
            return
        columns = [(self._x[wire], self._z[wire]) for wire in wires]
        with_letter = [(~(x | z), x & ~z, z & ~x, x & z) for x, z in columns]
        for before, flips, is_negative in _changes(gate.kind, len(gate.controls), gate.angles):
            rows = with_letter[0][before[0]] & with_letter[-1][before[-1]]
            if rows:
                for wire, flip in zip(wires, flips, strict=True):
                    self._x[wire] ^= rows if flip & 1 else 0
                    self._z[wire] ^= rows if flip & 2 else 0
                self._negative ^= rows if is_negative else 0


@cache
def _changes(
    kind: GateKind, controls: int, angles: tuple[GateAngle, ...]
) -> list[tuple[tuple[int, ...], list[int], bool]]:
    """Each string that a gate changes: its letters, their changed bits, and its new sign."""
    wires = tuple(range(controls + kind.width))
    frame = CliffordFrame()
    is_clifford = frame.absorb(Gate(kind, wires[controls:], wires[:controls], angles).inverse())
    assert is_clifford and len(wires) <= 2
    found = []
    for letters in product(range(4), repeat=len(wires)):
        image = frame.image(Pauli.of("".join(LETTERS[k] for k in letters), wires))
        flips = [image.letter(wire) ^ letters[wire] for wire in wires]
        if any(flips) or image.is_negative:
            found.append((letters, flips, image.is_negative))
    return found
