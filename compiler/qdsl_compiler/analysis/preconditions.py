"""Which nodes may be valid on only some states."""

from __future__ import annotations

from qdsl_compiler.analysis.placeholders import placeholder_of
from qdsl_compiler.ir.nodes import Barrier, Body, Call, Gate, Node, Nodes, Probe, touched
from qdsl_compiler.ir.traversal import PerBody
from qdsl_compiler.ir.wires import bits, mask


class Preconditions:
    def __init__(self) -> None:
        self._any: PerBody[bool] = PerBody(self._body_has_any)
        self._exposed: PerBody[bool] = PerBody(self._body_is_exposed)

    def has_any(self, node: Node) -> bool:
        """Whether it holds an allocation, an AND or a custom adjoint, so that it may not be safe
        to run on the states where a control is off."""
        if type(node) is Gate:
            return node.kind.own_controls > 0
        if type(node) is Call:
            return self._any(node.body)
        return bool(node.allocates) or any(self._sequence_has_any(p.nodes) for p in node.parts)

    def exposed(self, node: Node) -> int:
        """The wires whose state matters to it even while a control on it is off.

        Taking the control off a pair around it would change what it sees there.
        """
        if type(node) is Gate:
            return bits(node.targets) if node.kind.own_controls else 0
        if type(node) in (Barrier, Probe) or (type(node) is Call and self._exposed(node.body)):
            return node.support()
        found = 0
        for part in node.parts:
            found |= self._sequence_exposed(part.nodes)
            if part.is_frame:
                found |= touched(n for n in part.nodes if type(n) is not Gate and self.has_any(n))
        return found & ~mask((node.allocates,))

    def _sequence_has_any(self, nodes: Nodes) -> bool:
        return any(n.kind.own_controls if type(n) is Gate else self.has_any(n) for n in nodes)

    def _sequence_exposed(self, nodes: Nodes) -> int:
        found = 0
        for node in nodes:
            if type(node) is not Gate or node.kind.own_controls:
                found |= self.exposed(node)
        return found

    def _body_has_any(self, body: Body) -> bool:
        return body.adjoint is not None or self._sequence_has_any(body.nodes)

    def _body_is_exposed(self, body: Body) -> bool:
        if placeholder_of(body):
            return False
        if body.controlled:
            return body.has_barrier or self._any(body.controlled)
        custom = body.adjoint and not body.adjoint.irreversible and self._exposed(body.adjoint)
        return bool(custom or self._sequence_exposed(body.nodes))
