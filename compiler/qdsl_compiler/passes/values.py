"""Specialise bodies on the Values that are known, so that small programs get exact counts."""

from __future__ import annotations

from collections.abc import Generator
from itertools import chain
from typing import TypeAlias

from qdsl_compiler.ir.expressions import Bindings, Expr, as_angle, as_expr, evaluate
from qdsl_compiler.ir.gates import GateAngle
from qdsl_compiler.ir.nodes import (
    Body,
    Call,
    Gate,
    Node,
    Nodes,
    When,
    blocks,
    map_result,
    with_blocks,
)
from qdsl_compiler.ir.traversal import postorder, sequences, solve, unchanged_or
from qdsl_compiler.support.errors import QdslError

# Nodes and machine words of arithmetic. Past this, calls keep their values and share one body.
MAX_WORK = 500_000
# Calls with equal values share the work, but seldom by more than this factor.
_MOST_SHARING = 20

# A body, and a constant for each of its values that is known.
_Case: TypeAlias = tuple[Body, tuple[Expr | None, ...]]


class _TooMuchWork(Exception):
    pass


def fold_values(main: Body, max_work: float = MAX_WORK) -> Body:
    """Either all known values are folded or none that a call passes is, so that a count does not
    depend on where the work ran out."""
    bodies = postorder(main)
    if not any(map(_reads_values, bodies)):
        return main
    root: _Case = main, ()
    if _work_without_sharing(bodies) <= _MOST_SHARING * max_work:
        try:
            return solve(root, _Folder(max_work).build)
        except (_TooMuchWork, QdslError):
            # Arithmetic that fails may be in a branch that is never taken.
            pass
    return solve(root, _Folder(None).build)


def _reads_values(body: Body) -> bool:
    if body.values or any(type(node) is When for node in body.structure):
        return True
    angles = (node.angles for part in sequences(body) for node in part if type(node) is Gate)
    return Expr in set(map(type, chain.from_iterable(angles)))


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

    def build(self, case: _Case) -> Generator[_Case, Body, Body]:
        body, constants = case
        pairs = list(zip(body.values, constants, strict=True))
        known: Bindings = {name: c.leaf for (_, name), c in pairs if c is not None}
        is_special = bool(known)
        nodes = yield from self.sequence(body.nodes, known)
        adjoint = body.adjoint and (yield body.adjoint, constants)
        controlled = body.controlled and (yield body.controlled, constants)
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

    def sequence(self, nodes: Nodes, known: Bindings) -> Generator[_Case, Body, Nodes]:
        def fold(expr: Expr) -> Expr:
            return as_expr(evaluate(expr, known)) if known else expr

        out: list[Node] = []
        for node in nodes:
            if type(node) is Gate:
                if Expr in map(type, node.angles):
                    angles = tuple(_angle(fold(a)) if type(a) is Expr else a for a in node.angles)
                    node = node if angles == node.angles else node._replace(angles=angles)
            elif type(node) is Call:
                values = tuple(map(fold, node.values))
                constants = tuple(
                    v if v.op == "const" and self.into_calls else None for v in values
                )
                body = yield node.body, constants
                values = tuple(v for v, c in zip(values, constants, strict=True) if c is None)
                if (body, values) != (node.body, node.values):
                    node = node._replace(body=body, values=values)
            elif type(node) is When and (condition := fold(node.condition)).op == "const":
                out += yield from self.sequence(blocks(node)[not condition.leaf], known)
                for name, *sides in node.results:
                    known[name] = evaluate(sides[not condition.leaf], known)
                continue
            else:
                parts = []
                for part in blocks(node):
                    parts.append((yield from self.sequence(part, known)))
                if any(new is not old for new, old in zip(parts, blocks(node), strict=True)):
                    node = with_blocks(node, parts)
                if type(node) is When and known:
                    results = tuple((name, fold(a), fold(b)) for name, a, b in node.results)
                    node = node._replace(condition=fold(node.condition), results=results)
            out.append(node)
        return unchanged_or(nodes, out)


def _angle(expr: Expr) -> GateAngle:
    return as_angle(expr.leaf) if expr.op == "const" else expr
