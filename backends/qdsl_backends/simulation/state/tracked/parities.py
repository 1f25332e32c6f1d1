"""Proofs, with no look at any amplitude, that a qubit is back in a known basis state."""

from __future__ import annotations

import random
from collections.abc import Iterable

from qdsl_backends.simulation.state.protocol import Instruction, PauliRotation, Swap, Unitary

_KEPT_PRODUCTS = 1 << 16


class Parities:
    """Each qubit's value in every term of the state, as an XOR of unknown bits and their ANDs.

    An unknown, or an AND, is a random 128-bit number, and the constants are 0 and 1. Undoing a
    reversible computation cancels its numbers exactly; nothing else does, but with chance 2^−128.
    """

    def __init__(self) -> None:
        self._values: dict[int, int] = {}
        self._products: dict[frozenset[int], int] = {}
        self._random = random.Random(0)

    def copy(self) -> Parities:
        twin = object.__new__(Parities)
        twin.__dict__ = {**self.__dict__, "_values": self._values.copy()}
        return twin

    def known(self, qubit: int) -> int | None:
        value = self._values.get(qubit, 0)
        return value if value < 2 else None

    def learn(self, qubit: int, value: int) -> None:
        self._values[qubit] = value

    def forget(self, qubits: Iterable[int]) -> None:
        for qubit in qubits:
            self._values[qubit] = self._random.getrandbits(128)

    def apply(self, instruction: Instruction) -> None:
        values = self._values
        if type(instruction) is Unitary:
            (a, b, _, _), target, _, _ = instruction
            if a and b:
                values[target] = self._random.getrandbits(128)
            elif b:
                values[target] = values.get(target, 0) ^ self._product(instruction)
        elif type(instruction) is Swap:
            first, second = (values.get(qubit, 0) for qubit in instruction.targets)
            change = self._product(instruction, first ^ second)
            values.update(zip(instruction.targets, (first ^ change, second ^ change), strict=True))
        elif type(instruction) is PauliRotation:
            factors = zip(instruction.paulis, instruction.targets, strict=True)
            self.forget([qubit for pauli, qubit in factors if pauli != "Z"])

    def _product(self, instruction: Instruction, also: int = 1) -> int:
        """The AND of an instruction's controls and one more value."""
        values = self._values
        factors = {values.get(qubit, 0) for qubit in instruction.ones}
        factors.update([values.get(qubit, 0) ^ 1 for qubit in instruction.zeros], [also])
        factors.discard(1)
        if 0 in factors:
            return 0
        if len(factors) < 2:
            return factors.pop() if factors else 1
        if len(self._products) > _KEPT_PRODUCTS:
            self._products.clear()
        return self._products.setdefault(frozenset(factors), self._random.getrandbits(128))
