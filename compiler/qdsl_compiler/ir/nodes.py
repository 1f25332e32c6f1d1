"""The kinds of node, and the bodies that hold them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, final

from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.gates import GateAngle, GateKind
from qdsl_compiler.ir.wires import Wires
from qdsl_compiler.support.errors import Site

# Blocks inside one body. Calls may nest to any depth.
MAX_NESTING = 250

# What a body returns: nothing, or expressions, alone or in tuples and lists.
Result: TypeAlias = "Expr | tuple[Result, ...] | list[Result] | None"


class Declaration(NamedTuple):
    """A named register, or a lone qubit."""

    name: str
    wires: range
    is_qubit: bool = False

    def label(self, wire: int) -> str:
        return self.name if self.is_qubit else f"{self.name}[{wire - self.wires.start}]"


class Gate(NamedTuple):
    kind: GateKind
    targets: tuple[int, ...]
    controls: tuple[int, ...] = ()
    angles: tuple[GateAngle, ...] = ()
    site: Site | None = None


class Call(NamedTuple):
    """`wires` binds all the callee's registers, end to end. `results` is empty, or has a
    variable for each leaf of the callee's result."""

    body: Body
    wires: Wires
    values: tuple[Expr, ...] = ()
    results: tuple[Expr, ...] = ()
    controls: tuple[int, ...] = ()
    adjoint: bool = False
    site: Site | None = None


class Conjugation(NamedTuple):
    """`outer`, then `nodes`, then the inverse of `outer`. Controls reach only `nodes`."""

    outer: Nodes
    nodes: Nodes
    site: Site | None = None


class Control(NamedTuple):
    """A block under controls, kept whole so that several controls are combined only once."""

    controls: tuple[int, ...]
    nodes: Nodes
    site: Site | None = None


class Repeat(NamedTuple):
    times: int
    nodes: Nodes
    site: Site | None = None


class Allocate(NamedTuple):
    """A scope whose register starts and ends at |0⟩."""

    register: Declaration
    nodes: Nodes
    site: Site | None = None


class When(NamedTuple):
    """`nodes` if `condition` is not zero, else `otherwise`. Variables made in a branch stay
    there; each of `results` is a new variable, and its value after either branch."""

    condition: Expr
    nodes: Nodes
    otherwise: Nodes = ()
    results: tuple[tuple[Expr, Expr, Expr], ...] = ()
    site: Site | None = None


class Measure(NamedTuple):
    """Reads `wires` into a variable, as an integer with the first wire lowest."""

    wires: Wires
    result: Expr
    site: Site | None = None


class Reset(NamedTuple):
    wires: Wires
    site: Site | None = None


class Barrier(NamedTuple):
    wires: Wires
    site: Site | None = None


Block: TypeAlias = Conjugation | Control | Repeat | Allocate | When
Node: TypeAlias = Gate | Call | Block | Measure | Reset | Barrier
Nodes: TypeAlias = tuple[Node, ...]
_ONE_PART = (Control, Repeat, Allocate)

# These build a node from a tuple of all its fields, in half the time of `Gate(...)`.
if TYPE_CHECKING:

    def new_gate(fields: tuple[Any, ...], /) -> Gate: ...
    def new_call(fields: tuple[Any, ...], /) -> Call: ...

else:
    new_gate = partial(tuple.__new__, Gate)
    new_call = partial(tuple.__new__, Call)


@final
class Body:
    """One traced operation. Bodies are immutable, shared, and compared by identity.

    `adjoint` and `controlled` are custom specialisations with the same parameters, the second
    after one control qubit. `error` bounds what approximation has done to one run of this body's
    own gates, not counting its callees.
    """

    def __init__(
        self,
        name: str,
        registers: Sequence[Declaration],
        nodes: Iterable[Node],
        *,
        values: Sequence[tuple[str, Expr]] = (),
        result: Result = None,
        adjoint: Body | None = None,
        controlled: Body | None = None,
        error: float = 0.0,
        detail: str = "",
        site: Site | None = None,
    ) -> None:
        self.name = identifier(name)
        self.registers = tuple(registers)
        self.nodes = tuple(nodes)
        self.values = tuple(values)
        self.result = result
        self.adjoint = adjoint
        self.controlled = controlled
        self.error = error
        self.detail = detail  # The Python arguments, for readers.
        self.site = site

        self.inputs = tuple([register.wires for register in self.registers])
        self.width = sum(map(len, self.inputs))
        self._index()

    def _index(self) -> None:
        # Every node but the gates, at any nesting. Most analyses need nothing else.
        self.structure = structure(self.nodes)
        self.calls: list[Call] = []
        self.span: int = max([0] + [run.stop for run in self.inputs])
        self.irreversible: Node | None = None
        self.has_barrier: bool = False
        callees: dict[Any, None] = {}
        for node in self.structure:
            if type(node) is Call:
                self.calls.append(node)
                callees[node.body] = None
            elif type(node) is Allocate:
                self.span = max(self.span, node.register.wires.stop)
        if self.structure:
            self.irreversible = _first_irreversible(self.structure)
            self.has_barrier = _has_barrier(self.structure)
        customs = filter(None, (self.adjoint, self.controlled))
        self.dependencies: tuple[Body, ...] = (*callees, *customs)

    def replace(self, **changes: Any) -> Body:
        if changes.keys() <= _KEEP_PARAMETERS:
            twin = object.__new__(Body)
            twin.__dict__ = self.__dict__ | changes
            twin.nodes = tuple(twin.nodes)
            twin._index()
            return twin
        return Body(**{field: getattr(self, field) for field in _BODY_FIELDS} | changes)

    def __repr__(self) -> str:
        return f"<body {self.name}>"


_KEEP_PARAMETERS = {"nodes", "result", "adjoint", "controlled", "error", "detail", "site"}
_BODY_FIELDS = ("name", "registers", "values", *_KEEP_PARAMETERS)


def identifier(name: str) -> str:
    """`name` in letters, digits, `_` and `.`, so that any format can hold it."""
    if name.isascii() and name.isidentifier():
        return name
    name = re.sub(r"[^\w.]+", "_", name).strip("_.") or "unnamed"
    return name if re.match(r"[^\W\d]", name) else f"_{name}"


def blocks(node: Node) -> tuple[Nodes, ...]:
    """The sequences directly inside a node."""
    if type(node) is Conjugation:
        return node.outer, node.nodes
    if type(node) is When:
        return node.nodes, node.otherwise
    return (node.nodes,) if isinstance(node, _ONE_PART) else ()


def with_blocks(node: Node, parts: Sequence[Nodes]) -> Node:
    """`node` with other sequences in the places that `blocks` reads."""
    if type(node) is Conjugation:
        return Conjugation(parts[0], parts[1], node.site)
    if type(node) is When:
        return When(node.condition, parts[0], parts[1], node.results, node.site)
    return node._replace(nodes=parts[0]) if isinstance(node, _ONE_PART) else node


def structure(nodes: Iterable[Node]) -> list[Node]:
    """The nodes that are not gates, at any nesting, each before those inside it."""
    found = []
    for node in [node for node in nodes if type(node) is not Gate]:
        found.append(node)
        if type(node) is not Call:
            for part in blocks(node):
                found += structure(part)
    return found


def first_irreversible(nodes: Iterable[Node]) -> Node | None:
    """The first measurement or reset that these nodes run, here or in a callee."""
    return _first_irreversible(structure(nodes))


def has_barrier(nodes: Iterable[Node]) -> bool:
    return _has_barrier(structure(nodes))


def _first_irreversible(found: Iterable[Node]) -> Node | None:
    for node in found:
        if type(node) is Call:
            if node.body.irreversible or node.results:
                return node.body.irreversible or node
        elif type(node) in (Measure, Reset) or (type(node) is When and node.results):
            return node
    return None


def _has_barrier(found: Iterable[Node]) -> bool:
    return True in [n.body.has_barrier if type(n) is Call else type(n) is Barrier for n in found]


def leaves(result: Result) -> Iterator[Expr]:
    if isinstance(result, Expr):
        yield result
    elif result is not None:
        for part in result:
            yield from leaves(part)


def map_result(result: Any, function: Any) -> Any:
    """The same tuples and lists, with `function` applied to each leaf."""
    if isinstance(result, tuple | list):
        parts = [map_result(part, function) for part in result]
        return parts if isinstance(result, list) else tuple(parts)
    return None if result is None else function(result)
