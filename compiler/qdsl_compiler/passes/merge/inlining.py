"""Opening small calls and short repeats, for a pass that works within one body."""

from __future__ import annotations

from qdsl_compiler.analysis.frequency import Total
from qdsl_compiler.analysis.placeholders import placeholder_of
from qdsl_compiler.ir import nodes as ir
from qdsl_compiler.ir.gates import Cost
from qdsl_compiler.ir.nodes import MAX_NESTING, Body, Node, Nodes, first_irreversible
from qdsl_compiler.ir.relabelling import WireTable
from qdsl_compiler.ir.traversal import map_parts, sequences
from qdsl_compiler.ir.wires import each

SMALL = 400  # Nodes in a call or a repeat that may be opened.
BUDGET = 300_000  # Nodes that opening may add to a whole program.


class Inliner:
    def __init__(self) -> None:
        self._left = BUDGET
        self._size = Total(lambda _: 1)
        self.rotations = Total(_rotation_weight).of_body

    def open(self, body: Body) -> Body | None:
        """`body` with its small calls and repeats opened, or None if it has none."""
        if not body.structure:
            return None
        before = self._left
        nodes = self._open(body.nodes, body.span, 0)
        return body.replace(nodes=nodes) if self._left != before else None

    def _open(self, nodes: Nodes, free: int, depth: int) -> list[Node]:
        out: list[Node] = []
        for node in nodes:
            if type(node) is ir.Gate:
                out.append(node)
            elif type(node) is ir.Call and self._may_open(node, depth):
                callee = node.body
                self._left -= 1 + sum(map(len, sequences(callee)))
                wires = WireTable(range(free, free + callee.span))
                wires.bind(callee.inputs, list(each(node.wires)))
                moved = tuple([inner.moved(wires, node.site) for inner in callee.nodes])
                out += self._open(moved, free + callee.span, depth + 1)
            elif type(node) is ir.Repeat and self._may_unroll(node):
                once = self._open(node.nodes, free, depth + 1)
                self._left -= 1 + len(once) * node.times
                out += once * node.times
            else:
                out.append(map_parts(node, lambda part: self._open(part, free, depth + 1)))
        return out

    def _may_open(self, call: ir.Call, depth: int) -> bool:
        callee = call.body
        if call.adjoint or call.controls or callee.adjoint or callee.controlled or callee.error:
            return False
        if callee.values or callee.irreversible or callee.span > SMALL or depth > MAX_NESTING // 4:
            return False
        return not placeholder_of(callee) and self._size.of_body(callee) <= min(SMALL, self._left)

    def _may_unroll(self, node: ir.Repeat) -> bool:
        return self._size([node]) <= min(SMALL, self._left) and not first_irreversible([node])


def _rotation_weight(node: Node) -> int:
    """Of an uncontrolled gate that is not a Clifford. An arbitrary angle counts for several."""
    if type(node) is not ir.Gate or node.controls:
        return 0
    return {Cost.T: 1, Cost.ROTATION: 30}.get(node.kind.cost(node.angles), 0)
