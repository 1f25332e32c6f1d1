"""Equality of programs, whatever their source lines and their numbering of wires and variables."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from qdsl_compiler.ir.expressions import Expr, subexpressions
from qdsl_compiler.ir.nodes import (
    Allocate,
    Barrier,
    Body,
    Call,
    Control,
    Declaration,
    Gate,
    Measure,
    Nodes,
    Repeat,
    Reset,
    When,
    blocks,
    map_result,
)
from qdsl_compiler.ir.traversal import postorder
from qdsl_compiler.ir.wires import Wires, each


def same_program(a: Body, b: Body) -> bool:
    return a is b or all(x == y for x, y in zip_longest(_facts(a), _facts(b)))


def _facts(main: Body) -> Iterator[Any]:
    numbers: dict[Body | None, int | None] = {None: None}
    for body in postorder(main):
        numbers[body] = len(numbers)
        yield from _Canonical(numbers).body(body)


class _Canonical:
    """Describes one body, numbering things in the order that they first appear."""

    def __init__(self, bodies: dict[Body | None, int | None]) -> None:
        self.bodies = bodies
        self.wires: list[int] = []
        self.declared = 0
        self.exprs: dict[Expr, int] = {}

    def body(self, body: Body) -> Iterator[Any]:
        self.wires = [0] * body.span
        yield body.name, body.detail, body.error
        yield self.bodies[body.adjoint], self.bodies[body.controlled]
        yield [self.declare(register) for register in body.registers]
        yield [(name, self.expr(value)) for name, value in body.values]
        yield from self.sequence(body.nodes)
        yield map_result(body.result, self.expr)

    def declare(self, register: Declaration) -> Any:
        run = register.wires
        self.wires[run.start : run.stop] = range(self.declared, self.declared + len(run))
        self.declared += len(run)
        return register.name, len(run), register.is_qubit

    def qubits(self, wires: Wires) -> list[int]:
        return [self.wires[wire] for wire in each(wires)]

    def operands(self, wires: tuple[int, ...]) -> list[int]:
        return [self.wires[w] if w >= 0 else ~self.wires[~w] for w in wires]

    def expr(self, expr: Any) -> Any:
        if type(expr) is not Expr:
            return type(expr), expr
        steps = []
        for new in subexpressions([expr], self.exprs):
            self.exprs[new] = len(self.exprs)
            leaf = None if new.op == "var" else (type(new.leaf), new.leaf)
            steps.append((new.op, leaf, [self.exprs[arg] for arg in new.args]))
        return self.exprs[expr], steps

    def sequence(self, nodes: Nodes) -> Iterator[Any]:
        yield len(nodes)
        for node in nodes:
            yield type(node)
            match node:
                case Gate():
                    yield node.kind, self.operands(node.controls + node.targets)
                    yield [self.expr(angle) for angle in node.angles]
                case Call():
                    yield self.bodies[node.body], node.adjoint, self.operands(node.controls)
                    yield self.qubits(node.wires)
                    yield [self.expr(value) for value in node.values + node.results]
                case Control():
                    yield self.operands(node.controls)
                case Repeat():
                    yield node.times
                case Allocate():
                    yield self.declare(node.register)
                case When():
                    yield self.expr(node.condition)
                case Measure() | Reset() | Barrier():
                    yield self.qubits(node.wires), type(node) is Measure and self.expr(node.result)
            for part in blocks(node):
                yield from self.sequence(part)
            if type(node) is When:
                yield [[self.expr(expr) for expr in merge] for merge in node.results]
