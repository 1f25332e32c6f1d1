"""The body that is being recorded: its nodes, its wires and what it captures."""

from __future__ import annotations

from collections.abc import Iterator
from contextvars import ContextVar
from itertools import groupby
from typing import Any, NamedTuple

from qdsl.tracing.qubits import Owner, Qubit, Register, not_a_qubit
from qdsl_compiler.ir.expressions import Expr, variable
from qdsl_compiler.ir.nodes import MAX_NESTING, Declaration, Node
from qdsl_compiler.ir.wires import Wires, from_wires, join, repeated
from qdsl_compiler.support.errors import LimitError, Site, TraceError


class Scope:
    """Where a Value may be used: in an operation, or in one `when` or `repeat` block of it."""

    def __init__(self, frame: Frame, kind: str, site: Site | None) -> None:
        self.frame = frame
        self.kind = kind
        self.site = site
        self.open = True


class Capture(NamedTuple):
    """A qubit of a caller that the function reached by itself, and not as an argument."""

    original: Qubit
    local: Qubit


class Frame:
    """Records one body. The frame with no parent stands for the world outside the program."""

    def __init__(self, parent: Frame | None, session: Any, site: Site | None = None) -> None:
        self.parent = parent
        self.session = session
        self.depth: int = parent.depth + 1 if parent else 0
        self.nodes: list[Node] = []
        self.nesting = 0
        self.unentered: dict[object, Site | None] = {}  # Blocks that await their `with`.
        self.scope = Scope(self, "operation", site)
        self.owners: list[Owner] = []
        # Each parameter's wires, with the caller's wires that it stands for.
        self.arguments: list[tuple[Owner, Wires]] = []
        self.captures: dict[Qubit, Capture] = {}  # By the qubit that the parent knows.
        self.captured_values: dict[tuple[Expr, Scope], Expr] = {}
        # Whether one qubit came in by two ways, which another call need not repeat.
        self.aliased = False
        self._locals: dict[Qubit, Qubit] = {}
        self._captured_runs: dict[tuple[Owner, range], Wires] = {}
        self._mirrors: dict[Owner, Owner] = {}
        self._next_wire = self._floor = self._span = 0
        self._variables = 0

    def open_block(self) -> list[Node]:
        """Start recording into a new list. Give what this returns to `close_block`."""
        if self.nesting >= MAX_NESTING:
            raise LimitError(
                f"blocks are nested more than {MAX_NESTING} deep in one operation",
                "decorate the recursive function with @operation; calls may nest far deeper",
            )
        self.nesting += 1
        outside, self.nodes = self.nodes, []
        return outside

    def close_block(self, outside: list[Node]) -> list[Node]:
        self.nesting -= 1
        inside, self.nodes = self.nodes, outside
        return inside

    def new_variable(self) -> Expr:
        self._variables += 1
        return variable(self._variables - 1)

    def claim(self, width: int, name: str, is_qubit: bool, site: Site | None = None) -> Owner:
        wires = range(self._next_wire, self._next_wire + width)
        self._next_wire = wires.stop
        self._span = max(self._span, wires.stop)
        self.owners.append(Owner(self, wires, name, is_qubit=is_qubit, site=site))
        return self.owners[-1]

    def release(self, owner: Owner) -> None:
        self.owners.remove(owner)
        owner.frame, owner.released = None, True
        self._next_wire = max(owner.wires.start, self._floor)

    def close(self) -> list[Node]:
        """End the frame's qubits and values, and hand over its nodes."""
        self.scope.open = False
        for owner in self.owners:
            owner.frame = None
        nodes, self.nodes = self.nodes, []
        return nodes

    def label(self, wire: int) -> str:
        return next(o.declaration.label(wire) for o in self.owners if wire in o.wires)

    def targets(self, qubit: Qubit) -> tuple[int]:
        """The wire of one qubit, as a gate holds it."""
        if type(qubit) is not Qubit:
            raise not_a_qubit(qubit)
        return qubit._targets if qubit._owner.frame is self else self.local(qubit)._targets

    def runs(self, register: Register) -> list[range]:
        found = []
        for owner, run in register._runs:
            if owner.frame is self:
                found.append(run)
            elif owner.external and self.parent is None:
                shift = self._mirror(owner).wires.start
                found.append(range(run.start + shift, run.stop + shift, run.step))
            else:
                if owner.frame is None or (owner, run) not in self._captured_runs:
                    wires = from_wires(self.targets(owner.qubits[wire])[0] for wire in run)
                    self._captured_runs[owner, run] = wires
                found += self._captured_runs[owner, run]
        return found

    def distinct(self, register: Register, what: str) -> Wires:
        """The wires of a register in which no qubit comes twice."""
        wires = join(self.runs(register))
        if len(wires) > 1 and (twice := repeated(wires)) is not None:
            raise self.given_twice(twice, what)
        return wires

    def given_twice(self, wire: int, what: str) -> TraceError:
        return TraceError(
            f"{what} is given the qubit {self.label(wire)} twice", "pass distinct qubits"
        )

    def local(self, qubit: Qubit) -> Qubit:
        """This frame's name for a qubit, which each frame on the way here captures."""
        owner = qubit._owner
        if owner.frame is None and not owner.external:
            raise _gone(qubit)
        chain: list[Frame] = []
        frame: Frame | None = self
        while frame and frame is not owner.frame and qubit not in frame._locals:
            chain.append(frame)
            frame = frame.parent
        if frame is None and not owner.external:
            raise TraceError(
                f"the qubit {qubit} belongs to another trace",
                "make this trace's inputs with qdsl.register(n) or qdsl.qubit()",
            )
        known = frame._locals.get(qubit, qubit) if frame else qubit
        for frame in reversed(chain):
            known = frame._locals[qubit] = frame.capture(known, qubit)
        return known

    def capture(self, outer: Qubit, original: Qubit) -> Qubit:
        """The local qubit for one that the parent knows as `outer`."""
        if outer in self.captures:
            self.aliased |= self.captures[outer].original is not original
            return self.captures[outer].local
        (wire,) = outer._targets
        for formal, actual in self.arguments:
            offset = formal.wires.start
            for run in actual:
                if wire in run:
                    self.aliased = True
                    return formal.qubits[offset + run.index(wire)]
                offset += len(run)
        mirror = self._mirror(outer._owner)
        local = mirror.qubits[mirror.wires.start + wire - outer._owner.wires.start]
        self.captures[outer] = Capture(original, local)
        return local

    def _mirror(self, outer: Owner) -> Owner:
        """Local wires for a whole register of the parent, above any that were used so far."""
        if outer not in self._mirrors:
            self._next_wire = self._span
            name = outer.declaration.name
            self._mirrors[outer] = self.claim(len(outer.wires), name, outer.is_qubit, outer.site)
            self._floor = self._span
        return self._mirrors[outer]

    def captured_registers(self, order: list[Qubit]) -> Iterator[Declaration]:
        """The extra parameters for captured qubits: one for each run of neighbours."""
        locals_ = (self.captures[outer].local for outer in order)
        for owner, group in groupby(locals_, lambda local: local._owner):
            for run in from_wires(local._targets[0] for local in group):
                yield owner.declaration._replace(wires=run)

    def outside_qubit(self, wire: int) -> Qubit:
        """The external qubit behind a wire of the outermost frame."""
        pairs = self._mirrors.items()
        return next(o.qubits[wire - m.wires.start] for o, m in pairs if wire in m.wires)

    def expr(self, expr: Expr, scope: Scope | None) -> Expr:
        """This frame's name for a value, which each frame on the way here captures."""
        if scope is None:
            return expr
        if not scope.open:
            raise _escaped(scope)
        if scope.frame is self or not expr.is_open:
            return expr
        frame: Frame | None = self
        while frame is not scope.frame:
            if frame is None:
                raise TraceError("this Value belongs to another trace", "pass a number instead")
            frame = frame.parent
        if (expr, scope) not in self.captured_values:
            self.captured_values[expr, scope] = self.new_variable()
        return self.captured_values[expr, scope]


def without_with(block: object, site: Site | None) -> TraceError:
    name = type(block).__name__
    remedy = f"write `with {name}(...){' as r' * (name == 'allocate')}:`, and indent its block"
    return TraceError(f"{name}(...) does nothing without `with`", remedy, site)


def _gone(qubit: Qubit) -> TraceError:
    if qubit._owner.released:
        return TraceError(
            f"the qubit {qubit} is used after its `with allocate` block ended",
            "indent this line into the block",
            notes=[("it was allocated here", qubit._owner.site)],
        )
    return TraceError(
        f"the qubit {qubit} is a parameter of an operation that has returned",
        "use the caller's own qubits",
    )


def _escaped(scope: Scope) -> TraceError:
    if scope.kind == "operation":
        return TraceError(
            "this Value was made in an operation that has returned",
            "return the Value from that operation",
            notes=[("the operation is here", scope.site)],
        )
    instead = "where(condition, a, b)" if scope.kind == "when" else "a Python for loop"
    return TraceError(
        f"this Value was made inside a `{scope.kind}` block and is used outside it",
        f"Python ran the block once, whatever happens at run time; use {instead}",
        notes=[("the block is here", scope.site)],
    )


active: ContextVar[Frame | None] = ContextVar("qdsl_frame", default=None)


def current() -> Frame:
    return active.get() or no_trace()


def no_trace() -> Frame:
    raise TraceError(
        "gates and operations can run only while a program is traced",
        "call this from an @operation, and pass that to qdsl.trace, qdsl.count or qdsl.run",
    )
