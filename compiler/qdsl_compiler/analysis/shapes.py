"""What the cost of a node depends on: not which wires it has, and hardly which angle."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple, assert_never
from weakref import WeakKeyDictionary

from qdsl_compiler.ir import nodes as ir
from qdsl_compiler.ir.angles import NEARLY_EXACT_ONCE_LOWERED, Angle, eighth_turn_near, eighth_turns
from qdsl_compiler.ir.nodes import Body, Node, Nodes
from qdsl_compiler.ir.traversal import map_parts, postorder
from qdsl_compiler.ir.wires import size

_EIGHTH_TURN = math.pi / 4

_abridged: WeakKeyDictionary[Body, Body] = WeakKeyDictionary()


class _Census(NamedTuple):
    """The first node of each shape in a sequence, and how many have that shape."""

    examples: Iterable[Node]
    times: dict[object, int]

    def outline(self) -> object:
        return frozenset(self.times.items())


def abridged(main: Body) -> Body:
    """A stand-in for counting, and for nothing else, with as many nodes of each shape.

    In each sequence the nodes of one shape become a repeat of the first. One body stands for all
    of its name that then look alike, so an adder for each of a thousand constants becomes a few.
    """
    if main not in _abridged:
        _abridged[main] = _Abridger(main).stands_for[main]
    return _abridged[main]


class _Abridger:
    def __init__(self, main: Body) -> None:
        self.stands_for: dict[Body, Body] = {}
        self._censuses: dict[int, _Census] = {}
        by_outline: dict[object, Body] = {}
        for body in postorder(main):
            census = self.census(body.nodes)
            adjoint = body.adjoint and self.stands_for[body.adjoint]
            controlled = body.controlled and self.stands_for[body.controlled]
            key = body.name, body.width, adjoint, controlled, census.outline()
            if key not in by_outline:
                nodes = self.sequence(census)
                by_outline[key] = body.replace(nodes=nodes, adjoint=adjoint, controlled=controlled)
            self.stands_for[body] = by_outline[key]

    def census(self, nodes: Nodes) -> _Census:
        """Each is taken once, since a block's is needed both for its shape and for its stand-in."""
        if id(nodes) not in self._censuses:
            first: dict[object, Node] = {}
            times: dict[object, int] = {}
            for node in nodes:
                shape = _gate_shape(node) if type(node) is ir.Gate else self.shape(node)
                try:
                    times[shape] += 1
                except KeyError:
                    first[shape], times[shape] = node, 1
            self._censuses[id(nodes)] = _Census(first.values(), times)
        return self._censuses[id(nodes)]

    def shape(self, node: Node) -> object:
        own: object
        match node:
            case ir.Call():
                own = self.stands_for[node.body], node.adjoint
            case ir.Gate():
                return _gate_shape(node)
            case ir.Measure() | ir.Reset() | ir.Barrier() | ir.Probe():
                own = size(node.wires)
            case ir.Placeholder():
                own = node.name, node.cost
            case (
                ir.Conjugation()
                | ir.Control()
                | ir.Repeat()
                | ir.Parallel()
                | ir.Allocate()
                | ir.When()
            ):
                parts = [(part.times, self.census(part.nodes).outline()) for part in node.parts]
                own = len(node.allocates), *parts
            case _:
                assert_never(node)
        return type(node), own, node.controls and tuple([c < 0 for c in node.controls])

    def sequence(self, census: _Census) -> Nodes:
        out: list[Node] = []
        for node, times in zip(census.examples, census.times.values(), strict=True):
            if type(node) is ir.Call:
                node = node.with_body(self.stands_for[node.body])
            node = map_parts(node, lambda part: self.sequence(self.census(part)))
            out.append(node if times == 1 else ir.Repeat(times, (node,)))
        return tuple(out)


def _gate_shape(gate: ir.Gate) -> object:
    """Its row, the class of its angle, its controls, and how many of those are on 0."""
    kind, controls = gate.kind, gate.controls
    angles: object = gate.angles
    if kind.period:
        # A rotation's angle is only ever halved, so all are alike but multiples of π/4, and the
        # floats near those, which a count marks.
        angle = gate.angles[0]
        if type(angle) is float:
            is_far = 0.01 < angle % _EIGHTH_TURN < 0.77  # Most are, and this is the quicker test.
            if is_far or not eighth_turn_near(angle, NEARLY_EXACT_ONCE_LOWERED):
                angles = float
        elif type(angle) is Angle:
            angles = float if 4 % angle.denominator else eighth_turns(angle)
        else:
            angles = type(angle)
    if len(controls) > 1:
        return kind, angles, len(controls), sum([control < 0 for control in controls])
    return (kind, angles, 1, controls[0] < 0) if controls else (kind, angles)
