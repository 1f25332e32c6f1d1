"""Drop the probes, so that a program compiles as if it had been written without them."""

from __future__ import annotations

from qdsl_compiler.ir.interning import Bodies
from qdsl_compiler.ir.nodes import Body, Conjugation, Control, Node, Nodes, Parallel, Probe
from qdsl_compiler.ir.specialisations import under_control
from qdsl_compiler.ir.traversal import first_of, map_bodies, map_parts, with_nodes


def drop_probes(main: Body) -> Body:
    if not first_of(Probe, main):
        return main
    # Bodies that differed only in their probes become one, so that their calls can cancel.
    bodies = Bodies()
    return map_bodies(main, lambda body, _: bodies.intern(with_nodes(body, _without(body.nodes))))


def _without(nodes: Nodes) -> list[Node]:
    out: list[Node] = []
    for old in nodes:
        node = map_parts(old, _without)
        if node is old:
            out += [] if type(node) is Probe else [node]
        # A block takes the form that the tracer would have given it.
        elif type(node) is Control:
            out += under_control(node.controls, node.nodes, node.site)
        elif type(node) is Conjugation and not node.outer:
            out += node.nodes
        elif type(node) is Parallel:
            out += Parallel.of([lane for lane in node.lanes if lane], node.site)
        elif node.allocates or node.defines or any(part.nodes for part in node.parts):
            out.append(node)
    return out
