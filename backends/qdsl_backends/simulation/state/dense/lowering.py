"""From instructions on named qubits to ops on the bits of an index.

A qubit is classical, a known bit that takes no memory, until it is entangled or its superposition
is looked at. From then on it is live, and has a position in the index. One-qubit gates wait and
are multiplied together until something needs their result.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from qdsl_backends.simulation.state.dense import ops
from qdsl_backends.simulation.state.dense.ops import Op
from qdsl_backends.simulation.state.pauli_sums import Pair
from qdsl_backends.simulation.state.protocol import (
    Instruction,
    Matrix,
    PauliRotation,
    Phase,
    Swap,
    Unitary,
    product,
)

T = TypeVar("T")


@dataclass(slots=True)
class Lowering:
    """The state is `factor` · `waiting` · `queue` applied to the vector and the classical bits."""

    position: dict[int, int] = field(default_factory=dict)  # of each live qubit
    ones: set[int] = field(default_factory=set)  # the classical qubits that are 1
    waiting: dict[int, Matrix] = field(default_factory=dict)
    queue: list[Op] = field(default_factory=list)
    factor: complex = 1

    def copy(self) -> Lowering:
        return Lowering(
            self.position.copy(),
            self.ones.copy(),
            self.waiting.copy(),
            self.queue.copy(),
            self.factor,
        )

    def apply(self, instruction: Instruction) -> None:
        ones, zeros = instruction.ones, instruction.zeros
        if isinstance(instruction, Phase) and len(ones) == 1 and not zeros:
            self._fuse((1, 0, 0, cmath.exp(1j * instruction.angle)), ones[0])
            return
        pattern = self.pattern(ones, zeros) if ones or zeros else (0, 0)
        if pattern is None:
            return
        if isinstance(instruction, Unitary):
            self._unitary(instruction.matrix, instruction.target, *pattern)
        elif isinstance(instruction, Phase):
            self._phase(cmath.exp(1j * instruction.angle), *pattern)
        elif isinstance(instruction, PauliRotation):
            self._pauli_rotation(instruction, *pattern)
        else:
            self._swap(instruction, *pattern)

    def pattern(self, ones: Sequence[int], zeros: Sequence[int]) -> tuple[int, int] | None:
        """The mask and value of the indices that match, or None if a classical bit does not."""
        for qubits, wanted in ((ones, True), (zeros, False)):
            for qubit in qubits:
                classical = qubit not in self.position and qubit not in self.waiting
                if classical and (qubit in self.ones) != wanted:
                    return None
        value = self.read(ones)
        return value | self.read(zeros), value

    def read(self, qubits: Iterable[int]) -> int:
        """Get qubits ready to be measured or to control, and give the mask of the live ones."""
        mask = 0
        for qubit in qubits:
            matrix = self.waiting.get(qubit)
            if matrix is not None and (matrix[1] or matrix[2]):
                mask |= self.write(qubit)
            elif qubit in self.position:
                mask |= 1 << self.position[qubit]
        return mask

    def write(self, qubit: int) -> int:
        """Make a qubit live with no gate waiting, and give its bit."""
        matrix = self.waiting.pop(qubit, None)
        if qubit in self.ones:
            self.ones.remove(qubit)
            matrix = ops.NOT if matrix is None else product(matrix, ops.NOT)
        bit = 1 << self.position.setdefault(qubit, len(self.position))
        if matrix is not None:
            a, b, c, d = matrix
            if b or c:
                self.queue.append(ops.gate(matrix, bit))
            elif a != d:
                self.factor *= a
                self.queue.append(ops.phase(d / a, bit, bit))
            else:
                self.factor *= a
        return bit

    def retire(self, qubit: int, outcome: int) -> None:
        """Make a qubit that was just read classical. The positions above its own move down."""
        gone = self.position.pop(qubit)
        self.position = {q: p - (p > gone) for q, p in self.position.items()}
        if qubit in self.waiting:
            self.factor *= self.waiting.pop(qubit)[3 * outcome]
        if outcome:
            self.ones.add(qubit)

    def alone(self, qubit: int) -> Pair:
        """The state of a qubit that is not live."""
        a, b, c, d = self.waiting.get(qubit, (1, 0, 0, 1))
        return (b, d) if qubit in self.ones else (a, c)

    def write_entangled(self) -> None:
        """Queue the gates that wait on live qubits."""
        for qubit in [qubit for qubit in self.waiting if qubit in self.position]:
            self.write(qubit)

    def drop_unentangled(self) -> complex:
        """Queue all that waits, and give the amplitude of |0⟩ on the qubits that are not live."""
        self.write_entangled()
        if self.ones - self.waiting.keys():
            return 0
        amplitudes = (matrix[qubit in self.ones] for qubit, matrix in self.waiting.items())
        return math.prod(amplitudes, start=self.factor / abs(self.factor))

    def _fuse(self, matrix: Matrix, qubit: int) -> None:
        if qubit in self.waiting:
            matrix = product(matrix, self.waiting.pop(qubit))
        if qubit not in self.position:
            bit = qubit in self.ones
            stays, flips = (matrix[3], matrix[1]) if bit else (matrix[0], matrix[2])
            if not (stays and flips):
                self.factor *= stays or flips
                if flips:
                    self.ones ^= {qubit}
                return
        self.waiting[qubit] = matrix

    def _phase(self, factor: complex, mask: int, value: int) -> None:
        if not mask:
            self.factor *= factor
        elif factor != 1:
            self.queue.append(ops.phase(factor, mask, value))

    def _unitary(self, matrix: Matrix, target: int, mask: int, value: int) -> None:
        a, b, c, d = matrix
        if not mask:
            self._fuse(matrix, target)
        elif b or c:
            self.queue.append(ops.gate(matrix, self.write(target), mask, value))
        elif bit := self.read([target]):
            self._phase(a, mask | bit, value)
            self._phase(d, mask | bit, value | bit)
        else:
            self._phase(d if target in self.ones else a, mask, value)

    def _pauli_rotation(self, rotation: PauliRotation, mask: int, value: int) -> None:
        cos, sin = math.cos(rotation.angle / 2), math.sin(rotation.angle / 2)
        if len(rotation.targets) == 1:
            matrix = _rotation_matrix(rotation.paulis, cos, sin)
            self._unitary(matrix, rotation.targets[0], mask, value)
            return
        x = z = 0
        for pauli, qubit in zip(rotation.paulis, rotation.targets, strict=True):
            if pauli != "Z":
                bit = self.write(qubit)
                x |= bit
                z |= bit if pauli == "Y" else 0
            elif bit := self.read([qubit]):
                z |= bit
            elif qubit in self.ones:
                sin = -sin
        if x or z:
            self.queue.append(ops.pauli_rotation(cos, sin, x, z, mask, value))
        else:
            self._phase(complex(cos, -sin), mask, value)

    def _swap(self, swap: Swap, mask: int, value: int) -> None:
        first, second = swap.targets
        differ = (first in self.ones) != (second in self.ones)
        if not mask:
            _exchange(self.position, first, second)
            _exchange(self.waiting, first, second)
            if differ:
                self.ones ^= {first, second}
        elif differ or self.read(swap.targets):
            self.queue.append(ops.swap(self.write(first), self.write(second), mask, value))


def _rotation_matrix(pauli: str, cos: float, sin: float) -> Matrix:
    if pauli == "X":
        return cos, -1j * sin, -1j * sin, cos
    if pauli == "Y":
        return cos, -sin, sin, cos
    return complex(cos, -sin), 0, 0, complex(cos, sin)


def _exchange(table: dict[int, T], first: int, second: int) -> None:
    moves = ((first, second), (second, first))
    table.update({new: table.pop(old) for old, new in moves if old in table})
