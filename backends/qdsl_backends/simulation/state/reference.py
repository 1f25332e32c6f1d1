"""The plainest state vector: one NumPy axis a qubit. The fast simulators are tested against it."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from qdsl_backends.simulation.state.protocol import (
    Amplitudes,
    Instruction,
    PauliRotation,
    Phase,
    Swap,
    Unitary,
)

Tensor = NDArray[np.complex128]

_PAULIS = {"X": (0, 1, 1, 0), "Y": (0, -1j, 1j, 0), "Z": (1, 0, 0, -1)}


class ReferenceState:
    """A `State` written to be obviously right. Unlike the others, it outlives `amplitudes`."""

    def __init__(self) -> None:
        self._tensor: Tensor = np.ones((), np.complex128)
        self._qubits: list[int] = []  # the qubit on each axis
        self._collapsed_to_one: set[int] = set()

    def load(self, qubits: Sequence[int], amplitudes: Amplitudes) -> None:
        self._tensor = np.array(amplitudes, np.complex128).reshape((2,) * len(qubits))
        self._qubits = list(reversed(qubits))
        self._collapsed_to_one = set()

    def apply(self, instruction: Instruction) -> None:
        ones, zeros = instruction.ones, instruction.zeros
        match instruction:
            case Phase(angle):
                part = self._part(ones, zeros)
                part *= cmath.exp(1j * angle)
            case Unitary(matrix, target):
                (axis,) = self._axes([target])
                part = self._part(ones, zeros)
                part[...] = _multiply(matrix, part, axis)
            case Swap(targets):
                first, second = self._axes(targets)
                part = self._part(ones, zeros)
                part[...] = part.swapaxes(first, second).copy()
            case PauliRotation(paulis, angle, targets):
                axes = self._axes(targets)
                product = part = self._part(ones, zeros)
                for pauli, axis in zip(paulis, axes, strict=True):
                    product = _multiply(_PAULIS[pauli], product, axis)
                part[...] = math.cos(angle / 2) * part - 1j * math.sin(angle / 2) * product

    def weight(self, ones: Sequence[int], zeros: Sequence[int] = ()) -> float:
        return float(np.sum(np.abs(self._part(ones, zeros)) ** 2))

    def collapse(self, qubit: int, outcome: int) -> None:
        (axis,) = self._axes([qubit])
        kept = self._tensor.take(outcome, axis)
        self._tensor = np.asarray(kept / np.linalg.norm(kept))
        del self._qubits[axis]
        if outcome:
            self._collapsed_to_one.add(qubit)

    def distribution(self, qubits: Sequence[int]) -> dict[int, float]:
        marginal = np.sum(np.abs(self._columns(qubits)) ** 2, axis=0)
        return {value: p for value, p in enumerate(marginal.tolist()) if p > 0}

    def sample(self, qubits: Sequence[int], shots: int, rng: np.random.Generator) -> dict[int, int]:
        distribution = self.distribution(qubits)
        weights = np.array(list(distribution.values()))
        counts = rng.multinomial(shots, weights / weights.sum()).tolist()
        return {value: count for value, count in zip(distribution, counts, strict=True) if count}

    def amplitudes(self, qubits: Sequence[int]) -> Amplitudes:
        self._axes(sorted(self._collapsed_to_one))
        return np.array(self._columns(qubits)[0])

    def copy(self) -> Self:
        twin = type(self)()
        twin._tensor = self._tensor.copy()
        twin._qubits = self._qubits.copy()
        twin._collapsed_to_one = self._collapsed_to_one.copy()
        return twin

    def _axes(self, qubits: Sequence[int]) -> list[int]:
        """The axis of each qubit, added if it has none."""
        for qubit in qubits:
            if qubit not in self._qubits:
                basis_state = [0, 1] if qubit in self._collapsed_to_one else [1, 0]
                self._tensor = np.multiply.outer(self._tensor, np.array(basis_state))
                self._qubits.append(qubit)
                self._collapsed_to_one.discard(qubit)
        return [self._qubits.index(qubit) for qubit in qubits]

    def _part(self, ones: Sequence[int], zeros: Sequence[int]) -> Tensor:
        """A view of the amplitudes that match a pattern, with every axis kept."""
        axes = self._axes([*ones, *zeros])
        index = [slice(None)] * len(self._qubits)
        for k, axis in enumerate(axes):
            index[axis] = slice(1, 2) if k < len(ones) else slice(0, 1)
        return self._tensor[tuple(index)] if index else self._tensor

    def _columns(self, qubits: Sequence[int]) -> Tensor:
        """The state with a column for each value of `qubits` and a row for each of the others."""
        axes = self._axes(qubits[::-1])
        others = [axis for axis in range(len(self._qubits)) if axis not in axes]
        return self._tensor.transpose(others + axes).reshape(-1, 2 ** len(qubits))


def _multiply(matrix: Sequence[complex], tensor: Tensor, axis: int) -> Tensor:
    a, b, c, d = matrix
    zero, one = tensor.take(0, axis), tensor.take(1, axis)
    return np.stack([a * zero + b * one, c * zero + d * one], axis)
