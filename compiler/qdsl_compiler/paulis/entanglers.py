"""The nine ways to act on two wires with one CX, up to gates on one wire.

Searches hold Pauli strings as an array of letters, with a row for each wire, and ignore signs.
"""

from __future__ import annotations

from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qdsl_compiler.ir.gates import SX, GateKind, H, S, X
from qdsl_compiler.ir.nodes import Gate
from qdsl_compiler.paulis.strings import LETTERS, Pauli
from qdsl_compiler.paulis.table import PauliTable

Letters: TypeAlias = NDArray[np.intp]

# The gate that turns each letter into Z, and the one that turns it into X.
GATE_TO_Z: dict[str, GateKind] = {"X": H, "Y": SX}
GATE_TO_X: dict[str, GateKind] = {"Z": H, "Y": S}
# For each letter, what its gate of `GATE_TO_Z` does to all four.
TURNED_TO_Z = np.array([[0, 1, 2, 3], [0, 2, 1, 3], [0, 1, 2, 3], [0, 1, 3, 2]])
_PAIRS = list(product("ZXY", "XZY"))


class Entangler(NamedTuple):
    """One Pauli on `target` where another on `control` is −1, with both wires left turned."""

    control: int
    target: int
    choice: int

    def gates(self) -> list[Gate]:
        first, second = _PAIRS[self.choice]
        turns = (GATE_TO_Z.get(first), self.control), (GATE_TO_X.get(second), self.target)
        gates = [Gate(kind, (wire,)) for kind, wire in turns if kind]
        return [*gates, Gate(X, (self.target,), (self.control,))]

    def move(self, letters: Letters) -> None:
        pairs = 4 * letters[self.control] + letters[self.target]
        letters[self.control] = ON_CONTROL[self.choice][pairs]
        letters[self.target] = ON_TARGET[self.choice][pairs]


def _images(choice: int) -> list[Pauli]:
    table = PauliTable()
    for row, (first, second) in enumerate(product(LETTERS, repeat=2)):
        table.put(row, Pauli.of(first + second, (0, 1)))
    for gate in Entangler(0, 1, choice).gates():
        table.apply(gate)
    return [table[row] for row in range(16)]


# For each choice, and each pair of letters as 4·control + target: the letters that they become.
ON_CONTROL, ON_TARGET = (
    np.array([[image.letter(wire) for image in _images(choice)] for choice in range(9)])
    for wire in (0, 1)
)
