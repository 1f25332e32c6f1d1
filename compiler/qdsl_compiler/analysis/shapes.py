"""What a count depends on: not which wires a gate has, and hardly which angle."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, TypeAlias

from qdsl_compiler.ir.angles import Angle, eighth_turns
from qdsl_compiler.ir.expressions import Expr, variable
from qdsl_compiler.ir.gates import GateKind
from qdsl_compiler.ir.nodes import (
    Allocate,
    Body,
    Call,
    Control,
    Gate,
    Node,
    Nodes,
    Repeat,
    When,
    blocks,
)
from qdsl_compiler.ir.traversal import postorder, relinked, sequences
from qdsl_compiler.ir.wires import size

# A gate's kind, its controls, how many of them are on 0, and the class of its angles.
Shape: TypeAlias = tuple[GateKind, int, int, Hashable]


class Census:
    """The shapes of the gates in a sequence, and its other nodes. Each is counted once."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[Nodes, dict[Shape, int], list[Node]]] = {}

    def __call__(self, nodes: Nodes) -> tuple[dict[Shape, int], list[Node]]:
        if id(nodes) not in self._known:
            self._known[id(nodes)] = nodes, *_count(nodes)
        return self._known[id(nodes)][1:]

    def has_values(self, main: Body) -> bool:
        """Whether any body takes a value, branches on one or has one as an angle."""
        bodies = postorder(main)
        if any(body.values or When in map(type, body.structure) for body in bodies):
            return True
        angles = {
            shape[3] for body in bodies for part in sequences(body) for shape in self(part)[0]
        }
        return Expr in angles or any(type(a) is tuple and Expr in map(type, a) for a in angles)


def _count(nodes: Nodes) -> tuple[dict[Shape, int], list[Node]]:
    shapes: dict[Shape, int] = {}
    others = []
    for node in nodes:
        if type(node) is not Gate:
            others.append(node)
            continue
        angles: Any = node.angles
        if angles and len(angles) == 1:
            angle = angles[0]
            angles = type(angle)
            if angles is Angle:
                # Decompositions only halve angles, so all but multiples of π/4 are alike.
                angles = float if 4 % angle.denominator else eighth_turns(angle)
        controls = node.controls
        if len(controls) > 1:
            shape = node.kind, len(controls), sum([c < 0 for c in controls]), angles
        else:
            shape = (
                (node.kind, 1, controls[0] < 0, angles) if controls else (node.kind, 0, 0, angles)
            )
        shapes[shape] = shapes.get(shape, 0) + 1
    return shapes, others


def example(shape: Shape) -> Gate:
    """A gate of this shape, on the first wires."""
    kind, controls, zeros, angle = shape
    if isinstance(angle, int):
        angle = (Angle(angle, 4),)
    elif not isinstance(angle, tuple):
        angle = (1.0 if angle is float else variable(0),)
    wires = [~wire if wire < zeros else wire for wire in range(controls + kind.width)]
    return Gate(kind, tuple(wires[controls:]), tuple(wires[:controls]), angle)


def merge_alike(main: Body, census: Census) -> Body:
    """A different circuit with the same totals, in which one body stands for all of its name that
    cost the same under every functor. An adder for each of a thousand constants becomes a few."""
    stands_for: dict[Any, Any] = {None: None}
    by_outline: dict[Hashable, Body] = {}

    for body in postorder(main):
        custom = stands_for[body.adjoint], stands_for[body.controlled]
        key = (
            body.name,
            body.width,
            len(body.values),
            custom,
            _outline(body.nodes, census, stands_for),
        )
        if key not in by_outline:
            by_outline[key] = relinked(body, stands_for)
        stands_for[body] = by_outline[key]
    merged: Body = stands_for[main]
    return merged


def _outline(nodes: Nodes, census: Census, stands_for: dict[Any, Any]) -> tuple[Any, ...]:
    shapes, others = census(nodes)
    found: list[Any] = [frozenset(shapes.items())]
    for node in others:
        if type(node) is Call:
            zeros = node.controls and tuple([control < 0 for control in node.controls])
            found += (stands_for[node.body], node.adjoint, zeros)
            continue
        if type(node) is Control:
            own: Any = tuple([control < 0 for control in node.controls])
        elif type(node) is Allocate:
            own = len(node.register.wires)
        else:
            own = node.times if type(node) is Repeat else size(getattr(node, "wires", ()))
        found += (type(node), own, *[_outline(part, census, stands_for) for part in blocks(node)])
    return tuple(found)
