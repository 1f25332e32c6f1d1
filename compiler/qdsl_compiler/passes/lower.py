"""Write every gate in a basis. Functors must be resolved first."""

from __future__ import annotations

from dataclasses import replace

from qdsl_compiler.analysis.effects import Flipped, is_classical
from qdsl_compiler.decompositions.bases import Decomposer
from qdsl_compiler.ir.nodes import Body, Conjugation, Gate, Node, Nodes, touched
from qdsl_compiler.ir.traversal import map_bodies, with_nodes


def lower(main: Body, basis: str, *, by_ands: bool = False) -> Body:
    """`by_ands` puts each controlled rotation on an ancilla that holds the AND of its qubits."""
    flipped = Flipped()

    def may_be_relative(node: Conjugation) -> bool:
        """A classical U that is off by a diagonal still gives U†·V·U, if V commutes with that."""
        return (
            basis == "cx"
            and is_classical(node.outer)
            and not flipped(node.nodes) & touched(node.outer)
        )

    def transform(body: Body, original: Body) -> Body:
        exact = Decomposer(basis, body.span, by_ands=by_ands)
        relative = replace(exact, up_to_diagonal=True)

        # Which wires a callee flips is plain only before it is lowered, so both forms are walked.
        def sequence(nodes: Nodes, unlowered: Nodes, decompose: Decomposer) -> Nodes:
            out: list[Node] = []
            for node, old in zip(nodes, unlowered, strict=True):
                if type(node) is Gate:
                    out += decompose(node)
                    continue
                frame = relative if type(old) is Conjugation and may_be_relative(old) else exact
                parts = [
                    sequence(part.nodes, was.nodes, frame if part.is_frame else exact)
                    for part, was in zip(node.parts, old.parts, strict=True)
                ]
                out.append(node.with_parts(parts))
            return tuple(out)

        return with_nodes(body, sequence(body.nodes, original.nodes, exact))

    return map_bodies(main, transform)
