"""Moving nodes into a body of their own, since calls may nest to any depth and blocks may not."""

from __future__ import annotations

from qdsl_compiler.analysis.effects import Footprints
from qdsl_compiler.ir.expressions import variable
from qdsl_compiler.ir.nodes import (
    MAX_NESTING,
    Body,
    Call,
    Declaration,
    Gate,
    Node,
    Nodes,
    structure,
)
from qdsl_compiler.ir.relabelling import WireTable
from qdsl_compiler.ir.traversal import map_bodies, map_parts, with_nodes
from qdsl_compiler.ir.wires import each, runs_in
from qdsl_compiler.support.recursion import with_room

_NAME = "factored.tile"  # Profiles fold a body so named into its caller.


def as_call(nodes: Nodes) -> Call:
    """A call that runs these reversible nodes."""
    wires = runs_in(Footprints().of_all(nodes).wires)
    sequences = [nodes, *(part.nodes for block in structure(nodes) for part in block.parts)]
    reads = [expr for sequence in sequences for node in sequence for expr in node.reads]
    values = tuple(map(variable, sorted({index for expr in reads for index in expr.indices()})))
    body = Body(
        _NAME,
        [Declaration(f"r{k}", run) for k, run in enumerate(wires)],
        nodes,
        values=[(f"v{k}", value) for k, value in enumerate(values)],
        site=nodes[0].site,
    )
    return Call(body, wires, values, site=nodes[0].site)


def without_tiles(main: Body) -> Body:
    """Put back the nodes of each tile that is no longer deep inside blocks."""

    def transform(body: Body, _: Body) -> Body:
        # Tiles open from the outermost in, so that each node is moved once.
        if _is_tile(body) or not any(map(_is_tile, body.dependencies)):
            return body
        out: list[Node] = []
        _open(body.nodes, body.span, 0, out)
        return with_nodes(body, out)

    return map_bodies(main, transform)


def _is_tile(body: Body) -> bool:
    return body.name.startswith(_NAME)


def _open(nodes: Nodes, free: int, depth: int, out: list[Node]) -> list[Node]:
    """Add `nodes` to `out`, with their tiles opened. Wires from `free` up are unused."""

    def inside(block: Node) -> Node:
        above = max(free, block.allocates.stop)
        return map_parts(block, lambda part: _open(part, above, depth + 1, []))

    for node in nodes:
        if type(node) is Call and depth < MAX_NESTING // 4 and _may_open(node):
            tile = node.body
            wires = WireTable(range(free, free + tile.span))
            wires.bind(tile.inputs, list(each(node.wires)))
            moved = tuple([inner.moved(wires, node.site) for inner in tile.nodes])
            with_room(_open, moved, free, depth, out)
        else:
            out.append(node if type(node) is Gate else inside(node))
    return out


def _may_open(call: Call) -> bool:
    body = call.body
    if not _is_tile(body) or call.adjoint or call.controls or call.irreversible or body.error:
        return False
    return call.values == tuple(value for _, value in body.values)
