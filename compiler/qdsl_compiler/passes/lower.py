"""Write every gate in a basis. Functors must be resolved first."""

from __future__ import annotations

from typing import Any

from qdsl_compiler.analysis.effects import Flipped, is_classical, touched
from qdsl_compiler.decompositions.bases import Decomposer
from qdsl_compiler.ir.nodes import (
    Body,
    Conjugation,
    Gate,
    Node,
    Nodes,
    blocks,
    new_gate,
    with_blocks,
)
from qdsl_compiler.ir.traversal import map_bodies, with_nodes


class _Templates:
    """Decomposes each distinct singly controlled gate once. A QFT has many of each."""

    def __init__(self) -> None:
        self._known: dict[tuple[object, ...], tuple[Gate, list[Any]]] = {}

    def __call__(self, gate: Gate, decompose: Decomposer) -> list[Node]:
        kind, targets, controls, angles, site = gate
        if controls[0] < 0 or kind.width != 1 or len(angles) > 1:
            return decompose(gate)
        key = kind, angles and id(angles[0])
        if key not in self._known:
            # The gate is held, so that the id of its angle is not reused.
            self._known[key] = gate, decompose(Gate(kind, (1,), (0,), angles))
        wires = {(): (), (0,): controls, (1,): targets}
        return [new_gate((k, wires[t], wires[c], a, site)) for k, t, c, a, _ in self._known[key][1]]


def lower(main: Body, basis: str) -> Body:
    flipped, templates = Flipped(), _Templates()

    def may_be_relative(node: Conjugation) -> bool:
        """A classical U that is off by a diagonal still gives U†·V·U, if V commutes with that."""
        return (
            basis == "cx"
            and is_classical(node.outer)
            and not flipped(node.nodes) & touched(node.outer)
        )

    def transform(body: Body, original: Body) -> Body:
        exact, relative = Decomposer(basis, body.span), Decomposer(basis, body.span, True)

        # Which wires a callee flips is plain only before it is lowered, so both forms are walked.
        def sequence(nodes: Nodes, unlowered: Nodes, decompose: Decomposer) -> Nodes:
            out: list[Node] = []
            for node, old in zip(nodes, unlowered, strict=True):
                if type(node) is Gate:
                    out += (
                        decompose(node) if len(node.controls) != 1 else templates(node, decompose)
                    )
                else:
                    first = relative if type(old) is Conjugation and may_be_relative(old) else exact
                    parts = map(sequence, blocks(node), blocks(old), (first, exact))
                    out.append(with_blocks(node, list(parts)))
            return tuple(out)

        return with_nodes(body, sequence(body.nodes, original.nodes, exact))

    return map_bodies(main, transform)
