"""What the cost of a node depends on: not which wires it has, and hardly which angle."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias, assert_never
from weakref import WeakKeyDictionary

from qdsl_compiler.ir import nodes as ir
from qdsl_compiler.ir.angles import NEARLY_EXACT_ONCE_LOWERED, Angle, eighth_turn_near, eighth_turns
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.nodes import Body, Gate, Node, Nodes, leaves
from qdsl_compiler.ir.traversal import postorder, relinked
from qdsl_compiler.ir.wires import size

_EIGHTH_TURN = math.pi / 4

NO_GATE = -1
_LONG = 100  # From here a Counter is quicker than a loop.


class GateShapes:
    """Numbers the shapes of gates: a row, the class of its angle, and what its controls hold."""

    def __init__(self) -> None:
        self.examples: list[Gate] = []  # By number.
        self._numbers: dict[object, int] = {}
        self._kept: dict[int, tuple[Nodes, list[int]]] = {}

    def keep(self, nodes: Nodes) -> list[int]:
        """`of`, remembered, so that the totals and the depths look at each gate once in all."""
        self._kept[id(nodes)] = nodes, (shapes := self.of(nodes))
        return shapes

    def of(self, nodes: Sequence[Node]) -> list[int]:
        """The shape of each node, or `NO_GATE`."""
        if id(nodes) in self._kept:
            return self._kept[id(nodes)][1]
        numbers, found = self._numbers, []
        for node in nodes:
            if type(node) is not Gate:
                found.append(NO_GATE)
                continue
            shape: object = node.kind
            # A rotation's angle is only ever halved, so all are alike but multiples of π/4, and
            # the floats near those, which a count marks.
            if node.angles:
                angle = node.angles[0]
                if not node.kind.period:
                    shape = shape, node.angles
                elif type(angle) is Angle:
                    if angle.denominator <= 4:
                        shape = shape, eighth_turns(angle)
                elif type(angle) is float:
                    is_far = 0.01 < angle % _EIGHTH_TURN < 0.77  # Most are, and this is quick.
                    if not is_far and eighth_turn_near(angle, NEARLY_EXACT_ONCE_LOWERED):
                        shape = shape, node.angles
                else:
                    shape = shape, type(angle)
            if controls := node.controls:
                if len(controls) == 1:
                    shape = controls[0] < 0, shape
                elif len(controls) == 2:
                    shape = controls[0] < 0, controls[1] < 0, shape
                else:  # There are too many patterns to tell apart, and they cost the same.
                    shape = shape, len(controls), sum([control < 0 for control in controls])
            try:
                found.append(numbers[shape])
            except KeyError:
                found.append(numbers.setdefault(shape, len(numbers)))
                self.examples.append(node)
        return found


class _Survey(NamedTuple):
    shapes: GateShapes
    without_twins: Body | None  # None for the program itself, which must not keep itself alive.
    abridged: Body


_surveys: WeakKeyDictionary[Body, _Survey] = WeakKeyDictionary()


def _survey(main: Body) -> _Survey:
    if main not in _surveys:
        shapes = GateShapes()
        single = _without_twins(main, shapes)
        brief = _Abridger(single, shapes).stands_for[single]
        _surveys[main] = _Survey(shapes, None if single is main else single, brief)
    return _surveys[main]


def without_twins(main: Body) -> tuple[Body, GateShapes]:
    """A stand-in for finding depths, and the shapes of its gates.

    One body stands for all its twins: those of its name with nodes of the same shapes, in the same
    order and on the same wires. So an adder for each of a thousand constants becomes a few.
    """
    survey = _survey(main)
    return survey.without_twins or main, survey.shapes


def abridged(main: Body) -> Body:
    """A stand-in for totals, and for nothing else, with as many nodes of each shape.

    In each sequence the nodes of one shape become a repeat of the first. Conjugations become one,
    as do allocations of one size, so a tree of scopes becomes a chain. One body stands for all of
    its name that then look alike.
    """
    return _survey(main).abridged


def _without_twins(main: Body, shapes: GateShapes) -> Body:
    def layout(nodes: Nodes) -> object:
        return *shapes.keep(nodes), *map(place, nodes)

    def place(node: Node) -> object:
        if type(node) is Gate:
            is_awaited = node.angles and type(node.angles[0]) is Expr
            return node.targets, node.controls, is_awaited and node.angles
        if type(node) is ir.Call:
            callee = stands_for[node.body]
            return callee, node.wires, node.values, node.results, node.controls, node.adjoint
        if not (parts := [(part.times, layout(part.nodes)) for part in node.parts]):
            return node
        return type(node), node.controls, node.allocates, (*node.reads,), (*node.defines,), *parts

    bodies = postorder(main)
    lookalikes = Counter((body.name, len(body.nodes)) for body in bodies)
    stands_for: dict[Body, Body] = {}
    by_layout: dict[object, Body] = {}
    for body in bodies:
        key: object = body
        if lookalikes[body.name, len(body.nodes)] > 1:
            custom = [form and stands_for[form] for form in (body.adjoint, body.controlled)]
            ends = body.inputs, body.values, *leaves(body.result)
            key = body.name, ends, *custom, layout(body.nodes)
        if (twin := by_layout.get(key)) is None:
            twin = by_layout[key] = relinked(body, stands_for)
        stands_for[body] = twin
    return stands_for[main]


_Single: TypeAlias = (
    ir.Call | ir.Control | ir.Repeat | ir.Parallel | ir.When
    | ir.Measure | ir.Reset | ir.Barrier | ir.Probe | ir.Placeholder
)  # fmt: skip


class _Census(NamedTuple):
    """How many nodes of each shape some sequences have."""

    times: dict[object, int]
    outline: object


class _Abridger:
    def __init__(self, main: Body, shapes: GateShapes) -> None:
        self.shapes = shapes
        self.stands_for: dict[Body, Body] = {}
        # For each shape but a gate's, a node that has it and the censuses of that node's parts.
        self._examples: dict[object, tuple[Node, Sequence[_Census]]] = {}
        by_outline: dict[object, Body] = {}
        for body in postorder(main):
            self._examples.clear()
            census = self.census([body.nodes])
            adjoint = body.adjoint and self.stands_for[body.adjoint]
            controlled = body.controlled and self.stands_for[body.controlled]
            key = body.name, body.width, adjoint, controlled, census.outline
            if key not in by_outline:
                nodes = self.sequence(census)
                by_outline[key] = body.replace(nodes=nodes, adjoint=adjoint, controlled=controlled)
            self.stands_for[body] = by_outline[key]

    def census(self, sequences: Sequence[Nodes]) -> _Census:
        times: dict[object, int] = {}
        joinable: dict[object, list[Node]] = {}
        for nodes in sequences:
            shapes = self.shapes.keep(nodes)
            if len(nodes) > _LONG:
                for shape, count in Counter(shapes).items():
                    if shape != NO_GATE:
                        times[shape] = times.get(shape, 0) + count
                nodes = tuple([node for node in nodes if type(node) is not Gate])
                shapes = [NO_GATE] * len(nodes)
            for shape, node in zip(shapes, nodes, strict=True):
                if type(node) is Gate:
                    times[shape] = times.get(shape, 0) + 1
                elif type(node) is ir.Allocate or type(node) is ir.Conjugation:
                    key: object = type(node), len(node.allocates)
                    joinable.setdefault(key, []).append(node)
                    times[key] = 1
                else:
                    key = self.shape(node)
                    times[key] = times.get(key, 0) + 1
        if joinable:
            times = {self.joined(joinable[k]) if k in joinable else k: n for k, n in times.items()}
        return _Census(times, frozenset(times.items()))

    def joined(self, blocks: list[Node]) -> object:
        """The shape of one block, each of whose parts holds that part of all of these."""
        first, by_part = blocks[0], zip(*[block.parts for block in blocks], strict=True)
        inside = [self.census([part.nodes for part in parts]) for parts in by_part]
        shape = type(first), len(first.allocates), *[census.outline for census in inside]
        self._examples.setdefault(shape, (first, inside))
        return shape

    def shape(self, node: _Single) -> object:
        own: object
        inside: Sequence[_Census] = ()
        match node:
            case ir.Call():
                own = self.stands_for[node.body], node.adjoint
            case ir.Control() | ir.Repeat() | ir.Parallel() | ir.When():
                parts = node.parts
                inside = [self.census([part.nodes]) for part in parts]
                own = parts and parts[0].times, *[census.outline for census in inside]
            case ir.Measure() | ir.Reset() | ir.Barrier() | ir.Probe():
                own = size(node.wires)
            case ir.Placeholder():
                own = node.name, node.cost
            case _:
                assert_never(node)
        shape = type(node), own, node.controls and tuple([c < 0 for c in node.controls])
        if shape not in self._examples:
            self._examples[shape] = node, inside
        return shape

    def sequence(self, census: _Census) -> Nodes:
        out: list[Node] = []
        for shape, times in census.times.items():
            node: Node
            if type(shape) is int:
                node = self.shapes.examples[shape]
            else:
                node, inside = self._examples[shape]
                node = node.with_parts(list(map(self.sequence, inside)))
                if type(node) is ir.Call:
                    node = node.with_body(self.stands_for[node.body])
            out.append(node if times == 1 else ir.Repeat(times, (node,)))
        return tuple(out)
