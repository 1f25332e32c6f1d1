"""The kinds of node, and the bodies that hold them."""

from __future__ import annotations

import re
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from operator import attrgetter
from typing import (
    Any,
    ClassVar,
    NamedTuple,
    Self,
    TypeAlias,
    TypeVar,
    cast,
    dataclass_transform,
    final,
)

from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.gates import GateAngle, GateKind
from qdsl_compiler.ir.relabelling import Relabelling
from qdsl_compiler.ir.wires import Wires, bits, mask
from qdsl_compiler.support.errors import Site

T = TypeVar("T")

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

    def at(self, start: int) -> Declaration:
        """The same register on the wires from `start` up."""
        return Declaration(self.name, range(start, start + len(self.wires)), self.is_qubit)


@dataclass(slots=True)
class Part:
    """A sequence inside a node, and how often it runs in one run of that node."""

    nodes: Nodes
    times: int = 1
    is_frame: bool = False  # It runs once each way, and no functor on the node reaches it.


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def _node(kind: type[T]) -> type[T]:
    # mypy keeps nodes immutable. Python's own `frozen` would triple the time to make one.
    return dataclass(slots=True, unsafe_hash=True, repr=False)(kind)


class _Node:
    """What every node answers for itself. Apart from `support`, that leaves out its parts."""

    __slots__ = ()
    is_choice: ClassVar[bool] = False  # Whether only one of its parts runs.

    @property
    @abstractmethod
    def site(self) -> Site | None: ...

    @property
    def parts(self) -> tuple[Part, ...]:
        return ()

    @property
    def controls(self) -> tuple[int, ...]:
        return ()

    @property
    def allocates(self) -> range:
        return range(0)

    @property
    def reads(self) -> Sequence[Expr]:
        return ()

    @property
    def defines(self) -> Sequence[Expr]:
        return ()

    @property
    def irreversible(self) -> Node | None:
        """The node that leaves it with no inverse: itself, or one in its callee."""
        return None

    @property
    def is_barrier(self) -> bool:
        return False

    @abstractmethod
    def support(self) -> int:
        """The mask of the wires that it names, except those that it allocates."""

    @abstractmethod
    def moved(self, to: Relabelling, site: Site | None = None) -> Self:
        """A copy on other wires. Whatever has no line of its own takes `site`."""

    @abstractmethod
    def inverse(self) -> Self:
        """A call is flagged, not opened. What is irreversible stays as it is."""

    def with_parts(self, parts: Sequence[Nodes]) -> Self:
        return self

    def __repr__(self) -> str:
        own = [repr(getattr(self, field.name)) for field in fields(cast(Any, self))]
        return f"{type(self).__name__}({', '.join(own)})"


@final
@_node
class Gate(_Node):
    kind: GateKind
    targets: tuple[int, ...]
    controls: tuple[int, ...] = ()
    angles: tuple[GateAngle, ...] = ()
    site: Site | None = None

    @property
    def reads(self) -> Sequence[Expr]:
        return [angle for angle in self.angles if type(angle) is Expr]

    def support(self) -> int:
        return bits(self.targets + self.controls)

    def moved(self, to: Relabelling, site: Site | None = None) -> Gate:
        controls = self.controls and to.operands(self.controls)
        return Gate(self.kind, to.operands(self.targets), controls, self.angles, self.site or site)

    def inverse(self) -> Gate:
        kind, angles = self.kind, self.angles
        if not (angles or kind.inverse_name):
            return self
        return Gate(
            kind.inverse, self.targets, self.controls, kind.inverse_angles(angles), self.site
        )

    def with_controls(self, controls: tuple[int, ...]) -> Gate:
        return Gate(self.kind, self.targets, controls, self.angles, self.site)

    def with_angles(self, angles: tuple[GateAngle, ...]) -> Gate:
        return Gate(self.kind, self.targets, self.controls, angles, self.site)

    def on_line(self, site: Site) -> Gate:
        return Gate(self.kind, self.targets, self.controls, self.angles, site)


@final
@_node
class Call(_Node):
    """`wires` binds all the callee's registers, end to end. `results` is empty, or has a
    variable for each leaf of the callee's result."""

    body: Body
    wires: Wires
    values: tuple[Expr, ...] = ()
    results: tuple[Expr, ...] = ()
    controls: tuple[int, ...] = ()
    adjoint: bool = False
    site: Site | None = None

    @property
    def reads(self) -> Sequence[Expr]:
        return self.values

    @property
    def defines(self) -> Sequence[Expr]:
        return self.results

    @property
    def irreversible(self) -> Node | None:
        return self.body.irreversible or (self if self.results else None)

    @property
    def is_barrier(self) -> bool:
        return self.body.has_barrier

    def support(self) -> int:
        return mask(self.wires) | bits(self.controls)

    def moved(self, to: Relabelling, site: Site | None = None) -> Call:
        wires, controls = to.runs(self.wires), to.operands(self.controls)
        return replace(self, wires=wires, controls=controls, site=self.site or site)

    def inverse(self) -> Call:
        return self._with(self.body, self.controls, not self.adjoint)

    def with_controls(self, controls: tuple[int, ...]) -> Call:
        return self._with(self.body, controls, self.adjoint)

    def with_body(self, body: Body) -> Call:
        return self if body is self.body else self._with(body, self.controls, self.adjoint)

    def with_values(self, body: Body, values: tuple[Expr, ...]) -> Call:
        return Call(body, self.wires, values, self.results, self.controls, self.adjoint, self.site)

    def _with(self, body: Body, controls: tuple[int, ...], adjoint: bool) -> Call:
        return Call(body, self.wires, self.values, self.results, controls, adjoint, self.site)


class _Block(_Node):
    __slots__ = ()

    @property
    @abstractmethod
    def parts(self) -> tuple[Part, ...]: ...

    @abstractmethod
    def with_parts(self, parts: Sequence[Nodes]) -> Self: ...

    def support(self) -> int:
        found = bits(self.controls)
        for part in self.parts:
            found |= touched(part.nodes)
        return found & ~mask((self.allocates,))

    def moved(self, to: Relabelling, site: Site | None = None) -> Self:
        parts = [tuple([node.moved(to, site) for node in part.nodes]) for part in self.parts]
        return replace(self.with_parts(parts), site=self.site or site)  # type: ignore[type-var]

    def inverse(self) -> Self:
        parts = [p.nodes if p.is_frame else tuple(inverse(p.nodes)) for p in self.parts]
        return self.with_parts(parts)


@final
@_node
class Conjugation(_Block):
    """`outer`, then `nodes`, then the inverse of `outer`. Controls reach only `nodes`."""

    outer: Nodes
    nodes: Nodes
    site: Site | None = None

    @property
    def parts(self) -> tuple[Part, ...]:
        return Part(self.outer, 2, True), Part(self.nodes)

    def with_parts(self, parts: Sequence[Nodes]) -> Conjugation:
        return Conjugation(parts[0], parts[1], self.site)


@final
@_node
class Control(_Block):
    """A block under controls, kept whole so that several controls are combined only once."""

    controls: tuple[int, ...] = field()
    nodes: Nodes
    site: Site | None = None

    @property
    def parts(self) -> tuple[Part, ...]:
        return (Part(self.nodes),)

    def with_parts(self, parts: Sequence[Nodes]) -> Control:
        return Control(self.controls, parts[0], self.site)

    def with_controls(self, controls: tuple[int, ...]) -> Control:
        return Control(controls, self.nodes, self.site)

    def moved(self, to: Relabelling, site: Site | None = None) -> Control:
        return _Block.moved(self, to, site).with_controls(to.operands(self.controls))


@final
@_node
class Repeat(_Block):
    times: int
    nodes: Nodes
    site: Site | None = None

    @property
    def parts(self) -> tuple[Part, ...]:
        return (Part(self.nodes, self.times),)

    def with_parts(self, parts: Sequence[Nodes]) -> Repeat:
        return Repeat(self.times, parts[0], self.site)


@final
@_node
class Parallel(_Block):
    """Lanes that run in order, but do not reuse each other's ancillas."""

    lanes: tuple[Nodes, ...]
    site: Site | None = None

    @staticmethod
    def of(lanes: Sequence[Nodes], site: Site | None) -> Nodes:
        """A block, unless there is nothing to put side by side."""
        return (Parallel(tuple(lanes), site),) if len(lanes) > 1 else lanes[0] if lanes else ()

    @property
    def parts(self) -> tuple[Part, ...]:
        return tuple(map(Part, self.lanes))

    def with_parts(self, parts: Sequence[Nodes]) -> Parallel:
        return Parallel(tuple(parts), self.site)

    def inverse(self) -> Parallel:
        return self.with_parts([tuple(inverse(lane)) for lane in reversed(self.lanes)])


@final
@_node
class Allocate(_Block):
    """A scope whose register starts and ends at |0⟩."""

    register: Declaration
    nodes: Nodes
    site: Site | None = None

    @property
    def parts(self) -> tuple[Part, ...]:
        return (Part(self.nodes),)

    @property
    def allocates(self) -> range:
        return self.register.wires

    def with_parts(self, parts: Sequence[Nodes]) -> Allocate:
        return Allocate(self.register, parts[0], self.site)

    def moved(self, to: Relabelling, site: Site | None = None) -> Allocate:
        (start,) = to.operands(self.allocates[:1]) or (0,)
        return replace(_Block.moved(self, to, site), register=self.register.at(start))


@final
@_node
class When(_Block):
    """`nodes` if `condition` is not zero, else `otherwise`. Variables made in a branch stay
    there; each of `results` is a new variable, and its value after either branch."""

    is_choice: ClassVar[bool] = True

    condition: Expr
    nodes: Nodes
    otherwise: Nodes = ()
    results: tuple[tuple[Expr, Expr, Expr], ...] = ()
    site: Site | None = None

    @property
    def parts(self) -> tuple[Part, ...]:
        return Part(self.nodes), Part(self.otherwise)

    @property
    def reads(self) -> Sequence[Expr]:
        return [self.condition, *(side for _, *sides in self.results for side in sides)]

    @property
    def defines(self) -> Sequence[Expr]:
        return [name for name, _, _ in self.results]

    @property
    def irreversible(self) -> Node | None:
        return self if self.results else None

    def with_parts(self, parts: Sequence[Nodes]) -> When:
        return When(self.condition, parts[0], parts[1], self.results, self.site)


@_node
class _OnWires(_Node):
    wires: Wires

    def support(self) -> int:
        return mask(self.wires)

    def moved(self, to: Relabelling, site: Site | None = None) -> Self:
        return replace(self, wires=to.runs(self.wires), site=self.site or site)  # type: ignore[call-arg]

    def inverse(self) -> Self:
        return self


@final
@_node
class Measure(_OnWires):
    """Reads `wires` into a variable, as an integer with the first wire lowest."""

    result: Expr
    site: Site | None = None

    @property
    def defines(self) -> Sequence[Expr]:
        return (self.result,)

    @property
    def irreversible(self) -> Node:
        return self


@final
@_node
class Reset(_OnWires):
    site: Site | None = None

    @property
    def irreversible(self) -> Node:
        return self


@final
@_node
class Barrier(_OnWires):
    site: Site | None = None

    @property
    def is_barrier(self) -> bool:
        return True


@_node
class _Opaque(_Node):
    """A node that no pass sees into, or moves a gate through. It carries its own controls."""

    wires: Wires
    controls: tuple[int, ...] = field(default=(), kw_only=True)
    site: Site | None = field(default=None, kw_only=True)

    @property
    def is_barrier(self) -> bool:
        return True

    def support(self) -> int:
        return mask(self.wires) | bits(self.controls)

    def moved(self, to: Relabelling, site: Site | None = None) -> Self:
        wires, controls = to.runs(self.wires), to.operands(self.controls)
        return replace(self, wires=wires, controls=controls, site=self.site or site)

    def with_controls(self, controls: tuple[int, ...]) -> Self:
        return replace(self, controls=controls)


class DeclaredCost(NamedTuple):
    """What a placeholder says that it costs. The default is a cost that is not known."""

    figures: tuple[tuple[str, int], ...] = ()  # Those of `FIELDS` that are not 0.
    calls: tuple[tuple[str, int], ...] = ()  # Of the placeholders that it stands for in turn.
    controls: int = 0  # How many it pays for.
    or_more: bool = True

    def figure(self, name: str) -> int:
        return dict(self.figures).get(name, 0)


@final
@_node
class Placeholder(_Opaque):
    """An operation that is not written yet. Its `wires` include its ancillas."""

    FIELDS: ClassVar = (
        *("t", "toffoli", "rotations", "measurements", "cnot", "clifford"),
        *("depth", "t_depth", "toffoli_depth", "rotation_depth"),
    )

    name: str
    cost: DeclaredCost = field(default=DeclaredCost())
    values: tuple[Expr, ...] = ()
    adjoint: bool = False

    @property
    def reads(self) -> Sequence[Expr]:
        return self.values

    def inverse(self) -> Placeholder:
        return replace(self, adjoint=not self.adjoint)


@final
@_node
class Probe(_Opaque):
    """Where its controls are on, a simulator checks that `wires` hold `expected`, or with None
    prints their state."""

    expected: Expr | None = None
    label: str = ""

    @property
    def reads(self) -> Sequence[Expr]:
        return () if self.expected is None else (self.expected,)

    def inverse(self) -> Probe:
        return self


Block: TypeAlias = Conjugation | Control | Repeat | Parallel | Allocate | When
Node: TypeAlias = Gate | Call | Block | Measure | Reset | Barrier | Placeholder | Probe
Nodes: TypeAlias = tuple[Node, ...]


@final
@dataclass(eq=False, repr=False)
class Body:
    """One traced operation. Bodies are immutable, shared, and compared by identity.

    `adjoint` and `controlled` are custom specialisations with the same parameters, the second
    after one control qubit. `error` bounds what approximation has done to one run of this body's
    own gates, or was declared for them, not counting its callees.
    """

    name: str
    registers: tuple[Declaration, ...]
    nodes: Nodes
    values: tuple[tuple[str, Expr], ...]
    result: Result
    adjoint: Body | None
    controlled: Body | None
    error: float
    detail: str  # The Python arguments, for readers.
    site: Site | None

    def __init__(
        self,
        name: str,
        registers: Iterable[Declaration],
        nodes: Iterable[Node],
        *,
        values: Iterable[tuple[str, Expr]] = (),
        result: Result = None,
        adjoint: Body | None = None,
        controlled: Body | None = None,
        error: float = 0.0,
        detail: str = "",
        site: Site | None = None,
    ) -> None:
        self.name, self.registers, self.nodes = identifier(name), tuple(registers), tuple(nodes)
        self.values, self.result = tuple(values), result
        self.adjoint, self.controlled = adjoint, controlled
        self.error, self.detail, self.site = error, detail, site

        self.inputs: Wires = tuple(map(_WIRES, self.registers))
        self.width = sum(map(len, self.inputs))
        # Every node but the gates, at any nesting. Most analyses need nothing else.
        self.structure = structure(self.nodes)
        self.calls: list[Call] = []
        self.span = max([0, *map(_STOP, self.inputs)])
        self.irreversible: Node | None = None
        self.has_barrier = False
        callees: dict[Body, None] = {}
        for node in self.structure:
            if type(node) is Call:
                self.calls.append(node)
                callees[node.body] = None
            elif (stop := node.allocates.stop) > self.span:
                self.span = stop
            self.irreversible = self.irreversible or node.irreversible
            self.has_barrier |= node.is_barrier
        self.dependencies = (*callees, *filter(None, (adjoint, controlled)))

    def replace(self, **changes: Any) -> Body:
        return Body(**dict(zip(self.__match_args__, _FIELDS(self), strict=True), **changes))

    def __repr__(self) -> str:
        return f"<body {self.name}>"


_FIELDS = attrgetter(*Body.__match_args__)
_WIRES, _STOP = attrgetter("wires"), attrgetter("stop")


def identifier(name: str) -> str:
    """`name` in letters, digits, `_` and `.`, so that any format can hold it."""
    if name.isascii() and name.isidentifier():
        return name
    name = re.sub(r"[^\w.]+", "_", name).strip("_.") or "unnamed"
    return name if re.match(r"[^\W\d]", name) else f"_{name}"


def inverse(nodes: Sequence[Node]) -> list[Node]:
    return [node.inverse() for node in reversed(nodes)]


def touched(nodes: Iterable[Node]) -> int:
    """The union of the nodes' supports."""
    found = 0
    loose: set[int] = set()
    for node in nodes:
        if type(node) is Gate:
            loose.update(node.targets + node.controls)
        else:
            found |= node.support()
    return found | bits(loose)


def heading(node: Node) -> Node:
    """A node without its parts or its line."""
    return replace(node.with_parts([()] * len(node.parts)), site=None)


def structure(nodes: Iterable[Node]) -> list[Node]:
    """The nodes that are not gates, at any nesting, each before those inside it."""
    found: list[Node] = []
    for node in nodes:
        if type(node) is not Gate:
            found.append(node)
            for part in () if type(node) is Call else node.parts:
                found += structure(part.nodes)
    return found


def first_irreversible(nodes: Iterable[Node]) -> Node | None:
    """The first measurement or reset that these nodes run, here or in a callee."""
    for node in nodes:
        if type(node) is not Gate:
            found = node.irreversible
            for part in node.parts:
                found = found or first_irreversible(part.nodes)
            if found:
                return found
    return None


def has_barrier(nodes: Iterable[Node]) -> bool:
    return any(node.is_barrier for node in structure(nodes))


def leaves(result: Result) -> Iterator[Expr]:
    if isinstance(result, Expr):
        yield result
    elif result is not None:
        for part in result:
            yield from leaves(part)


def map_result(result: Any, function: Callable[[Any], object]) -> Any:
    """The same tuples and lists, with `function` applied to each leaf."""
    if isinstance(result, tuple | list):
        parts = [map_result(part, function) for part in result]
        return parts if isinstance(result, list) else tuple(parts)
    return None if result is None else function(result)
