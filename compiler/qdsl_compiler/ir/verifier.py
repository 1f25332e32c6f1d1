"""The rules that every body obeys."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import assert_never

from qdsl_compiler.ir import nodes as ir
from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.nodes import Body, Node, Nodes, first_irreversible, leaves, touched
from qdsl_compiler.ir.traversal import postorder
from qdsl_compiler.ir.wires import bits, mask, repeated, size
from qdsl_compiler.support.errors import QdslError, Site


class InvalidProgram(QdslError):
    """A body breaks a rule of the IR."""


def verify(main: Body) -> None:
    """Raise `InvalidProgram` at the first broken rule."""
    _require(not main.values, "the main operation takes values", "pass constants", main.site)
    for body in postorder(main):
        _Verifier(body).run()


def _require(holds: object, cause: str, remedy: str, site: Site | None) -> None:
    if not holds:
        raise InvalidProgram(cause, remedy, site)


class _Verifier:
    def __init__(self, body: Body) -> None:
        self.body = body
        self.site = body.site
        self.live = mask(body.inputs)
        self.visible = 0  # Variables, as a mask.
        self.defined = 0

    def require(self, holds: object, cause: str, remedy: str) -> None:
        _require(holds, cause, remedy, self.site)

    def run(self) -> None:
        body = self.body
        self.require(repeated(body.inputs) is None, "two parameters overlap", "rename one")
        self.require(0 <= body.error < math.inf, "the error is out of range", "give a bound")
        for custom, extra in ((body.adjoint, 0), (body.controlled, 1)):
            if custom:
                self.require(
                    (custom.width, len(custom.values)) == (body.width + extra, len(body.values)),
                    f"{custom.name} does not have the parameters of {body.name}",
                    "give it the same parameters, after one control if it is the controlled form",
                )
        if body.controlled:
            self.unitary(body.controlled.nodes, "a controlled form")
        self.define(name for _, name in body.values)
        self.sequence(body.nodes)
        self.site = body.site
        self.read(leaves(body.result))

    def sequence(self, nodes: Nodes) -> None:
        for node in nodes:
            self.site = node.site or self.site
            self.node(node)

    def node(self, node: Node) -> None:
        match node:
            case ir.Gate():
                self.gate(node)
            case ir.Call():
                self.call(node)
            case ir.Measure() | ir.Reset() | ir.Barrier():
                self.operands(node, size(node.wires))
                self.define(node.defines)
            case ir.Placeholder() | ir.Probe():
                self.operands(node, size(node.wires) + len(node.controls))
                self.read(node.reads)
            case ir.Parallel():
                for lane in node.lanes:
                    self.sequence(lane)
            case ir.Conjugation():
                self.unitary(node.outer, "the outer part of a conjugation")
                self.sequence(node.outer + node.nodes)
            case ir.Control():
                self.operands(ir.Control(node.controls, ()), len(node.controls))
                self.require(
                    not bits(node.controls) & touched(node.nodes),
                    "a control is used inside its own block",
                    "use another qubit",
                )
                self.unitary(node.nodes, "a controlled block")
                self.sequence(node.nodes)
            case ir.Repeat():
                self.require(node.times >= 0, "a repeat count is negative", "use an adjoint")
                self.scoped(node.nodes, ())
            case ir.Allocate():
                fresh = mask((node.allocates,))
                self.require(not fresh & self.live, "a live wire is allocated", "use new wires")
                self.live |= fresh
                self.sequence(node.nodes)
                self.live &= ~fresh
            case ir.When():
                self.read([node.condition])
                self.scoped(node.nodes, [merge[1] for merge in node.results])
                self.scoped(node.otherwise, [merge[2] for merge in node.results])
                self.define(node.defines)
            case _:
                assert_never(node)

    def gate(self, gate: ir.Gate) -> None:
        kind = gate.kind
        self.require(
            (len(gate.targets), len(gate.angles)) == (kind.width, kind.angle_count)
            and len(gate.controls) >= kind.own_controls
            and min(gate.targets, default=0) >= 0,
            f"{kind.name} has the wrong operands",
            f"give it {kind.angle_count} angles and {kind.width + kind.own_controls} qubits",
        )
        for angle in gate.angles:
            finite = type(angle) in (Angle, Expr) or (type(angle) is float and math.isfinite(angle))
            self.require(finite, f"the angle {angle!r} is not a finite number", "correct it")
        self.read(gate.reads)
        self.operands(gate, len(gate.targets + gate.controls))

    def call(self, call: ir.Call) -> None:
        callee = call.body
        self.require(
            (size(call.wires), len(call.values)) == (callee.width, len(callee.values)),
            f"{callee.name} has the wrong arguments",
            f"give it {len(callee.values)} values and {callee.width} qubits",
        )
        self.operands(call, callee.width + len(call.controls))
        if call.adjoint or call.controls:
            self.unitary((call,), "an adjoint or controlled call")
        if call.results:
            self.require(
                len(call.results) == len(list(leaves(callee.result))),
                f"{callee.name} does not return {len(call.results)} results",
                "name one variable for each value that it returns",
            )
        self.read(call.values)
        self.define(call.results)

    def operands(self, node: Node, count: int) -> None:
        named = node.support()
        self.require(not named & ~self.live, "a qubit is not live here", "allocate it first")
        self.require(named.bit_count() == count, "one qubit is given twice", "use distinct qubits")

    def unitary(self, nodes: Nodes, where: str) -> None:
        self.require(not first_irreversible(nodes), f"{where} measures", "measure outside it")

    def scoped(self, nodes: Nodes, results: Iterable[Expr]) -> None:
        visible = self.visible
        self.sequence(nodes)
        self.read(results)
        self.visible = visible

    def read(self, exprs: Iterable[Expr]) -> None:
        for expr in exprs:
            self.require(
                not expr.variables & ~self.visible,
                "a value is used outside the block that made it",
                "make it before the block",
            )

    def define(self, names: Iterable[Expr]) -> None:
        for name in names:
            fresh = name.op == "var" and not name.variables & self.defined
            self.require(fresh, "a variable is defined twice", "use a new name")
            self.defined |= name.variables
            self.visible |= name.variables
