"""Opening small calls and short repeats, for a pass that works within one body."""

from __future__ import annotations

from qdsl_compiler.ir.gates import Cost
from qdsl_compiler.ir.nodes import (
    MAX_NESTING,
    Allocate,
    Barrier,
    Body,
    Call,
    Control,
    Gate,
    Node,
    Nodes,
    Repeat,
    blocks,
    first_irreversible,
)
from qdsl_compiler.ir.traversal import PerBody, map_blocks, sequences
from qdsl_compiler.ir.wires import each, from_wires

SMALL = 400  # Nodes in a call or a repeat that may be opened.
BUDGET = 300_000  # Nodes that opening may add to a whole program.


class Inliner:
    def __init__(self) -> None:
        self._left = BUDGET
        self._size: PerBody[int] = PerBody(lambda body: self._size_of(body.nodes))
        self.rotations: PerBody[int] = PerBody(lambda body: self._rotations(body.nodes))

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
            if type(node) is Gate:
                out.append(node)
            elif type(node) is Call and self._may_open(node, depth):
                callee = node.body
                self._left -= 1 + sum(map(len, sequences(callee)))
                wires = list(range(free, free + callee.span))
                for formal, actual in zip(each(callee.inputs), each(node.wires), strict=True):
                    wires[formal] = actual
                moved = _on_wires(callee.nodes, wires, node)
                out += self._open(moved, free + callee.span, depth + 1)
            elif type(node) is Repeat and self._may_unroll(node):
                once = self._open(node.nodes, free, depth + 1)
                self._left -= 1 + len(once) * node.times
                out += once * node.times
            else:
                out.append(map_blocks(node, lambda part: self._open(part, free, depth + 1)))
        return out

    def _may_open(self, call: Call, depth: int) -> bool:
        callee = call.body
        if call.adjoint or call.controls or callee.adjoint or callee.controlled or callee.error:
            return False
        if callee.values or callee.irreversible or callee.span > SMALL or depth > MAX_NESTING // 4:
            return False
        return self._size(callee) <= min(SMALL, self._left)

    def _may_unroll(self, node: Repeat) -> bool:
        return self._size_of((node,)) <= min(SMALL, self._left) and not first_irreversible([node])

    def _size_of(self, nodes: Nodes) -> int:
        total = len(nodes)
        for node in nodes:
            if type(node) is Call:
                total += self._size(node.body)
            elif type(node) is not Gate:
                times = node.times if type(node) is Repeat else 1
                total += times * sum(map(self._size_of, blocks(node)))
        return total

    def _rotations(self, nodes: Nodes) -> int:
        """The uncontrolled gates that are not Cliffords. An arbitrary angle counts for several."""
        total = 0
        for node in nodes:
            if type(node) is Gate:
                total += 0 if node.controls else _WEIGHTS.get(node.kind.cost(node.angles), 0)
            elif type(node) is Call:
                total += self.rotations(node.body)
            else:
                times = node.times if type(node) is Repeat else 1
                total += times * sum(map(self._rotations, blocks(node)))
        return total


_WEIGHTS = {Cost.T: 1, Cost.ROTATION: 30}


def _on_wires(nodes: Nodes, wires: list[int], call: Call) -> Nodes:
    def operands(old: tuple[int, ...]) -> tuple[int, ...]:
        return tuple([wires[w] if w >= 0 else ~wires[~w] for w in old])

    out: list[Node] = []
    for node in nodes:
        node = map_blocks(node, lambda part: _on_wires(part, wires, call))
        if type(node) is Gate:
            node = node._replace(targets=operands(node.targets))
        if isinstance(node, Gate | Call | Control):
            node = node._replace(controls=operands(node.controls))
        if isinstance(node, Call | Barrier):
            node = node._replace(wires=from_wires(wires[wire] for wire in each(node.wires)))
        if type(node) is Allocate and (run := node.register.wires):
            moved = range(wires[run.start], wires[run.start] + len(run))
            node = node._replace(register=node.register._replace(wires=moved))
        out.append(node if node.site else node._replace(site=call.site))
    return tuple(out)
