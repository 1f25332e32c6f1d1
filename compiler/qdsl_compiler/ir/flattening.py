"""The flattened circuit, one step at a time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self, TypeAlias, assert_never

from qdsl_compiler.ir import nodes as ir
from qdsl_compiler.ir.expressions import (
    Bindings,
    Expr,
    apply,
    as_angle,
    as_expr,
    evaluate,
    variable,
)
from qdsl_compiler.ir.nodes import Body, Declaration, Node, Nodes, leaves, map_result
from qdsl_compiler.ir.relabelling import WireTable
from qdsl_compiler.ir.traversal import not_plain
from qdsl_compiler.support.errors import QdslError, Site


class Acquire(NamedTuple):
    register: Declaration
    site: Site | None


class Release(NamedTuple):
    register: Declaration
    site: Site | None  # The line that allocated it.


class If(NamedTuple):
    """The steps up to the matching `EndIf` happen only if `condition` is not zero."""

    condition: Expr
    site: Site | None


class Else(NamedTuple):
    site: Site | None


class EndIf(NamedTuple):
    site: Site | None


_Marker: TypeAlias = Acquire | Release | If | Else | EndIf
Step: TypeAlias = ir.Gate | ir.Measure | ir.Reset | ir.Barrier | ir.Placeholder | ir.Probe | _Marker


@dataclass(eq=False, slots=True)
class Activation:
    """One running call."""

    qubits: WireTable  # The qubit behind each wire.
    bound: Bindings  # Variables only.
    known: Bindings  # Variables, and expressions computed from them.
    site: Site | None = None  # The innermost line of the user's among the calls that led here.


@dataclass(slots=True)
class Cursor:
    """A place in the sequence that `owner` holds."""

    owner: Node | None
    nodes: Nodes
    frame: Activation
    index: int = 0
    rounds: int = 0  # Left to go, in a repeat.
    branch: int = 0  # Of a `when`: 1 for the first, 2 for the second.
    open_condition: Expr | None = None


class Walker(Iterator[Step]):
    """Iterates over a body in plain form (see `passes.functors.plain`).

    Steps name qubits: the inputs from 0, then ancillas, reused as a stack. Known values are
    folded in. Each measurement gives a new variable, numbered from 0, which stays symbolic in
    later angles, conditions and the result until `assign` gives its outcome.

    A subclass may override `enter` and `leave`, and read `cursors`, which are outermost first.
    """

    def __init__(self, main: Body) -> None:
        self.main = main
        self._root = _new_frame(main, range(main.width), ())
        self.cursors = [Cursor(None, main.nodes, self._root)]
        self._outcomes: Bindings = {}
        self._resolved: Bindings = {}
        self._measurements = 0
        self.live = main.width

    def assign(self, measurement: Expr, outcome: int) -> None:
        """Give the outcome of the `result` of an earlier `Measure` step."""
        self._outcomes[measurement] = outcome
        self._resolved = {}

    def resolve(self, expr: Any) -> Any:
        """An expression from an earlier step, with the outcomes assigned since."""
        if type(expr) is not Expr or not self._outcomes:
            return expr
        if expr in self._outcomes:
            return self._outcomes[expr]
        self._resolved = self._resolved or dict(self._outcomes)
        return evaluate(expr, self._resolved)

    @property
    def assigned(self) -> int:
        """How many outcomes it holds."""
        return len(self._outcomes)

    def keep_only(self, live: Mapping[Activation, int], *, renumber: bool) -> None:
        """Drop the variables outside each frame's mask, and put the outcomes into the rest.

        The caller must resolve the steps that it holds first. It may `renumber` later outcomes
        from 0 if every one so far is assigned.
        """
        for frame in self.frames():
            mask = live.get(frame, 0)
            bound = {n: self.resolve(v) for n, v in frame.bound.items() if n.variables & mask}
            if bound != frame.bound:
                frame.bound, frame.known = bound, bound.copy()
        self._outcomes, self._resolved = {}, {}
        if renumber:
            self._measurements = 0

    def frames(self) -> list[Activation]:
        """The main body's, then one for each running call."""
        return [self._root, *(c.frame for c in self.cursors if type(c.owner) is ir.Call)]

    def result(self) -> Any:
        """What the program returned, once the walk has ended."""
        return map_result(self.main.result, lambda expr: self._value(expr, self._root))

    def fork(self) -> Self:
        """An independent walker at the same place."""
        twin = copy(self)
        copies = {
            f: Activation(WireTable(f.qubits), f.bound.copy(), f.known.copy(), f.site)
            for f in self.frames()
        }
        twin._root = copies[self._root]
        twin.cursors = [replace(cursor, frame=copies[cursor.frame]) for cursor in self.cursors]
        twin._outcomes = self._outcomes.copy()
        twin._resolved = {}
        return twin

    def callers(self) -> list[ir.Call]:
        """The calls that are running, innermost first."""
        return [c.owner for c in reversed(self.cursors) if type(c.owner) is ir.Call]

    def site_of(self, node: Node) -> Site | None:
        """The user's line behind a node. One in the library has the line that called it."""
        return node.site or (self.cursors[-1].frame.site if self.cursors else None)

    def declaration_of(self, qubit: int) -> tuple[Declaration, Site | None]:
        """The input or live allocation that holds a qubit, with its wires as qubits."""
        site = self.main.site
        held = [(register, site) for register in self.main.registers]
        for cursor in self.cursors:
            if type(cursor.owner) is ir.Call:
                site = cursor.owner.site or site
            elif type(cursor.owner) is ir.Allocate:
                held.append((cursor.owner.register, cursor.owner.site or site))
        start = 0
        for register, site in held:
            if qubit < start + len(register.wires):
                return register.at(start), site
            start += len(register.wires)
        raise LookupError(qubit)

    def __next__(self) -> Step:
        stack = self.cursors
        while stack:
            cursor = stack[-1]
            node = cursor.nodes[cursor.index] if cursor.index < len(cursor.nodes) else None
            try:
                if node is None:
                    step = self.leave(cursor)
                else:
                    cursor.index += 1
                    if type(node) is ir.Gate:
                        return self._gate(node, cursor.frame)
                    step = self.enter(node, cursor.frame)
            except QdslError as error:
                place = node or cursor.owner
                error.site = error.site or (place and self.site_of(place))
                raise
            if step is not None:
                return step
        raise StopIteration

    def _value(self, expr: Expr, frame: Activation) -> Any:
        value = evaluate(expr, frame.known)
        return self.resolve(value) if type(value) is Expr else value

    def _gate(self, gate: ir.Gate, frame: Activation) -> ir.Gate:
        gate = gate.moved(frame.qubits, frame.site)
        if gate.angles and Expr in map(type, gate.angles):
            known = (as_angle(self._value(a, frame)) if type(a) is Expr else a for a in gate.angles)
            return replace(gate, angles=tuple(known))
        return gate

    def enter(self, node: Node, frame: Activation) -> Step | None:
        """Start on a node. A call or a block pushes a cursor."""
        match node:
            case ir.When():
                return self._branch(node, frame)
            case ir.Call(adjoint=False, controls=()):
                values = [self._value(value, frame) for value in node.values]
                callee = _new_frame(node.body, frame.qubits.each(node.wires), values)
                callee.site = node.site or frame.site
                self.cursors.append(Cursor(node, node.body.nodes, callee))
            case ir.Repeat():
                if node.times and node.nodes:
                    self.cursors.append(Cursor(node, node.nodes, frame, rounds=node.times - 1))
            case ir.Allocate():
                fresh = node.register.at(self.live)
                frame.qubits.bind([node.allocates], fresh.wires)
                self.live = fresh.wires.stop
                self.cursors.append(Cursor(node, node.nodes, frame))
                return Acquire(fresh, self.site_of(node))
            case ir.Measure():
                outcome = variable(self._measurements)
                self._measurements += 1
                _bind(frame, node.result, outcome)
                return ir.Measure(frame.qubits.runs(node.wires), outcome, self.site_of(node))
            case ir.Gate():
                return self._gate(node, frame)
            case ir.Reset() | ir.Barrier():
                return node.moved(frame.qubits, frame.site)
            case ir.Placeholder():
                known = tuple(as_expr(self._value(value, frame)) for value in node.values)
                return replace(node.moved(frame.qubits, frame.site), values=known)
            case ir.Probe():
                expected = node.expected and as_expr(self._value(node.expected, frame))
                return replace(node.moved(frame.qubits, frame.site), expected=expected)
            case ir.Call() | ir.Conjugation() | ir.Control() | ir.Parallel():
                raise not_plain(node)
            case _:
                assert_never(node)
        return None

    def _branch(self, node: ir.When, frame: Activation) -> If | None:
        condition = self._value(node.condition, frame)
        if type(condition) is Expr:
            self.cursors.append(Cursor(node, node.nodes, frame, branch=1, open_condition=condition))
            return If(condition, self.site_of(node))
        nodes, branch = (node.nodes, 1) if condition else (node.otherwise, 2)
        if nodes or node.results:
            self.cursors.append(Cursor(node, nodes, frame, branch=branch))
        return None

    def decide(self, taken: bool) -> None:
        """Right after an `If`, follow only one branch. No `Else` or `EndIf` comes for it."""
        cursor = self.cursors[-1]
        assert type(cursor.owner) is ir.When
        cursor.open_condition = None
        if not taken:
            cursor.nodes, cursor.branch = cursor.owner.otherwise, 2

    def leave(self, cursor: Cursor) -> Step | None:
        """At the end of the innermost sequence: go round again, change branch, or pop it."""
        node, frame = cursor.owner, cursor.frame
        if cursor.rounds:
            cursor.rounds -= 1
            cursor.index = 0
            return None
        if (
            type(node) is ir.When
            and cursor.open_condition
            and cursor.branch == 1
            and node.otherwise
        ):
            cursor.nodes, cursor.index, cursor.branch = node.otherwise, 0, 2
            return Else(node.site)
        self.cursors.pop()
        if type(node) is ir.Call and node.results:
            for result, expr in zip(node.results, leaves(node.body.result), strict=True):
                _bind(self.cursors[-1].frame, result, self._value(expr, frame))
        elif type(node) is ir.Allocate:
            self.live -= len(node.allocates)
            return Release(node.register.at(self.live), self.site_of(node))
        elif type(node) is ir.When:
            for merge in node.results:
                if cursor.open_condition:
                    sides = [self._value(expr, frame) for expr in merge[1:]]
                    _bind(frame, merge[0], apply("where", cursor.open_condition, *sides))
                else:
                    _bind(frame, merge[0], self._value(merge[cursor.branch], frame))
            return EndIf(node.site) if cursor.open_condition else None
        return None


def _new_frame(body: Body, inputs: Sequence[int], values: Sequence[Any]) -> Activation:
    qubits = WireTable([0] * body.span).bind(body.inputs, inputs)
    bound = {name: value for (_, name), value in zip(body.values, values, strict=True)}
    return Activation(qubits, bound, bound.copy())


def _bind(frame: Activation, name: Expr, value: Any) -> None:
    if name in frame.bound:
        # A repeat has come round, so what was computed from the old value is stale.
        frame.known = frame.bound.copy()
    frame.bound[name] = frame.known[name] = value
