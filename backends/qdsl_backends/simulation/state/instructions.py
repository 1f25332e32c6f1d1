"""From the IR's gates to a state's instructions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from qdsl_backends.simulation.state.protocol import (
    Instruction,
    Matrix,
    PauliRotation,
    Phase,
    Swap,
    Unitary,
)
from qdsl_compiler.decompositions.definitions import expanded
from qdsl_compiler.ir.angles import radians
from qdsl_compiler.ir.gates import PAULIS, SDG, SWAP, GateKind, H, X, Z
from qdsl_compiler.ir.nodes import Gate


@lru_cache(maxsize=4096)
def matrix_of(kind: GateKind, *angles: float) -> Matrix:
    (a, b), (c, d) = kind.matrix(*angles)
    return a, b, c, d


NOT = matrix_of(X)
HADAMARD = matrix_of(H)


def apply_gate(gate: Gate, apply: Callable[[Instruction], None]) -> None:
    """The gate's angles must be numbers."""
    kind, targets, ones = gate.kind, gate.targets, gate.controls
    zeros: tuple[int, ...] = ()
    if ones and min(ones) < 0:
        zeros = tuple([~c for c in ones if c < 0])
        ones = tuple([c for c in ones if c >= 0])
    angles: Any = gate.angles
    if kind.flips:
        apply(Unitary(NOT, targets[0], ones, zeros))
    elif kind.axis:
        apply(PauliRotation(kind.axis, radians(angles[0]), targets, ones, zeros))
    elif (phase := angles[0] if kind.period else kind.phase) is not None:
        apply(Phase(radians(phase), ones + targets, zeros))
    elif kind.width == 1:
        apply(Unitary(matrix_of(kind, *map(radians, angles)), targets[0], ones, zeros))
    elif kind is SWAP:
        apply(Swap((targets[0], targets[1]), ones, zeros))
    else:
        for step in expanded(gate):
            apply_gate(step, apply)


def pauli(name: str, qubit: int) -> Unitary:
    return Unitary(matrix_of(PAULIS[name]), qubit)


def gather_pauli(paulis: str, qubits: Sequence[int]) -> tuple[list[Unitary], str, int]:
    """Gates that turn a product of Paulis into X or Z on one qubit; that Pauli; and that qubit.

    They take basis states to basis states, so a sparse state does not grow under them.
    """
    factors = dict(zip(qubits, paulis, strict=True))
    pivot = next((q for q, p in factors.items() if p != "Z"), qubits[0])
    gates = [Unitary(matrix_of(SDG), q) for q, p in factors.items() if p == "Y"]
    if factors.pop(pivot) == "Z":
        return [Unitary(NOT, pivot, (q,)) for q in factors], "Z", pivot
    gates += [Unitary(matrix_of(Z if p == "Z" else X), q, (pivot,)) for q, p in factors.items()]
    return gates, "X", pivot
