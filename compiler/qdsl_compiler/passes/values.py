"""Specialise bodies on the Values that are known, so that small programs get exact counts."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from itertools import chain
from operator import attrgetter
from typing import assert_never

from qdsl_compiler.ir import nodes as ir
from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.ir.expressions import Bindings, Expr, as_angle, as_expr, evaluate
from qdsl_compiler.ir.gates import GateAngle
from qdsl_compiler.ir.nodes import Body, Node, Nodes, map_result
from qdsl_compiler.ir.traversal import all_nodes, map_parts, postorder, sequences, unchanged_or
from qdsl_compiler.support.errors import QdslError
from qdsl_compiler.support.recursion import with_room

# Nodes and machine words of arithmetic. Past this, calls keep their values and share one body.
MAX_WORK = 500_000
# Calls with equal values share the work, but seldom by more than this factor.
_MOST_SHARING = 20


class _TooMuchWork(Exception):
    pass


def fold_values(main: Body, max_work: float = MAX_WORK) -> Body:
    """Either all known values are folded or none that a call passes is, so that a count does not
    depend on where the work ran out."""
    if not has_values(main):
        return main
    if _work_without_sharing(postorder(main)) <= _MOST_SHARING * max_work:
        # Arithmetic that fails may be in a branch that is never taken.
        with suppress(_TooMuchWork, QdslError):
            return _Folder(max_work).case(main, ())
    return _Folder(None).case(main, ())


def has_values(main: Body) -> bool:
    """Whether any body takes a value or reads one."""
    bodies = postorder(main)
    if any(body.values or any(node.reads for node in body.structure) for body in bodies):
        return True
    gates = chain.from_iterable(
        [node for node in all_nodes(body) if type(node) is ir.Gate]
        if body.structure
        else body.nodes
        for body in bodies
    )
    return Expr in map(type, chain.from_iterable(map(attrgetter("angles"), gates)))


def _work_without_sharing(bodies: list[Body]) -> int:
    work: dict[Body, int] = {}
    for body in bodies:
        work[body] = sum(map(len, sequences(body))) if body.values else 0
        work[body] += sum(work[call.body] for call in body.calls if call.values)
        work[body] += sum(work[custom] for custom in (body.adjoint, body.controlled) if custom)
    return sum(work[body] for body in bodies if not body.values)


class _Folder:
    def __init__(self, work: float | None) -> None:
        self.into_calls = work is not None
        self.work = work or 0
        self.cases: dict[tuple[Body, tuple[Expr | None, ...]], Body] = {}

    def case(self, body: Body, constants: tuple[Expr | None, ...]) -> Body:
        """`body`, given a constant for each of its values that is known."""
        if (body, constants) not in self.cases:
            self.cases[body, constants] = with_room(self.build, body, constants)
        return self.cases[body, constants]

    def build(self, body: Body, constants: tuple[Expr | None, ...]) -> Body:
        pairs = list(zip(body.values, constants, strict=True))
        known: Bindings = {name: c.leaf for (_, name), c in pairs if c is not None}
        is_special = bool(known)
        nodes = self.sequence(body.nodes, known)
        adjoint = body.adjoint and self.case(body.adjoint, constants)
        controlled = body.controlled and self.case(body.controlled, constants)
        result = map_result(body.result, lambda expr: as_expr(evaluate(expr, known)))
        if is_special:
            self.work -= sum(map(len, sequences(body)))
            self.work -= sum(n.bit_length() >> 8 for n in known.values() if type(n) is int)
            if self.work < 0:
                raise _TooMuchWork
        elif nodes is body.nodes and (adjoint, controlled) == (body.adjoint, body.controlled):
            return body
        values = [value for value, constant in pairs if constant is None]
        return body.replace(
            nodes=nodes, values=values, result=result, adjoint=adjoint, controlled=controlled
        )

    def sequence(self, nodes: Nodes, known: Bindings) -> Nodes:
        out: list[Node] = []
        for node in nodes:
            if type(node) is ir.Gate:  # Most are, and a `match` is slower.
                out.append(_folded_gate(node, known) if node.angles else node)
                continue
            match node:
                case ir.Call():
                    node = self.call(node, known)
                case ir.Conjugation() | ir.Allocate() | ir.Control() | ir.Repeat() | ir.Parallel():
                    node = map_parts(node, lambda part: self.sequence(part, known))
                case ir.When() if (condition := _fold(node.condition, known)).op == "const":
                    out += self.sequence(node.nodes if condition.leaf else node.otherwise, known)
                    for name, *sides in node.results:
                        known[name] = evaluate(sides[not condition.leaf], known)
                    continue
                case ir.When():
                    node = map_parts(node, lambda part: self.sequence(part, known))
                    if known:
                        ends = [(v, _fold(a, known), _fold(b, known)) for v, a, b in node.results]
                        node = replace(node, condition=condition, results=tuple(ends))
                case ir.Placeholder():
                    node = replace(node, values=tuple(_fold(v, known) for v in node.values))
                case ir.Probe():
                    node = replace(node, expected=node.expected and _fold(node.expected, known))
                case ir.Measure() | ir.Reset() | ir.Barrier():
                    pass
                case _:
                    assert_never(node)
            out.append(node)
        return unchanged_or(nodes, out)

    def call(self, call: ir.Call, known: Bindings) -> ir.Call:
        if not call.values:
            return call.with_body(self.case(call.body, ()))
        constants: list[Expr | None] = []
        left = []
        for value in call.values:
            value = _fold(value, known)
            if value.op == "const" and self.into_calls:
                constants.append(value)
            else:
                constants.append(None)
                left.append(value)
        body, values = self.case(call.body, tuple(constants)), tuple(left)
        return call.with_body(body) if values == call.values else call.with_values(body, values)


def _fold(expr: Expr, known: Bindings) -> Expr:
    return as_expr(evaluate(expr, known)) if known else expr


def _folded_gate(gate: ir.Gate, known: Bindings) -> ir.Gate:
    angles, has_changed = [], False
    for angle in gate.angles:
        angles.append(found := _angle(angle, known) if type(angle) is Expr else angle)
        has_changed |= found is not angle
    return gate.with_angles(tuple(angles)) if has_changed else gate


def _angle(expr: Expr, known: Bindings) -> GateAngle:
    found = evaluate(expr, known) if known else expr
    if type(found) is Angle:
        return found
    return as_angle(found.leaf if type(found) is Expr and found.op == "const" else found)
