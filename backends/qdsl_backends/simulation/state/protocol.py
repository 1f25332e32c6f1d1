"""What every simulator's state offers. Nothing here knows the IR.

Qubits are named by arbitrary non-negative integers. An instruction acts only on the basis states
in which each qubit of `ones` is 1 and each qubit of `zeros` is 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

Amplitudes = NDArray[np.complexfloating]
Matrix = tuple[complex, complex, complex, complex]


def product(later: Matrix, earlier: Matrix) -> Matrix:
    a, b, c, d = later
    e, f, g, h = earlier
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h


class Unitary(NamedTuple):
    """The one-qubit matrix [[a, b], [c, d]], given as (a, b, c, d)."""

    matrix: Matrix
    target: int
    ones: tuple[int, ...] = ()
    zeros: tuple[int, ...] = ()


class Phase(NamedTuple):
    """Multiplication by e^{i·angle}. With no controls it is a global phase."""

    angle: float
    ones: tuple[int, ...] = ()
    zeros: tuple[int, ...] = ()


class PauliRotation(NamedTuple):
    """exp(−i·angle·P/2), where `paulis[k]`, one of X, Y and Z, acts on `targets[k]`."""

    paulis: str
    angle: float
    targets: tuple[int, ...]
    ones: tuple[int, ...] = ()
    zeros: tuple[int, ...] = ()


class Swap(NamedTuple):
    """The exchange of two qubits."""

    targets: tuple[int, int]
    ones: tuple[int, ...] = ()
    zeros: tuple[int, ...] = ()


Instruction = Unitary | Phase | PauliRotation | Swap


class State(Protocol):
    """A normalised pure state, with its global phase.

    A qubit that no instruction has named is |0⟩ and takes no memory. In an integer or an index,
    `qubits[0]` is the lowest bit.
    """

    def load(self, qubits: Sequence[int], amplitudes: Amplitudes) -> None:
        """Replace the whole state with a vector over `qubits`."""

    def apply(self, instruction: Instruction) -> None:
        """Apply an instruction. The work may wait until a result is asked for."""

    def weight(self, ones: Sequence[int], zeros: Sequence[int] = ()) -> float:
        """The probability of this pattern, summed directly so that small ones are accurate."""

    def collapse(self, qubit: int, outcome: int) -> None:
        """Project on an outcome and renormalise. The qubit then takes no memory until used."""

    def distribution(self, qubits: Sequence[int]) -> dict[int, float]:
        """The probability of each integer that measuring `qubits` can give."""

    def sample(self, qubits: Sequence[int], shots: int, rng: np.random.Generator) -> dict[int, int]:
        """How often each integer comes up in `shots` measurements. The state is unchanged."""

    def amplitudes(self, qubits: Sequence[int]) -> Amplitudes:
        """The vector over `qubits`, with all others at |0⟩. It ends the state's life."""

    def copy(self) -> Self:
        """An independent state."""
