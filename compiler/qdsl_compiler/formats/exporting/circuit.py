"""A program in the shape that other tools can take: no arithmetic, no allocation, no functor."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from qdsl_compiler.formats.exporting.boolean_functions import Flag
from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.ir.nodes import Barrier, Declaration, DeclaredCost, Gate, Reset
from qdsl_compiler.support.errors import Site


@dataclass(frozen=True, eq=False, repr=False)
class Definition:
    """A body with its qubits numbered from 0. Its ancillas follow its inputs."""

    name: str
    registers: Sequence[Declaration]
    statements: Statements
    callees: Sequence[Definition]

    @property
    def width(self) -> int:
        return self.registers[-1].wires.stop if self.registers else 0


class Apply(NamedTuple):
    definition: Definition
    qubits: Sequence[int]


class Opaque(NamedTuple):
    """One form of a placeholder. Forms that differ in any field are different gates."""

    name: str
    width: int  # With its controls and its ancillas.
    angle_count: int
    placeholder: str
    cost: DeclaredCost


class ApplyOpaque(NamedTuple):
    gate: Opaque
    angles: Sequence[Angle | float]
    qubits: Sequence[int]
    site: Site | None


class Read(NamedTuple):
    """A measurement. Each has bits of its own, until `storage` finds registers for them."""

    qubits: Sequence[int]
    bits: range


class Loop(NamedTuple):
    times: int
    statements: Statements


class Branch(NamedTuple):
    flag: Flag
    statements: Statements
    otherwise: Statements
    site: Site | None


Statement: TypeAlias = Gate | Apply | ApplyOpaque | Read | Reset | Barrier | Loop | Branch
Statements: TypeAlias = Sequence[Statement]
Packing: TypeAlias = dict[int, int]  # The measured bit at each place of an integer.


class Circuit(NamedTuple):
    main: Definition
    definitions: Sequence[Definition]  # Each after those that it applies.
    opaques: Sequence[Opaque]
    results: Sequence[Packing]  # What the program returns, or what it computes that from.
    is_postprocessed: bool
