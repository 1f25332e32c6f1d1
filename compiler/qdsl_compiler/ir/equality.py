"""Equality of programs, whatever their source lines and their numbering of wires and variables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields
from itertools import zip_longest
from typing import get_args

from qdsl_compiler.ir.expressions import Expr, subexpressions
from qdsl_compiler.ir.nodes import Body, Node, Nodes, heading, map_result
from qdsl_compiler.ir.relabelling import WireTable
from qdsl_compiler.ir.traversal import postorder

_FIELDS = {kind: [f.name for f in fields(kind) if f.name != "site"] for kind in get_args(Node)}


def same_program(a: Body, b: Body) -> bool:
    return a is b or all(x == y for x, y in zip_longest(_facts(a), _facts(b)))


def _facts(main: Body) -> Iterator[object]:
    numbers: dict[Body, int] = {}
    for body in postorder(main):
        numbers[body] = len(numbers)
        yield from _Canonical(body, numbers).facts()


class _Canonical:
    """Describes one body, numbering things in the order that they first appear."""

    def __init__(self, body: Body, bodies: dict[Body, int]) -> None:
        self.body, self.bodies = body, bodies
        self.wires = WireTable([0] * body.span).bind(body.inputs, range(body.width))
        self.declared = body.width
        self.exprs: dict[Expr, int] = {}

    def facts(self) -> Iterator[object]:
        body = self.body
        yield body.name, body.detail, body.error, [register.at(0) for register in body.registers]
        yield self.describe((body.adjoint, body.controlled))
        yield [(name, self.describe(value)) for name, value in body.values]
        yield from self.sequence(body.nodes)
        yield map_result(body.result, self.describe)

    def sequence(self, nodes: Nodes) -> Iterator[object]:
        yield len(nodes)
        for node in nodes:
            if fresh := node.allocates:
                self.wires.bind([fresh], range(self.declared, self.declared + len(fresh)))
                self.declared += len(fresh)
            own = (heading(node) if node.parts else node).moved(self.wires)
            yield type(node), [self.describe(getattr(own, name)) for name in _FIELDS[type(node)]]
            for part in node.parts:
                yield from self.sequence(part.nodes)

    def describe(self, item: object) -> object:
        if type(item) is tuple:
            return [self.describe(part) for part in item]
        if type(item) is Body:
            return self.bodies[item]
        if type(item) is not Expr:
            return type(item), item
        steps = []
        for new in subexpressions([item], self.exprs):
            self.exprs[new] = len(self.exprs)
            leaf = None if new.op == "var" else (type(new.leaf), new.leaf)
            steps.append((new.op, leaf, [self.exprs[arg] for arg in new.args]))
        return self.exprs[item], steps
