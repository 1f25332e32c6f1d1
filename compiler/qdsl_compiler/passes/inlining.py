"""Opening small calls and short repeats, for a pass that works within one body."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from qdsl_compiler.analysis.error_bound import error_of_callees, round_up
from qdsl_compiler.analysis.placeholders import placeholder_of
from qdsl_compiler.ir import nodes as ir
from qdsl_compiler.ir.nodes import MAX_NESTING, Body, Node, Nodes, first_irreversible
from qdsl_compiler.ir.relabelling import WireTable
from qdsl_compiler.ir.traversal import PerBody, map_parts, sequences
from qdsl_compiler.ir.wires import each

SMALL = 400  # Nodes in a call or a repeat that may be opened.
BUDGET = 300_000  # Nodes that opening may add to a whole program.


class Inliner:
    def __init__(
        self,
        largest: Callable[[Body], int] = lambda _: SMALL,
        *,
        opens_inexact: bool = True,
        unrolls: bool = True,
        budget: int = BUDGET,
    ) -> None:
        """`largest` gives the most nodes with which a callee is opened."""
        self._largest, self._opens_inexact, self._left = largest, opens_inexact, budget
        self._unrolls = unrolls
        self._body_size: PerBody[int] = PerBody(lambda body: self._size(body.nodes))

    def open(self, body: Body) -> Body | None:
        """`body` with its small calls and repeats opened, or None if it has none."""
        if not body.structure:
            return None
        before = self._left
        nodes = tuple(self._open(body.nodes, body.span, 0))
        if self._left == before:
            return None
        taken_in = error_of_callees(body.nodes) - error_of_callees(nodes)
        return body.replace(nodes=nodes, error=round_up(Fraction(body.error) + taken_in))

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
            elif type(node) is ir.Repeat and self._unrolls and self._may_unroll(node):
                once = self._open(node.nodes, free, depth + 1)
                self._left -= 1 + len(once) * node.times
                out += once * node.times
            else:
                out.append(map_parts(node, lambda part: self._open(part, free, depth + 1)))
        return out

    def _may_open(self, call: ir.Call, depth: int) -> bool:
        callee = call.body
        if call.adjoint or call.controls or callee.adjoint or callee.controlled:
            return False
        if callee.values or callee.irreversible or (callee.error and not self._opens_inexact):
            return False
        largest = self._largest(callee)
        if (
            not largest
            or callee.span > largest
            or depth > MAX_NESTING // 4
            or placeholder_of(callee)
        ):
            return False
        return self._body_size(callee) <= min(largest, self._left)

    def _may_unroll(self, node: ir.Repeat) -> bool:
        return self._size((node,)) <= min(SMALL, self._left) and not first_irreversible([node])

    def _size(self, nodes: Nodes) -> int:
        """The nodes once all is opened. A conjugation's U runs twice, but is still written once."""
        total = len(nodes)
        for node in nodes:
            if type(node) is ir.Call:
                total += self._body_size(node.body)
            elif type(node) is not ir.Gate:
                times = node.times if type(node) is ir.Repeat else 1
                total += times * sum(self._size(part.nodes) for part in node.parts)
        return total
