"""Which nodes may be valid on only some states."""

from __future__ import annotations

from qdsl_compiler.analysis.effects import bits, support
from qdsl_compiler.ir.nodes import (
    Allocate,
    Barrier,
    Body,
    Call,
    Conjugation,
    Gate,
    Node,
    Nodes,
    blocks,
)
from qdsl_compiler.ir.traversal import PerBody
from qdsl_compiler.ir.wires import mask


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
        return type(node) is Allocate or any(map(self._sequence_has_any, blocks(node)))

    def exposed(self, node: Node) -> int:
        """The wires whose state matters to it even while a control on it is off.

        Taking the control off a pair around it would change what it sees there.
        """
        if type(node) is Gate:
            return bits(node.targets) if node.kind.own_controls else 0
        if type(node) is Call:
            return support(node) if node.body.has_barrier or self._exposed(node.body) else 0
        if type(node) is Barrier:
            return support(node)
        found = 0
        if type(node) is Conjugation:
            for part in node.outer:
                found |= support(part) if type(part) is not Gate and self.has_any(part) else 0
        for nodes in blocks(node):
            found |= self._sequence_exposed(nodes)
        return found & ~mask((node.register.wires,)) if type(node) is Allocate else found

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
        if body.controlled:
            return self._any(body.controlled)
        custom = body.adjoint and not body.adjoint.irreversible and self._exposed(body.adjoint)
        return bool(custom or self._sequence_exposed(body.nodes))
