"""A program in the shape that other tools can take: no arithmetic, no allocation, no functor."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from qdsl_compiler.formats.exporting.boolean_functions import Flag
from qdsl_compiler.ir.nodes import Barrier, Declaration, Gate, Reset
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


Statement: TypeAlias = Gate | Apply | Read | Reset | Barrier | Loop | Branch
Statements: TypeAlias = Sequence[Statement]
Packing: TypeAlias = dict[int, int]  # The measured bit at each place of an integer.


class Circuit(NamedTuple):
    main: Definition
    definitions: Sequence[Definition]  # Each after those that it applies.
    results: Sequence[Packing]  # What the program returns, or what it computes that from.
    is_postprocessed: bool
