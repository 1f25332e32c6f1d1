"""Write parallel blocks as plain sequences. Functors must be resolved first."""

from __future__ import annotations

from itertools import chain

from qdsl_compiler.analysis.ancillas import Ancillas
from qdsl_compiler.ir.nodes import Allocate, Body, Declaration, Node, Nodes, Parallel, structure
from qdsl_compiler.ir.traversal import first_of, map_bodies, map_parts, with_nodes


def open_lanes(main: Body, side_by_side: bool) -> Body:
    """Ancillas form a stack. Side by side, a lane runs inside an idle allocation as high as those
    of the lanes before it, so it gets qubits of its own and no backend needs to know of lanes."""
    if not first_of(Parallel, main):
        return main
    ancillas = Ancillas()

    def sequence(nodes: Nodes, free: int) -> Nodes:
        out: list[Node] = []
        for node in nodes:
            node = map_parts(node, lambda part: sequence(part, free))
            if type(node) is not Parallel:
                out.append(node)
            else:
                out += stacked(node.lanes, free) if side_by_side else chain(*node.lanes)
        return tuple(out)

    def stacked(lanes: tuple[Nodes, ...], free: int) -> Nodes:
        if len(lanes) < 2:
            return tuple(chain(*lanes))
        # Halving keeps the nesting shallow.
        half = len(lanes) // 2
        first, second = stacked(lanes[:half], free), stacked(lanes[half:], free)
        height = ancillas.peak(first)
        if not (height and ancillas.peak(second)):
            return first + second
        start = max(free, *[node.allocates.stop for node in structure(second)])
        return *first, Allocate(Declaration("idle", range(start, start + height)), second)

    return map_bodies(main, lambda body, _: with_nodes(body, sequence(body.nodes, body.span)))
