"""Programs as IR text."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import assert_never

from qdsl_compiler.formats.text.costs import write_cost
from qdsl_compiler.formats.text.expression_writer import ExpressionWriter
from qdsl_compiler.formats.text.syntax import KEYWORDS
from qdsl_compiler.ir import nodes as ir
from qdsl_compiler.ir.angles import integer_text
from qdsl_compiler.ir.expressions import Expr, subexpressions
from qdsl_compiler.ir.gates import GateAngle, controlled_name
from qdsl_compiler.ir.nodes import Body, Declaration, Node, Nodes, Result, leaves
from qdsl_compiler.ir.traversal import all_nodes, first_of, postorder
from qdsl_compiler.ir.wires import Wires, from_wires, split, wire_of
from qdsl_compiler.settings import Settings
from qdsl_compiler.support.building import building
from qdsl_compiler.support.errors import FormatError


def write(main: Body, settings: Settings | None) -> str:
    with building("writing IR text"):
        is_new = any(first_of(kind, main) for kind in (ir.Parallel, ir.Placeholder, ir.Probe))
        if settings:
            is_new |= settings.optimize == 3 or settings.max_ancillas is not None
        lines = [f"qdsl {2 if is_new else 1}", *([f"compiled {settings}"] if settings else [])]
        names = body_names(main)
        for body in postorder(main):
            lines += ["", *_BodyWriter(body, names).lines]
        return "\n".join([*lines, "", f"main {names[main]}", ""])


def body_names(main: Body) -> dict[Body, str]:
    """A unique name for each body. The main one has first choice."""
    unique = _Names()
    return {body: unique(body.name) for body in [main, *postorder(main)[:-1]]}


def require_saveable(main: Body) -> None:
    for body in postorder(main):
        if any(expr.op == "defer" for expr in subexpressions(leaves(body.result))):
            raise FormatError(
                f"{body.name} returns the result of defer(...), which is Python code",
                "a file holds no code: return the measurement, and process it after the run",
                body.site,
            )


class _Names:
    def __init__(self) -> None:
        self.taken = Counter(KEYWORDS)

    def __call__(self, name: str) -> str:
        self.taken[name] += 1
        number = self.taken[name]
        return name if number == 1 else f"{name}@{number - (name in KEYWORDS)}"


class _BodyWriter:
    def __init__(self, body: Body, bodies: dict[Body, str]) -> None:
        self.bodies = bodies
        self.lines: list[str] = []
        self.indent = ""
        self.register_names, self.value_names = _Names(), _Names()
        self.made: Counter[str] = Counter()
        self.live: list[Declaration] = []
        read = [expr for node in all_nodes(body) for expr in node.reads]
        self.expr = ExpressionWriter([*read, *leaves(body.result)], self.define)

        values = [f"value {self.variable(value, name)}" for name, value in body.values]
        parameters = ", ".join(values + [self.declare(register) for register in body.registers])
        header = f"operation {bodies[body]}({parameters})"
        header += f" {json.dumps(body.detail)}" if body.detail else ""
        header += f" error {body.error!r}" if body.error else ""
        header += f" adjoint {bodies[body.adjoint]}" if body.adjoint else ""
        header += f" controlled {bodies[body.controlled]}" if body.controlled else ""
        self.block(header, body.nodes, body.result)

    def line(self, text: str) -> None:
        self.lines.append(self.indent + text)

    def block(self, header: str, nodes: Nodes, result: Result = None) -> None:
        self.line(f"{header} {{")
        self.indent += "  "
        # A gate on each of several qubits is one line, as the user wrote it.
        for head, group in groupby(nodes, self.broadcast_head):
            if head:
                for run in from_wires(gate.targets[0] for gate in group if type(gate) is ir.Gate):
                    self.lines += [f"{self.indent}{head} {piece}" for piece in self.pieces(run)]
            else:
                for node in group:
                    self.node(node)
        if result is not None:
            self.line(f"return {self.result(result)}")
        self.indent = self.indent[:-2]
        self.line("}")

    def broadcast_head(self, node: Node) -> str:
        if type(node) is ir.Gate and len(node.targets) == 1 and not node.controls:
            return "" if node.reads else self.head(node)
        return ""

    def head(self, gate: ir.Gate) -> str:
        name = controlled_name(gate.kind, len(gate.controls))
        return f"{name}({', '.join(map(self.angle, gate.angles))})" if gate.angles else name

    def node(self, node: Node) -> None:
        match node:
            case ir.Gate():
                self.line(
                    f"{self.head(node)} {self.operands(node.controls + node.targets)}".strip()
                )
            case ir.Call():
                self.call(node)
            case ir.Conjugation():
                self.block("within", node.outer)
                self.lines.pop()
                self.block("} apply", node.nodes)
            case ir.Control():
                self.block(f"control {self.operands(node.controls)}", node.nodes)
            case ir.Repeat():
                self.block(f"repeat {integer_text(node.times)}", node.nodes)
            case ir.Parallel():
                self.block("parallel", node.lanes[0])
                for lane in node.lanes[1:]:
                    self.lines.pop()
                    self.block("} and", lane)
            case ir.Placeholder():
                head = f"{self.under(node)}placeholder {node.name}{self.values(node.values)}"
                self.line(f"{head} {self.qubits(node.wires)}: {write_cost(node)}".rstrip(": "))
            case ir.Probe():
                head = f"assert_value{self.values(node.reads)}" if node.reads else "dump"
                label = f" {json.dumps(node.label)}" if node.label else ""
                self.line(f"{self.under(node)}{head} {self.qubits(node.wires)}{label}")
            case ir.Allocate():
                self.block(f"allocate {self.declare(node.register)}", node.nodes)
                self.live.pop()
                self.register_names.taken[node.register.name] -= 1
            case ir.When():
                self.when(node)
            case ir.Measure():
                self.line(f"{self.assign([node.result])}measure {self.qubits(node.wires)}")
            case ir.Reset() | ir.Barrier():
                self.line(f"{type(node).__name__.lower()} {self.qubits(node.wires)}")
            case _:
                assert_never(node)

    def call(self, call: ir.Call) -> None:
        text = f"{self.under(call)}{'adjoint' if call.adjoint else 'call'} {self.bodies[call.body]}"
        text += self.values(call.values)
        parts = split(call.wires, map(len, call.body.inputs))
        self.line(f"{self.assign(call.results)}{text} {', '.join(map(self.qubits, parts))}".strip())

    def under(self, node: Node) -> str:
        return f"control {self.operands(node.controls)} " if node.controls else ""

    def values(self, values: Sequence[Expr]) -> str:
        return f"({', '.join(map(self.expr, values))})" if values else ""

    def when(self, node: ir.When) -> None:
        condition = self.expr(node.condition)
        names, first, second = zip(*node.results, strict=True) if node.results else (None,) * 3
        self.block(f"{self.assign(names or ())}when {condition}", node.nodes, first)
        if node.otherwise or node.results:
            self.lines.pop()
            self.block("} else", node.otherwise, second)

    def declare(self, register: Declaration) -> str:
        name = self.register_names(register.name)
        self.live.append(register._replace(name=name))
        return name if register.is_qubit else f"{name}[{len(register.wires)}]"

    def qubits(self, wires: Wires) -> str:
        return " + ".join(piece for run in wires for piece in self.pieces(run)) or "[]"

    def pieces(self, run: range) -> Iterator[str]:
        while run:
            register = next(r for r in reversed(self.live) if run[0] in r.wires)
            whole = register.wires
            first = run[0] - whole.start
            part = run[: len(whole) - first if run.step > 0 else first + 1]
            run, stop = run[len(part) :], first + len(part) * run.step
            if part == whole and (register.is_qubit or len(whole) > 1):
                yield register.name
            elif len(part) == 1:
                yield f"{register.name}[{first}]"
            elif part.step > 0:
                yield f"{register.name}[{first}:{stop}]"
            else:
                yield f"{register.name}[{first}:{stop if stop >= 0 else ''}:-1]"

    def operands(self, wires: Sequence[int]) -> str:
        texts = []
        for is_negative, group in groupby(wires, lambda wire: wire < 0):
            runs = [range(w, w + 1) for w in map(wire_of, group)]
            # A few qubits read best one by one.
            for run in runs if len(wires) <= 3 else from_wires(run[0] for run in runs):
                texts += ["~" * is_negative + piece for piece in self.pieces(run)]
        return ", ".join(texts)

    def angle(self, angle: GateAngle) -> str:
        if type(angle) is not Expr:
            return repr(angle)
        return f"value({self.expr(angle)})" if angle.op == "const" else self.expr(angle)

    def result(self, result: Result) -> str:
        if result is None:
            return "none"
        if isinstance(result, Expr):
            return self.expr(result)
        parts = ", ".join(map(self.result, result))
        return f"[{parts}]" if isinstance(result, list) else f"({parts}{',' * (len(result) == 1)})"

    def variable(self, variable: Expr, name: str) -> str:
        self.expr.name(variable, name := self.value_names(name))
        return name

    def fresh(self, prefix: str) -> str:
        self.made[prefix] += 1
        return f"{prefix}{self.made[prefix] - 1}"

    def assign(self, variables: Sequence[Expr]) -> str:
        names = ", ".join(self.variable(variable, self.fresh("m")) for variable in variables)
        return names and f"{names} = "

    def define(self, text: str) -> str:
        name = self.value_names(self.fresh("v"))
        self.line(f"{name} = {text}")
        return name
