"""IR text as programs. Reading never executes anything."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

from lark import Token

from qdsl_compiler.formats.parsing import load_grammar, parse
from qdsl_compiler.formats.text.costs import read_cost
from qdsl_compiler.formats.text.expression_reader import (
    ExpressionReader,
    add_name,
    as_number,
    base_name,
    integer,
    look_up,
    real,
)
from qdsl_compiler.formats.text.syntax import VERSIONS
from qdsl_compiler.ir import nodes as ir
from qdsl_compiler.ir.gates import controlled_name, kind_named
from qdsl_compiler.ir.nodes import MAX_NESTING, Body, Declaration, Node, Nodes
from qdsl_compiler.ir.verifier import verify
from qdsl_compiler.ir.wires import MAX_WIDTH, Wires, join, size
from qdsl_compiler.settings import Settings
from qdsl_compiler.support.building import building
from qdsl_compiler.support.errors import FormatError, LimitError, QdslError, Site

# Passes may add blocks around the user's own.
MAX_TEXT_NESTING = 2 * MAX_NESTING
# A short line can name a wide register, so what lines expand to has a limit of its own.
MAX_EXPANSION = 10_000_000
MAX_SPAN = 4 * MAX_WIDTH


def read(text: str, source: str) -> tuple[Body, Settings | None]:
    _check_version(text, source)
    grammar = load_grammar(Path(__file__).with_name("grammar.lark"), propagate_positions=True)
    with building("reading IR text"):
        _, settings, *operations, main = parse(grammar, f"{text}\n", source).children
        reader = _Reader(source, expansion=MAX_EXPANSION + len(text))
        try:
            return reader.program(settings, operations, main)
        except QdslError as error:
            kind = LimitError if isinstance(error, LimitError) else FormatError
            raise kind(error.cause, error.remedy, error.site or reader.site) from None


def _check_version(text: str, source: str) -> None:
    first = re.match(r"(?:\s|#[^\n]*\n)*+qdsl[ \t]+([0-9]{1,9})\b", text)
    if not first:
        raise FormatError(
            "this is not IR text, which starts with `qdsl 1` or `qdsl 2`",
            "for OpenQASM, use from_qasm or a file name that ends in .qasm",
            Site(source, 1),
        )
    if int(first[1]) not in VERSIONS:
        raise FormatError(
            f"this is format version {first[1]}, and this release reads 1 to {VERSIONS[-1]}",
            "open it with the release that saved it, or a later one",
            Site(source, first[0].count("\n") + 1),
        )


class _Reader:
    def __init__(self, source: str, expansion: int) -> None:
        self.site = Site(source, 1)
        self.expansion = expansion
        self.bodies: dict[str, Body] = {}
        self.registers: dict[str, Declaration] = {}
        self.read = ExpressionReader()
        self.next_wire = self.depth = 0

    def at(self, place: Any) -> Site:
        line = place.line if isinstance(place, Token) else place.meta.line
        self.site = Site(self.site.file, line or self.site.line)
        return self.site

    def program(self, settings: Any, operations: Any, name: Any) -> tuple[Body, Settings | None]:
        options = None
        if settings:
            self.at(settings)
            basis, optimize, error, limit = settings.children
            options = Settings(str(basis), integer(optimize), real(error), limit and integer(limit))
        for operation in operations:
            self.operation(operation)
        self.at(name)
        main = look_up(self.bodies, name, "operation")
        verify(main)
        return main, options

    def operation(self, tree: Any) -> None:
        name, parameters, detail, error, adjoint, controlled, block = tree.children
        site = self.at(tree)
        self.registers, self.read, self.next_wire = {}, ExpressionReader(), 0
        values, registers = [], []
        for parameter in parameters.children:
            if parameter.data == "value_parameter":
                values.append(
                    (base_name(parameter.children[0]), self.read.define(parameter.children[0]))
                )
            else:
                registers.append(self.declare(parameter))
        custom = [
            c and look_up(self.bodies, c.children[0], "operation") for c in (adjoint, controlled)
        ]
        nodes, result = self.body(block, may_return=True)
        self.site = site
        body = Body(
            base_name(name),
            registers,
            nodes,
            values=values,
            result=result,
            adjoint=custom[0],
            controlled=custom[1],
            error=real(error.children[0]) if error else 0.0,
            detail=_string(detail) if detail else "",
            site=site,
        )
        add_name(self.bodies, name, body)

    def declare(self, tree: Any) -> Declaration:
        name, width = tree.children
        start = self.next_wire
        self.next_wire += 1 if width is None else integer(width)
        if self.next_wire - start > MAX_WIDTH or self.next_wire > MAX_SPAN:
            raise LimitError(f"a register may have at most {MAX_WIDTH:,} qubits", "narrow it")
        register = Declaration(base_name(name), range(start, self.next_wire), width is None)
        add_name(self.registers, name, register)
        return register

    def body(self, tree: Any, *, may_return: bool = False) -> tuple[Nodes, Any]:
        self.depth += 1
        if self.depth > MAX_TEXT_NESTING:
            raise LimitError(f"blocks are nested over {MAX_TEXT_NESTING} deep", "use operations")
        nodes: list[Node] = []
        result = None
        for statement in tree.children:
            site = self.at(statement)
            if statement.data != "give":
                nodes += getattr(self, f"_{statement.data}")(site, *statement.children)
            elif may_return and statement is tree.children[-1]:
                result = self.read.evaluate(statement.children[0])
            else:
                raise FormatError("`return` is out of place", "it is an operation's last line")
        self.depth -= 1
        return tuple(nodes), ir.map_result(result, as_number)

    def _gate(self, site: Site, name: Token, arguments: Any, operands: Any) -> list[Node]:
        # A row's own name may start with a c.
        bases = (name, name.removeprefix("c"), re.sub(r"^c(c|\d{1,7})", "", name))
        kind = next(filter(None, map(kind_named, bases)), None)
        if kind is None:
            raise FormatError(f"there is no gate {name}", f"for an operation, write `call {name}`")
        angles = tuple(map(self.read.angle, arguments.children)) if arguments else ()
        wires = self.operands(operands)
        if name == kind.name and kind.width == 1 and not kind.own_controls and wires:
            return [ir.Gate(kind, (wire,), (), angles, site) for wire in wires]
        controls = len(wires) - kind.width
        if controls < kind.own_controls or controlled_name(kind, controls) != name:
            raise FormatError(f"{name} cannot act on {len(wires)} qubits", "check its operands")
        return [ir.Gate(kind, wires[controls:], wires[:controls], angles, site)]

    def _call(self, site: Site, names: Any, controls: Any, *rest: Any) -> list[Node]:
        keyword, name, arguments, operands = rest
        callee = look_up(self.bodies, name, "operation")
        values = tuple(map(self.read.expr, arguments.children)) if arguments else ()
        results = tuple(map(self.read.define, names.children)) if names else ()
        under, wires = self.controls(controls), self.wires(operands)
        return [ir.Call(callee, wires, values, results, under, keyword == "adjoint", site)]

    def _measure(self, site: Site, names: Any, operands: Any) -> list[Node]:
        return [ir.Measure(self.wires(operands), self.read.define(_only(names)), site)]

    def _let(self, site: Site, names: Any, expr: Any) -> list[Node]:
        add_name(self.read.values, _only(names), self.read.expr(expr))
        return []

    def _when(self, site: Site, names: Any, condition: Any, *branches: Any) -> list[Node]:
        tested = self.read.expr(condition)
        first, second = (
            self.body(b, may_return=bool(names)) if b else ((), None) for b in branches
        )
        self.site = site
        made = list(map(self.read.define, names.children)) if names else []
        sides = [list(ir.leaves(result)) for _, result in (first, second)]
        if any(len(side) != len(made) for side in sides):
            raise FormatError("a branch returns too few or too many values", "give one a name")
        return [ir.When(tested, first[0], second[0], tuple(zip(made, *sides, strict=True)), site)]

    def _reset(self, site: Site, operands: Any) -> list[Node]:
        return [ir.Reset(self.wires(operands), site)]

    def _barrier(self, site: Site, operands: Any) -> list[Node]:
        return [ir.Barrier(self.wires(operands), site)]

    def _within(self, site: Site, outer: Any, inner: Any) -> list[Node]:
        return [ir.Conjugation(self.body(outer)[0], self.body(inner)[0], site)]

    def _control(self, site: Site, controls: Any, block: Any) -> list[Node]:
        wires = self.controls(controls)
        nodes = self.body(block)[0]
        return [ir.Control(wires, nodes, site)] if wires else list(nodes)

    def _repeat(self, site: Site, count: Any, block: Any) -> list[Node]:
        return [ir.Repeat(self.count(count, "a repeat count"), self.body(block)[0], site)]

    def _allocate(self, site: Site, declaration: Any, block: Any) -> list[Node]:
        register = self.declare(declaration)
        nodes = self.body(block)[0]
        self.next_wire = self.registers.pop(declaration.children[0]).wires.start
        return [ir.Allocate(register, nodes, site)]

    def _parallel(self, site: Site, *lanes: Any) -> list[Node]:
        return [ir.Parallel(tuple([self.body(lane)[0] for lane in lanes]), site)]

    def _placeholder(self, site: Site, controls: Any, name: Token, *rest: Any) -> list[Node]:
        arguments, operands, declared = rest
        values = tuple(map(self.read.expr, arguments.children)) if arguments else ()
        pairs = [entry.children for entry in (declared.children if declared else ())]
        cost, adjoint = read_cost([(str(key), self.count(n, key) if n else 1) for key, n in pairs])
        wires, under = self.wires(operands), self.controls(controls)
        own = str(base_name(name))
        return [ir.Placeholder(wires, own, cost, values, adjoint, controls=under, site=site)]

    def _assert_value(self, site: Site, controls: Any, value: Any, operands: Any) -> list[Node]:
        wires, under = self.wires(operands), self.controls(controls)
        return [ir.Probe(wires, self.read.expr(value), controls=under, site=site)]

    def _dump(self, site: Site, controls: Any, operands: Any, label: Token | None) -> list[Node]:
        wires, under = self.wires(operands), self.controls(controls)
        return [ir.Probe(wires, None, _string(label) if label else "", controls=under, site=site)]

    def count(self, tree: Any, what: str) -> int:
        number = self.read.expr(tree)
        if number.op != "const" or type(number.leaf) is not int:
            raise FormatError(f"{what} must be a fixed integer", "write it as a number")
        return number.leaf

    def controls(self, tree: Any) -> tuple[int, ...]:
        return self.operands(tree.children[0]) if tree else ()

    def runs(self, operands: Any) -> list[tuple[range, bool]]:
        found = []
        for operand in operands.children if operands else ():
            if operand.data == "operand":
                negated, name, index = operand.children
                register = look_up(self.registers, name, "register")
                found.append((_select(register, index), bool(negated)))
        return found

    def wires(self, operands: Any) -> Wires:
        runs = self.runs(operands)
        if any(negated for _, negated in runs):
            raise FormatError("only a control can be negated", "remove the ~")
        return join(run for run, _ in runs)

    def operands(self, operands: Any) -> tuple[int, ...]:
        runs = self.runs(operands)
        self.expansion -= size(run for run, _ in runs)
        if self.expansion < 0:
            raise LimitError(
                f"whole registers expand to over {MAX_EXPANSION:,} operands", "use operations"
            )
        return tuple(~wire if negated else wire for run, negated in runs for wire in run)


def _select(register: Declaration, index: Any) -> range:
    wires = register.wires
    if index is None:
        return wires
    bounds = [None if part is None else integer(part) for part in index.children[:2]]
    backwards = index.data == "slice" and index.children[2] is not None
    last = len(wires) - (index.data == "one" or backwards)
    if any(bound is not None and bound > last for bound in bounds):
        raise FormatError(f"{register.name} has only {len(wires)} qubits", "check the index")
    if index.data == "one":
        return wires[bounds[0] :][:1]
    return wires[bounds[0] : bounds[1] : -1 if backwards else 1]


def _string(token: Token) -> str:
    try:
        return str(json.loads(token))
    except ValueError:
        raise FormatError("a string has a bad escape", "use JSON's escapes") from None


def _only(names: Any) -> Any:
    if len(names.children) > 1:
        raise FormatError("this gives only one value", "give it one name")
    return names.children[0]
