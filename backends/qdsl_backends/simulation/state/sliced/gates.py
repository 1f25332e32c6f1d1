"""Instructions on columns. Besides 0 and 1, a wire may hold |+⟩ or |−⟩, and nothing else."""

from __future__ import annotations

import cmath
import math
from typing import NoReturn, Self, assert_never

from qdsl_backends.simulation.state.instructions import HADAMARD, NOT, pauli
from qdsl_backends.simulation.state.protocol import (
    Instruction,
    Matrix,
    PauliRotation,
    Phase,
    Swap,
    Unitary,
)
from qdsl_backends.simulation.state.sliced.columns import RUNNING, Columns
from qdsl_backends.simulation.state.sliced.phases import Phases
from qdsl_compiler.support.errors import Site

_ROUNDED_ZERO = 1e-15  # such as cos(π/2)


class NeedsAmplitudes(Exception):
    """The state is no longer one that columns can hold, because of the gate at `site`."""

    def __init__(self, site: Site | None) -> None:
        self.site = site


class Turned(int):
    """The column of a wire after H: |−⟩ in the lanes `minus`, and |+⟩ in the other running ones.

    As an integer it is the lanes in which it may be 1. It stands among plain columns and refuses
    to be read as one, so that gates on those need no test for it.
    """

    minus: int
    phases: Phases
    site: Site | None

    @classmethod
    def of(cls, column: int, running: int, phases: Phases, site: Site | None) -> Self:
        turned = cls(running)
        turned.minus, turned.phases, turned.site = column, phases, site
        return turned

    def __xor__(self, lanes: int) -> Self:
        """X leaves |+⟩ and |−⟩ as they are, but for a sign."""
        self.phases.add(math.pi, self.minus & lanes, self.site)
        return self

    def __eq__(self, other: object) -> bool:
        return self is other

    def _refuse(self, _: object) -> NoReturn:
        raise NeedsAmplitudes(self.site)

    __rxor__ = __and__ = __rand__ = __or__ = __ror__ = _refuse


def apply_among(
    lanes: int, columns: Columns, phases: Phases, site: Site | None, instruction: Instruction
) -> None:
    for wire in instruction.ones:
        lanes &= columns[wire]
    for wire in instruction.zeros:
        lanes ^= lanes & columns[wire]
    if not lanes:
        return
    match instruction:
        case Phase(angle):
            phases.add(angle, lanes, site)
        case Unitary(matrix, target):
            _unitary(matrix, target, lanes, columns, phases, site)
        case Swap((first, second)):
            differ = (lanes & columns[first]) ^ (lanes & columns[second])
            columns[first] ^= differ
            columns[second] ^= differ
        case PauliRotation():
            _rotate(instruction, lanes, columns, phases, site)
        case _:
            assert_never(instruction)


def _unitary(
    matrix: Matrix, target: int, lanes: int, columns: Columns, phases: Phases, site: Site | None
) -> None:
    a, b, c, d = matrix
    column = columns[target]
    if matrix is NOT:
        columns[target] ^= lanes
    elif lanes == columns[RUNNING] and _is_hadamard(matrix):
        columns[target] = (
            column.minus if isinstance(column, Turned) else Turned.of(column, lanes, phases, site)
        )
    elif min(abs(a), abs(b)) < _ROUNDED_ZERO:
        flips, ones = abs(a) < abs(b), lanes & column
        phases.add(cmath.phase(c if flips else a), lanes ^ ones, site)
        phases.add(cmath.phase(b if flips else d), ones, site)
        if flips:
            columns[target] ^= lanes
    else:
        raise NeedsAmplitudes(site)


def _is_hadamard(matrix: Matrix) -> bool:
    return matrix is HADAMARD or all(
        abs(found - wanted) < _ROUNDED_ZERO for found, wanted in zip(matrix, HADAMARD, strict=True)
    )


def _rotate(
    rotation: PauliRotation, lanes: int, columns: Columns, phases: Phases, site: Site | None
) -> None:
    """cos·I − i·sin·P keeps basis states if P is diagonal, or if only one term is left."""
    half = rotation.angle / 2
    cos, sin = math.cos(half), math.sin(half)
    if set(rotation.paulis) == {"Z"}:
        odd = 0
        for target in rotation.targets:
            odd ^= lanes & columns[target]
        phases.add(-half, lanes, site)
        phases.add(rotation.angle, odd, site)
    elif abs(sin) < _ROUNDED_ZERO:
        phases.add(cmath.phase(cos), lanes, site)
    elif abs(cos) < _ROUNDED_ZERO:
        phases.add(cmath.phase(-1j * sin), lanes, site)
        for name, target in zip(rotation.paulis, rotation.targets, strict=True):
            _unitary(pauli(name, target).matrix, target, lanes, columns, phases, site)
    else:
        raise NeedsAmplitudes(site)
