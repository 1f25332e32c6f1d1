"""`xor_constant` of a run-time value, as one step. A lookup is little else."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from qdsl_backends.simulation.state.sliced.columns import Columns, selected
from qdsl_compiler.ir.expressions import Expr, Number, apply
from qdsl_compiler.ir.gates import X
from qdsl_compiler.ir.nodes import Gate, Node, When


class Source(NamedTuple):
    """What the nodes of one write share."""

    value: Expr
    controls: tuple[int, ...]


def source_of(node: Node) -> Source | None:
    """Of a node that is `when value[k]: X`."""
    match node:
        case When(Expr(op="bit", args=(value, Expr(op="const", leaf=int(k)))), (gate,), (), ()):
            if type(gate) is Gate and gate.kind is X and k >= 0:
                return Source(value, gate.controls)
    return None


class Write:
    def __init__(self, source: Source, nodes: Iterable[When]) -> None:
        self.value, self._controls = source
        self._targets: list[tuple[int, int]] = [
            (node.condition.args[1].leaf, gate.targets[0])
            for node in nodes
            for gate in node.nodes
            if type(gate) is Gate
        ]

    def run(self, number: Number, lanes: int, columns: Columns) -> None:
        """In the lanes where the value is this number."""
        if not isinstance(number, int):
            apply("bit", number, 0)  # which refuses it
            return
        lanes &= selected(columns, self._controls)
        for bit, target in self._targets:
            if number >> bit & 1:
                columns[target] ^= lanes
