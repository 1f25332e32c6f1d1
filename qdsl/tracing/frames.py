"""The body that is being recorded: its nodes, its wires and what it captures."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING

from qdsl.tracing.binding import Binding
from qdsl.tracing.qubits import (
    Owner,
    Qubit,
    Qubits,
    Register,
    Runs,
    as_register,
    not_a_qubit,
    origins,
)
from qdsl_compiler.ir.expressions import Expr, variable
from qdsl_compiler.ir.nodes import MAX_NESTING, Declaration, Gate, Node, When
from qdsl_compiler.ir.wires import Wires, from_wires, join, repeated, shifted
from qdsl_compiler.support.errors import LimitError, Site, TraceError
from qdsl_compiler.support.recursion import with_room

if TYPE_CHECKING:
    from qdsl.tracing.session import Session


class Scope:
    """Where a Value may be used: in an operation, or in one `when` or `repeat` block of it."""

    def __init__(self, frame: Frame, kind: str, site: Site | None) -> None:
        self.frame: Frame | None = frame  # Until it ends.
        self.kind = kind
        self.site = site


class Frame:
    """Records one body. The frame with no parent stands for the world outside the program."""

    def __init__(
        self,
        parent: Frame | None,
        session: Session,
        site: Site | None = None,
        binding: Binding | None = None,
    ) -> None:
        self.parent = parent
        self.session = session
        self.depth: int = parent.depth + 1 if parent else 0
        self.nodes: list[Node] = []
        self.newest: Gate | None = None  # The last gate that was made, if it has no control.
        # For each open block: the nodes outside it, the functor that it applies, and its runs.
        self.blocks: list[tuple[list[Node], str, int]] = []
        # The sequence that the last `when` ended, its length then, and that block.
        self.last_when: tuple[list[Node], int, When] | None = None
        self.error: Fraction | None = None  # As declared.
        self.deferred: dict[Expr, Site | None] = {}  # Results of `defer`, which must be returned.
        self.unentered: dict[object, Site | None] = {}  # Blocks that await their `with`.
        self.fault: TraceError | None = None  # Kept from where Python would swallow it.
        self.scope = Scope(self, "operation", site)
        self.owners: list[Owner] = []  # The binding's parameters come first.
        self.known: dict[Qubit, tuple[int]] = {}  # The wires of the qubits that were met.
        # What the function reached by itself, and not as an argument.
        self.captures: dict[Owner, set[int]] = {}
        self.captured_values: dict[tuple[Expr, Scope], Expr] = {}
        self._binding = binding or Binding()
        self._holders: dict[tuple[Owner, range], Runs] = {}
        self._captured_runs: set[tuple[Owner, range]] = set()
        self._mirrors: dict[Owner, Owner] = {}
        self._next_wire = self._floor = self._span = 0
        self._variables = 0

    def open_block(self, functor: str = "", times: int = 1) -> list[Node]:
        """Start recording into a new list. Give what this returns to `close_block`."""
        if len(self.blocks) >= MAX_NESTING:
            raise too_deep()
        outside, self.nodes = self.nodes, []
        self.blocks.append((outside, functor, times))
        return outside

    def close_block(self, outside: list[Node]) -> list[Node]:
        if not self.blocks or self.blocks.pop()[0] is not outside:
            self.fault = self.fault or out_of_turn()
        inside, self.nodes = self.nodes, outside
        return inside

    def new_variable(self) -> Expr:
        self._variables += 1
        return variable(self._variables - 1)

    def claim(
        self,
        width: int,
        name: str,
        is_qubit: bool,
        site: Site | None = None,
        origin: Register | None = None,
    ) -> Owner:
        wires = range(self._next_wire, self._next_wire + width)
        self._next_wire = wires.stop
        self._span = max(self._span, wires.stop)
        self.owners.append(Owner(self, Declaration(name, wires, is_qubit), site, origin))
        return self.owners[-1]

    def release(self, owner: Owner) -> None:
        self.owners.remove(owner)
        owner.frame = None
        for qubit in owner._qubits.values():
            self.known.pop(qubit, None)
        self._next_wire = max(owner.wires.start, self._floor)

    def close(self) -> list[Node]:
        """End the frame's qubits and values, and hand over its nodes."""
        self.scope.frame = None
        for owner in self.owners:
            owner.frame = None
        nodes, self.nodes = self.nodes, []
        return nodes

    def label(self, wire: int) -> str:
        return next(o.declaration.label(wire) for o in self.owners if wire in o.wires)

    def targets(self, qubit: Qubit) -> tuple[int]:
        """The wire of one qubit, as a gate holds it. Inner loops look in `known` first."""
        if type(qubit) is not Qubit:
            raise not_a_qubit(qubit)
        if found := self.known.get(qubit):
            return found
        if qubit._owner.frame is self:
            return self.known.setdefault(qubit, qubit._targets)
        (wire,) = qubit._targets
        ((holder, run),) = self.holders(qubit._owner, range(wire, wire + 1))
        return self.known.setdefault(qubit, (self.wires(holder, run)[0],))

    def operands(self, qubits: Iterable[Qubit], what: str) -> tuple[int, ...]:
        """The wires of some single qubits, of which none comes twice."""
        wires = tuple([self.targets(qubit)[0] for qubit in qubits])
        if len(set(wires)) < len(wires):
            raise self.given_twice(Counter(wires).most_common()[0][0], what)
        return wires

    def runs(self, register: Register) -> list[range]:
        found = []
        for owner, run in register._runs:
            if owner.frame is self:
                found.append(run)
            elif len(run) == 1:
                (wire,) = self.targets(owner.qubit(run[0]))
                found.append(range(wire, wire + 1))
            else:
                found += [self.wires(*piece) for piece in self.holders(owner, run)]
        return found

    def distinct(self, qubits: Qubits, what: str) -> Wires:
        """The wires of some qubits, of which none comes twice."""
        if type(qubits) is Qubit:
            (wire,) = self.targets(qubits)
            return (range(wire, wire + 1),)
        wires = join(self.runs(as_register(qubits)))
        if len(wires) > 1 and (twice := repeated(wires)) is not None:
            raise self.given_twice(twice, what)
        return wires

    def given_twice(self, wire: int, what: str) -> TraceError:
        return TraceError(
            f"{what} is given the qubit {self.label(wire)} twice", "pass distinct qubits"
        )

    def holders(self, owner: Owner, run: range) -> Runs:
        """Some qubits, as runs of the innermost parameters or allocations that hold them."""
        if owner.frame is self or self.parent is None:
            return ((owner, run),)
        if (owner, run) not in self._holders:
            found: list[tuple[Owner, range]] = []
            for origin, wires in origins(((owner, run),)):
                for parameter, piece in self._binding.split(origin, wires):
                    if parameter is not None:
                        found.append((self.owners[parameter], piece))
                    elif origin.frame is self:
                        found.append((origin, piece))
                    else:
                        found += with_room(self.parent.holders, origin, piece)
            self._holders[owner, run] = tuple(found)
        return self._holders[owner, run]

    def wires(self, holder: Owner, run: range) -> range:
        """This frame's wires for a run that `holders` gave. Those of a caller are captured."""
        if holder.frame is self:
            return run
        if not holder.external and (not holder.frame or holder.frame.session is not self.session):
            raise _not_here(holder, run[0])
        if (holder, run) not in self._captured_runs:
            self._captured_runs.add((holder, run))
            if not self.captures.get(holder, set()).issuperset(run):
                # Captured inputs are numbered in this order, so it is part of the interface.
                self.captures[holder] = self.captures.pop(holder, set())
                self.captures[holder].update(run)
        return shifted(run, self._mirror(holder).wires.start - holder.wires.start)

    def _mirror(self, outer: Owner) -> Owner:
        """Local wires for a whole register of a caller, above any that were used so far."""
        if outer not in self._mirrors:
            self._next_wire = self._span
            name, wires, is_qubit = outer.declaration
            self._mirrors[outer] = self.claim(len(wires), name, is_qubit)
            self._floor = self._span
        return self._mirrors[outer]

    def captured(self) -> Runs:
        """The captured qubits, in runs of neighbours."""
        held = self.captures.items()
        return tuple([(holder, run) for holder, wires in held for run in from_wires(sorted(wires))])

    def expr(self, expr: Expr, scope: Scope | None) -> Expr:
        """This frame's name for a value, which each frame on the way here captures."""
        if scope is None:
            return expr
        if scope.frame is None:
            raise _escaped(scope)
        if scope.frame is self or not expr.is_open:
            return expr
        if scope.frame.session is not self.session:
            raise TraceError("this Value belongs to another trace", "pass a number instead")
        return self.capture((expr, scope))

    def capture(self, value: tuple[Expr, Scope]) -> Expr:
        if value not in self.captured_values:
            self.captured_values[value] = self.new_variable()
        return self.captured_values[value]


def too_deep() -> LimitError:
    return LimitError(
        f"blocks are nested more than {MAX_NESTING} deep in one operation",
        "decorate the recursive function with @operation; calls may nest far deeper",
    )


def without_with(block: object, site: Site | None) -> TraceError:
    name = type(block).__name__
    remedy = f"write `with {name}(...){' as r' * (name == 'allocate')}:`, and indent its block"
    return TraceError(f"{name}(...) does nothing without `with`", remedy, site)


def out_of_turn(site: Site | None = None) -> TraceError:
    return TraceError(
        "blocks must end in the reverse of the order that they began, each in its own operation",
        "finish or close a generator that yields inside a `with` before the block around it ends, "
        "and do not step through two such generators side by side",
        site,
    )


def _not_here(holder: Owner, wire: int) -> TraceError:
    name = holder.declaration.label(wire)
    if holder.frame:
        return TraceError(
            f"the qubit {name} belongs to another trace",
            "make this trace's inputs with qdsl.register(n) or qdsl.qubit()",
        )
    return TraceError(
        f"the qubit {name} is used after its `with allocate` block ended",
        "indent this line into the block",
        notes=[("it was allocated here", holder.site)],
    )


def _escaped(scope: Scope) -> TraceError:
    if scope.kind == "operation":
        return TraceError(
            "this Value was made in an operation that has returned",
            "return the Value from that operation",
            notes=[("the operation is here", scope.site)],
        )
    instead = "where(condition, a, b)" if scope.kind != "repeat" else "a Python for loop"
    return TraceError(
        f"this Value was made inside a `{scope.kind}` block and is used outside it",
        f"Python ran the block once, whatever happens at run time; use {instead}",
        notes=[("the block is here", scope.site)],
    )
