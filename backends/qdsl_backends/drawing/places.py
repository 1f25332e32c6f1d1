"""Where in a program a node is drawn from: its wires, its controls and how deep it lies."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from qdsl_backends.drawing.labels import Formulas
from qdsl_compiler.ir.nodes import Node
from qdsl_compiler.ir.relabelling import RunTable

MAX_NESTING = 16  # Anything deeper stays closed.


class Track(NamedTuple):
    """Where ancillas are drawn. Each parallel lane has its own, next to the wires that it uses."""

    lanes: tuple[int, ...] = ()  # Its number in each parallel block around it.
    anchor: int | None = None  # The last of those wires.


@dataclass(frozen=True)
class Place:
    formula: Formulas
    depth: int  # Levels that may still be opened.
    wires: RunTable = field(default_factory=RunTable)
    controls: tuple[int, ...] = ()
    nesting: int = 0
    track: Track = field(default_factory=Track)

    def inside(self, levels: int = 1) -> Place:
        return replace(self, depth=max(self.depth - levels, 0), nesting=self.nesting + 1)

    def controls_and(self, own: tuple[int, ...]) -> tuple[int, ...]:
        """All the controls on a node that has these of its own."""
        return self.controls + self.wires.operands(own)

    def opens(self, levels: int = 1) -> bool:
        return self.depth >= levels and self.nesting < MAX_NESTING

    def opens_up(self, node: Node) -> bool:
        """What makes all its own qubits has no wire to put a box on, so it opens at any depth."""
        return self.opens() or (self.opens(0) and not (self.controls or node.support()))
