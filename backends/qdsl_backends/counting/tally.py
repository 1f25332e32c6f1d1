"""Adding up gates, once for each distinct body, in Python integers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

from qdsl_compiler.analysis.shapes import Census, Shape, example
from qdsl_compiler.decompositions.bases import Decomposer
from qdsl_compiler.ir import gates
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.gates import Cost, counted_name
from qdsl_compiler.ir.nodes import (
    Allocate,
    Body,
    Call,
    Gate,
    Measure,
    Node,
    Nodes,
    Repeat,
    Reset,
    When,
)
from qdsl_compiler.ir.traversal import memoised
from qdsl_compiler.ir.wires import size

DEARER_BRANCH = "an upper bound: a `when` counts as its dearer branch"
UNKNOWN_ANGLE = "an angle that is not known counts as a rotation, but may be a T or a Clifford"


@dataclass
class Tally:
    counts: Counter[str] = field(default_factory=Counter)
    inexact: dict[str, str] = field(default_factory=dict)
    ancillas: int = 0  # The most that are live at once.
    sure_ancillas: int = 0  # The same, whichever branches are taken.

    def add(self, other: Tally, times: int = 1, *, held: int = 0) -> None:
        counts = self.counts
        for name, number in other.counts.items():
            counts[name] += number * times
        if other.inexact:
            self.inexact = _weakest(self.inexact, other.inexact)
        self.ancillas = max(self.ancillas, other.ancillas + held)
        self.sure_ancillas = max(self.sure_ancillas, other.sure_ancillas + held)


def _weakest(*reasons: dict[str, str]) -> dict[str, str]:
    """An unknown angle may add T gates, so a field that it touches is not even an upper bound."""
    pairs = [pair for found in reasons for pair in found.items()]
    return dict(sorted(pairs, key=lambda pair: pair[1] == UNKNOWN_ANGLE))


def dearer(a: Tally, b: Tally) -> Tally:
    differing = (name for name in a.counts | b.counts if a.counts[name] != b.counts[name])
    inexact = _weakest(dict.fromkeys(differing, DEARER_BRANCH), a.inexact, b.inexact)
    ancillas = max(a.ancillas, b.ancillas), min(a.sure_ancillas, b.sure_ancillas)
    return Tally(a.counts | b.counts, inexact, *ancillas)


class Tallier:
    """Tallies bodies in plain form, where `weigh` gives the tally of one gate."""

    def __init__(
        self, weigh: Callable[[Shape], Tally], measure: str, census: Census | None = None
    ) -> None:
        self._weigh = weigh
        self._measure = measure
        self._census = census or Census()
        self._known: dict[Body, Tally] = {}

    def body(self, body: Body) -> Tally:
        return memoised(body, self._known, lambda pending: self.nodes(pending.nodes))

    def nodes(self, nodes: Nodes) -> Tally:
        total = Tally()
        shapes, others = self._census(nodes)
        for shape, times in shapes.items():
            total.add(self._weigh(shape), times)
        calls: dict[Body, int] = {}
        for node in others:
            if type(node) is Call:
                calls[node.body] = calls.get(node.body, 0) + 1
            else:
                self._add(total, node)
        for callee, times in calls.items():
            total.add(self.body(callee), times)
        return total

    def _add(self, total: Tally, node: Node) -> None:
        if type(node) is Repeat and node.times:
            total.add(self.nodes(node.nodes), node.times)
        elif type(node) is Allocate:
            total.add(self.nodes(node.nodes), held=len(node.register.wires))
        elif type(node) is When:
            total.add(dearer(self.nodes(node.nodes), self.nodes(node.otherwise)))
        elif isinstance(node, Measure | Reset):
            total.counts[self._measure if type(node) is Measure else "reset"] += size(node.wires)


@lru_cache(maxsize=4096)
def by_name(shape: Shape) -> Tally:
    """A gate as itself."""
    kind, controls, *_ = shape
    return Tally(Counter([counted_name(kind, controls)] if controls or kind.width else []))


@lru_cache(maxsize=4096)
def by_class(shape: Shape) -> Tally:
    """A gate as the tally of the circuit that the `toffoli` basis has for it."""
    gate = example(shape)
    circuit = tuple(Decomposer("toffoli", free=len(gate.controls + gate.targets))(gate))
    return Tallier(_basis_gate, "measurements").nodes(circuit)


def _basis_gate(shape: Shape) -> Tally:
    gate = example(shape)
    tally = Tally(Counter(classes(gate)))
    if Expr in map(type, gate.angles) and gate.targets:
        tally.inexact = dict.fromkeys(("t", "rotations", "clifford"), UNKNOWN_ANGLE)
    return tally


def classes(gate: Gate) -> tuple[str, ...]:
    """The fields that a gate of the `toffoli` basis adds one to."""
    if len(gate.controls) == 2:
        return ("measurements",) if gate.kind is gates.ANDDG else ("toffoli",)
    return ("cnot", "clifford") if gate.controls else _FIELDS[gate.kind.cost(gate.angles)]


_FIELDS = {
    Cost.FREE: (),
    Cost.CLIFFORD: ("clifford",),
    Cost.T: ("t",),
    Cost.ROTATION: ("rotations",),
}
