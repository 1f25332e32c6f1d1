"""Adding up gates, once for each distinct body, in Python integers."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import assert_never

from qdsl_backends.counting.counts import TOTALS, with_reason
from qdsl_backends.counting.placeholders import Assumption, assumption, reasons
from qdsl_compiler.ir import gates, nodes as ir
from qdsl_compiler.ir.angles import NEARLY_EXACT, eighth_turn_near
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.gates import Cost, counted_name
from qdsl_compiler.ir.nodes import Body, Nodes
from qdsl_compiler.ir.traversal import memoised, not_plain
from qdsl_compiler.ir.wires import size

CALLS = "calls of "  # Before a placeholder's name, among the counts.
DEARER_BRANCH = "an upper bound: a `when` counts as its dearer branch"
DECLARED_CALLS = "some of these calls are part of a declared cost"
UNKNOWN_ANGLE = "an angle that is not known counts as a rotation, but may be a T or a Clifford"
NEARLY_EXACT_ANGLE = (
    "a nearly exact angle, within 1e-6 of a multiple of pi/4, counts as a rotation; "
    "compile(error=…) rounds it"
)


@dataclass(repr=False)
class Tally:
    """The totals of some nodes, and the doubts about them."""

    counts: Counter[str] = field(default_factory=Counter)
    unsure: dict[str, str] = field(default_factory=dict)  # Why a run may cost something else.
    roundable: set[str] = field(default_factory=set)  # What nearly exact angles bear on.
    assumed: set[Assumption] = field(default_factory=set)

    @property
    def calls(self) -> dict[str, int]:
        """Of each placeholder."""
        found = sorted(item for item in self.counts.items() if item[0].startswith(CALLS))
        return {name.removeprefix(CALLS): times for name, times in found if times}

    @property
    def inexact(self) -> dict[str, str]:
        found = with_reason(self.unsure, self.roundable, NEARLY_EXACT_ANGLE)
        for why in reasons(self.assumed):
            found = with_reason(found, TOTALS, why)
        return found

    def add(self, other: Tally, times: int = 1) -> None:
        counts = self.counts
        for name, number in other.counts.items():
            counts[name] += number * times
        if other.unsure:
            self.unsure = _weakest(self.unsure, other.unsure)
        self.roundable |= other.roundable
        self.assumed |= other.assumed


def _weakest(*reasons: dict[str, str]) -> dict[str, str]:
    """An unknown angle may add T gates, so a field that it touches is not even an upper bound."""
    pairs = [pair for found in reasons for pair in found.items()]
    return dict(sorted(pairs, key=lambda pair: pair[1] == UNKNOWN_ANGLE))


def dearer(a: Tally, b: Tally) -> Tally:
    differing = (name for name in a.counts | b.counts if a.counts[name] != b.counts[name])
    unsure = _weakest(dict.fromkeys(differing, DEARER_BRANCH), a.unsure, b.unsure)
    return Tally(a.counts | b.counts, unsure, a.roundable | b.roundable, a.assumed | b.assumed)


class Tallier:
    """Tallies bodies in plain form: by the gates' own names, or by the fields of `Counts`."""

    def __init__(self, *, by_name: bool = False) -> None:
        self._by_name = by_name
        self._known: dict[Body, Tally] = {}

    def body(self, body: Body) -> Tally:
        return memoised(body, self._known, lambda pending: self.nodes(pending.nodes))

    def nodes(self, nodes: Nodes) -> Tally:
        total = Tally()
        for node in nodes:
            match node:
                case ir.Gate():
                    self._add_gate(total, node)
                case ir.Call(adjoint=False, controls=()):
                    total.add(self.body(node.body))
                case ir.Repeat() | ir.Allocate():
                    for part in node.parts:
                        total.add(self.nodes(part.nodes if part.times else ()), part.times)
                case ir.When():
                    total.add(dearer(self.nodes(node.nodes), self.nodes(node.otherwise)))
                case ir.Measure():
                    total.counts["measure" if self._by_name else "measurements"] += size(node.wires)
                case ir.Reset():
                    total.counts["reset"] += size(node.wires)
                case ir.Placeholder():
                    self._add_placeholder(total, node)
                case ir.Barrier() | ir.Probe():
                    pass
                case ir.Call() | ir.Conjugation() | ir.Control() | ir.Parallel():
                    raise not_plain(node)
                case _:
                    assert_never(node)
        return total

    def _add_placeholder(self, total: Tally, node: ir.Placeholder) -> None:
        if not self._by_name:
            total.counts.update({name: n for name, n in node.cost.figures if name in TOTALS})
            for name, times in ((node.name, 1), *node.cost.calls):
                total.counts[CALLS + name] += times
            total.unsure |= {CALLS + name: DECLARED_CALLS for name, _ in node.cost.calls}
            total.assumed.add(assumption(node))

    def _add_gate(self, total: Tally, gate: ir.Gate) -> None:
        if self._by_name:
            if gate.controls or gate.targets:
                total.counts[counted_name(gate.kind, len(gate.controls))] += 1
            return
        for name in classes(gate):
            total.counts[name] += 1
        for angle in gate.angles if gate.targets else ():
            if isinstance(angle, Expr):
                total.unsure |= dict.fromkeys(("t", "rotations", "clifford"), UNKNOWN_ANGLE)
            elif isinstance(angle, float) and (exact := eighth_turn_near(angle, NEARLY_EXACT)):
                total.roundable |= {"rotations", *_FIELDS[gate.kind.cost([exact])]}


def classes(gate: ir.Gate) -> tuple[str, ...]:
    """The fields that a gate of the `toffoli` basis adds one to."""
    kind, controls = gate.kind, len(gate.controls)
    if not controls and kind.is_basic:
        return _FIELDS[kind.cost(gate.angles)]
    return _CONTROLLED[kind, controls]


_FIELDS = {
    Cost.FREE: (),
    Cost.CLIFFORD: ("clifford",),
    Cost.T: ("t",),
    Cost.ROTATION: ("rotations",),
}
_CONTROLLED = {
    (gates.X, 1): ("cnot", "clifford"),
    (gates.Z, 1): ("cnot", "clifford"),
    (gates.X, 2): ("toffoli",),
    (gates.AND, 2): ("toffoli",),
    (gates.ANDDG, 2): ("measurements",),
}
