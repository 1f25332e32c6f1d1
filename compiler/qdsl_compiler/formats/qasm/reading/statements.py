"""Running the statements of one body, to record its nodes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from qdsl_compiler.formats.importing.recording import Cell, Classical, compute
from qdsl_compiler.formats.qasm.reading import syntax
from qdsl_compiler.formats.qasm.reading.calls import gate_nodes
from qdsl_compiler.formats.qasm.reading.classical import (
    BIT,
    INT,
    NotConstant,
    Type,
    Typed,
    convert,
    known,
    storable,
    truth,
)
from qdsl_compiler.formats.qasm.reading.definitions import Routine
from qdsl_compiler.formats.qasm.reading.evaluator import Evaluator
from qdsl_compiler.formats.qasm.reading.scopes import Qubits, Shared, Symbol, Variable, runs
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.nodes import MAX_NESTING, Barrier, Block, Declaration, Gate, Node, Reset
from qdsl_compiler.ir.wires import MAX_WIDTH, each, from_wires, join, repeated
from qdsl_compiler.support.errors import FormatError, LimitError, QdslError, Site


class Returned(Exception):
    def __init__(self, value: Classical) -> None:
        self.value = value


class Frame(Evaluator):
    """With `only_check`, statements are run for their errors alone, and parameters are unknown."""

    def __init__(
        self, shared: Shared, routine: Routine | None, site: Site, *, only_check: bool = False
    ) -> None:
        super().__init__(shared, routine, site)
        self.registers: list[Declaration] = []
        self.width = 0
        self._only_check = only_check
        self._open_branches = 0

    def run(self, block: syntax.Block) -> None:
        file, out = self.site.file, self.recorder.nodes
        new: Any = tuple.__new__  # Half the time of a named tuple's own constructor.
        # Equal statements are one object, and give the same node until a variable changes.
        made: dict[int, Node] = {}
        reused = 0
        for line, statement in block:
            site = new(Site, (file, line))
            if (node := made.get(id(statement))) is not None:
                out.append(node.on_line(site) if type(node) is Gate else replace(node, site=site))
                reused += 1
                continue
            self.site = site
            try:
                nodes = self._statement(statement)
            except QdslError as error:
                if self._only_check and isinstance(error, NotConstant):
                    continue
                error.site = error.site or site
                raise
            if nodes is None:
                made.clear()
                continue
            out += nodes
            if len(nodes) == 1 and not isinstance(nodes[0], Block):
                made[id(statement)] = nodes[0]
        self.shared.budget.spend(reused)

    def add_qubits(self, name: str, kind: Type) -> None:
        wires = range(self.width, self.width + (1 if kind.width is None else kind.width))
        if wires.stop > MAX_WIDTH:
            raise LimitError(f"there are more than {MAX_WIDTH:,} qubits", "use smaller registers")
        self.declare(name, Qubits(wires.start if kind.width is None else wires))
        self.width = wires.stop
        if wires:
            self.registers.append(Declaration(name.replace("$", "q"), wires, kind.width is None))

    def add_variable(self, name: str, kind: Type, value: Classical) -> Variable:
        self.declare(name, made := Variable(self._cell(Typed(value, kind)), kind))
        return made

    def _declaration(self, statement: syntax.Declaration) -> None:
        self.require_outside_gate("a declaration")
        kind = self.type_of(statement.type)
        if statement.value is None and statement.qualifier == "const":
            raise FormatError(f"the constant `{statement.name}` has no value", "give it one")
        value = 0 if statement.value is None else self.converted(statement.value, kind)
        if statement.qualifier == "const":
            self.declare(statement.name, Typed(known(value, "a constant"), kind))
        else:
            self.add_variable(statement.name, kind, value)

    def global_statement(self, statement: syntax.Statement) -> None:
        raise FormatError(
            "qubits, outputs, definitions and includes belong at the top level of the file",
            "move this out of the braces",
        )

    def _statement(self, statement: syntax.Statement) -> Sequence[Node] | None:
        """The nodes of a statement that only acts on qubits. Any other records its own."""
        if type(statement) is syntax.Call:
            return self._call(statement)
        self.shared.budget.spend(1)
        match statement:
            case syntax.Reset(qubits):
                wires = self.distinct([self.qubits(qubits)])
                return (Reset(wires, self.site),) if wires else ()
            case syntax.Barrier(operands):
                return self._barrier(operands)
            case syntax.Idle(length, operands):
                self.check_duration(length)
                self.distinct([self.qubits(operand) for operand in operands])
                return ()
            case syntax.Timer(name, length):
                self.check_duration(length)
                self.declare(name, syntax.Duration())
            case syntax.Assignment(None, measurement):
                self.value(measurement)
            case syntax.Assignment(syntax.Reference() as target, value):
                self.assign(target, value)
            case syntax.Declaration(kind, qualifier=None | "const") if kind.kind != "qubit":
                self._declaration(statement)
            case syntax.Alias(name, parts):
                self._alias(name, parts)
            case syntax.Branch():
                self._branch(statement)
            case syntax.Switch():
                self._switch(statement)
            case syntax.Loop():
                self._loop(statement)
            case syntax.Scope(block):
                self._scoped(block, {})
            case syntax.Return(value):
                raise Returned(self._result(value))
            case _:
                self.global_statement(statement)
        return None

    def _call(self, call: syntax.Call) -> Sequence[Node] | None:
        callee = self.shared.definitions.find(call.name, self.routine)
        if type(callee) is Routine and callee.definition.keyword == "def":
            if call.operands or call.modifiers:
                raise FormatError(
                    f"`{call.name}` is a subroutine, not a gate",
                    "put all its arguments in the parentheses, and use no modifier",
                )
            self.call(callee, call.arguments)
            return None
        recorded = len(self.recorder.nodes)
        nodes = gate_nodes(self, callee, call, only_check=self._only_check)
        if len(self.recorder.nodes) == recorded:
            return nodes
        self.recorder.nodes += nodes  # An argument called a subroutine, so it cannot be reused.
        return None

    def _scoped(self, block: syntax.Block, scope: dict[str, Symbol]) -> None:
        if len(self.scopes) > MAX_NESTING:
            raise LimitError(f"blocks nest more than {MAX_NESTING} deep", "use subroutines")
        self.scopes.append(scope)
        try:
            self.run(block)
        finally:
            self.scopes.pop()

    def _barrier(self, operands: Sequence[syntax.Reference]) -> Sequence[Node]:
        qubits = operands
        if self.shared.version == 2:  # pytket names bits too, whose order nothing can change.
            qubits = [part for part in operands if type(self.symbol(part.name)) is not Variable]
        parts = tuple(run for operand in qubits for run in runs(self.qubits(operand)))
        if repeated(parts) is not None:
            self.shared.budget.spend(sum(map(len, parts)) / 10)
            parts = from_wires(dict.fromkeys(each(parts)))
        self.shared.budget.spend(len(parts) / 10)
        wires = join(parts if operands else [range(self.width)])
        return (Barrier(wires, self.site),) if wires else ()

    def _alias(self, name: str, parts: Sequence[syntax.Reference]) -> None:
        if any(type(self.symbol(part.name)) is not Qubits for part in parts):
            raise FormatError("`let` is supported only for qubits", "index the bits directly")
        operands = [self.qubits(part) for part in parts]
        wires = self.distinct(operands)
        if len(parts) > 1:
            self.shared.budget.spend(sum(map(len, wires)) / 10)
        self.declare(name, Qubits(operands[0] if len(parts) == 1 else tuple(each(wires))))

    def _branch(self, branch: syntax.Branch) -> None:
        site, condition = self.site, truth(self.value(branch.condition))
        then = partial(self._scoped, branch.then, {})
        if self.shared.version == 2 and not condition:
            # Only in version 3 may a statement that never runs be invalid.
            self.recorder.discard(then)
        self._choose(condition, then, partial(self._scoped, branch.otherwise, {}), site)

    def _choose(
        self,
        condition: Classical,
        then: Callable[[], None],
        otherwise: Callable[[], None],
        site: Site,
    ) -> None:
        is_open = type(condition) is Expr
        if is_open:
            self.require_outside_gate("a condition on its parameters")
        self._open_branches += is_open
        self.recorder.branch(condition, then, otherwise, site)
        self._open_branches -= is_open

    def _switch(self, switch: syntax.Switch) -> None:
        site, (subject, kind) = self.site, self.value(switch.subject)
        if kind.is_real:
            raise FormatError(f"`switch` needs an integer, but got {kind}", "cast it with int(...)")
        tests = [
            _any([compute("eq", subject, label) for label in labels])
            for labels in self._labels(switch.cases)
        ]
        blocks = [*(case.block for case in switch.cases), switch.default]

        def among(start: int, stop: int) -> None:
            """Halving keeps the nesting shallow. The default is last, so it needs no test."""
            if stop - start == 1:
                self._scoped(blocks[start], {})
                return
            middle = (start + stop) // 2
            halves = partial(among, start, middle), partial(among, middle, stop)
            self._choose(_any(tests[start:middle]), *halves, site)

        among(0, len(blocks))

    def _labels(self, cases: Sequence[syntax.Case]) -> list[list[int]]:
        seen: set[int] = set()
        groups = []
        for case in cases:
            site = Site(self.site.file, case.line)
            self.shared.budget.spend(len(case.labels) / 10)
            try:
                groups.append([self.integer(label, "a `case`") for label in case.labels])
                for label in groups[-1]:
                    if label in seen:
                        raise FormatError("this `case` repeats a value", "give each value once")
                    seen.add(label)
            except QdslError as error:
                error.site = error.site or site
                raise
        return groups

    def _loop(self, loop: syntax.Loop) -> None:
        site, kind = self.site, self.type_of(loop.counter.type)
        count, item_at = self._items(loop.values)

        def iteration(counter: Cell) -> None:
            self._scoped(loop.block, {loop.counter.name: Variable(counter, kind)})

        self.recorder.loop(count, lambda k: self._cell(convert(item_at(k), kind)), iteration, site)

    def _cell(self, initial: Typed) -> Cell:
        value, kind = initial
        return self.recorder.cell(storable(value), kind.width if kind.kind == "bit" else None)

    def _items(
        self, values: syntax.Range | syntax.Set | syntax.Reference
    ) -> tuple[int, Callable[[int], Typed]]:
        if isinstance(values, syntax.Range):
            steps = self.steps(values)
            # `len` stops at the size of a machine word.
            count = (steps[-1] - steps[0]) // steps.step + 1 if steps else 0
            return count, lambda k: Typed(steps[k], INT)
        if isinstance(values, syntax.Set):
            self.shared.budget.spend(len(values.items) / 10)
            return len(values.items), [self.value(item) for item in values.items].__getitem__
        bits, kind = self.value(values)
        if kind.kind != "bit":
            raise FormatError(f"cannot loop over {kind}", "use a range, a set or a bit register")
        return kind.width or 0, lambda k: Typed(compute("bit", bits, k), BIT)

    def _result(self, value: syntax.Expression | None) -> Classical:
        if not self.routine or self.routine.definition.keyword != "def":
            raise FormatError("`return` is outside a subroutine", "remove it")
        if self._open_branches:
            raise FormatError(
                "`return` under a condition on measurements is not supported",
                "assign to a variable in the `if`, and return it at the end",
            )
        returns = self.routine.returns
        if (value is None) != (returns is None):
            raise FormatError(
                "this `return` does not match the subroutine's signature",
                "return a value if and only if the signature has `-> type`",
            )
        return None if value is None or returns is None else self.converted(value, returns)


def _any(tests: Sequence[Classical]) -> Classical:
    if len(tests) == 1:
        return tests[0]
    middle = len(tests) // 2
    return compute("or", _any(tests[:middle]), _any(tests[middle:]))
