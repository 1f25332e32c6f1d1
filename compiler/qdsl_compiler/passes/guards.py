"""Controls for the probes in the U of a conjugation.

No control reaches the gates of U, so they run on states that the operation was not written for.
Its probes must still look only where the controls are on.
"""

from __future__ import annotations

from dataclasses import replace

from qdsl_compiler.ir.nodes import Body, Call, Declaration, Node, Nodes, Probe
from qdsl_compiler.ir.traversal import PerBody, map_structure, unchanged_or
from qdsl_compiler.ir.wires import join, wire_of
from qdsl_compiler.support.recursion import with_room


@PerBody
def _has_probes(body: Body) -> bool:
    return Probe in map(type, body.structure) or any(map(_has_probes, body.dependencies))


class Guards:
    """Puts controls on the probes that some nodes run, and on nothing else."""

    def __init__(self) -> None:
        self._forms: dict[tuple[Body, tuple[bool, ...]], Body] = {}

    def __call__(self, nodes: Nodes, controls: tuple[int, ...]) -> Nodes:
        def guard(node: Node) -> Node:
            if type(node) is Probe:
                return node.with_controls(controls + node.controls)
            if type(node) is Call and _has_probes(node.body):
                body = self._form(node.body, tuple(control >= 0 for control in controls))
                added = [range(wire, wire + 1) for wire in map(wire_of, controls)]
                return replace(node, body=body, wires=join([*node.wires, *added]))
            return node

        return unchanged_or(nodes, map_structure(nodes, guard)) if controls else nodes

    def _form(self, body: Body, values: tuple[bool, ...]) -> Body:
        """`body` with the controls as its last inputs. `values` has what each must hold."""
        if (body, values) not in self._forms:
            self._forms[body, values] = with_room(self._build, body, values)
        return self._forms[body, values]

    def _build(self, body: Body, values: tuple[bool, ...]) -> Body:
        wires = range(body.span, body.span + len(values))
        controls = tuple(wire if on else ~wire for wire, on in zip(wires, values, strict=True))
        return body.replace(
            registers=(*body.registers, Declaration("guard", wires)),
            nodes=self(body.nodes, controls),
            adjoint=body.adjoint and self._form(body.adjoint, values),
            controlled=body.controlled and self._form(body.controlled, values),
        )
