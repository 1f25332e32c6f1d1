"""Adding up gates, once for each distinct body, in Python integers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import assert_never

from qdsl_compiler.ir import gates, nodes as ir
from qdsl_compiler.ir.angles import NEARLY_EXACT, eighth_turn_near
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.flattening import not_plain
from qdsl_compiler.ir.gates import Cost, counted_name
from qdsl_compiler.ir.nodes import Body, Nodes
from qdsl_compiler.ir.traversal import memoised
from qdsl_compiler.ir.wires import size

DEARER_BRANCH = "an upper bound: a `when` counts as its dearer branch"
UNKNOWN_ANGLE = "an angle that is not known counts as a rotation, but may be a T or a Clifford"
NEARLY_EXACT_ANGLE = (
    "a nearly exact angle, within 1e-6 of a multiple of pi/4, counts as a rotation; "
    "compile(error=…) rounds it"
)


@dataclass
class Tally:
    counts: Counter[str] = field(default_factory=Counter)
    unsure: dict[str, str] = field(default_factory=dict)  # Why a run may cost something else.
    roundable: set[str] = field(default_factory=set)  # What nearly exact angles bear on.

    @property
    def inexact(self) -> dict[str, str]:
        return with_roundable(self.unsure, self.roundable)

    def add(self, other: Tally, times: int = 1) -> None:
        counts = self.counts
        for name, number in other.counts.items():
            counts[name] += number * times
        if other.unsure:
            self.unsure = _weakest(self.unsure, other.unsure)
        self.roundable |= other.roundable


def with_roundable(unsure: dict[str, str], roundable: Iterable[str]) -> dict[str, str]:
    """A field may have both reasons, and neither implies the other."""
    return unsure | {
        name: f"{unsure[name]}; and {NEARLY_EXACT_ANGLE}" if name in unsure else NEARLY_EXACT_ANGLE
        for name in sorted(roundable)
    }


def _weakest(*reasons: dict[str, str]) -> dict[str, str]:
    """An unknown angle may add T gates, so a field that it touches is not even an upper bound."""
    pairs = [pair for found in reasons for pair in found.items()]
    return dict(sorted(pairs, key=lambda pair: pair[1] == UNKNOWN_ANGLE))


def dearer(a: Tally, b: Tally) -> Tally:
    differing = (name for name in a.counts | b.counts if a.counts[name] != b.counts[name])
    unsure = _weakest(dict.fromkeys(differing, DEARER_BRANCH), a.unsure, b.unsure)
    return Tally(a.counts | b.counts, unsure, a.roundable | b.roundable)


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
                case ir.Barrier():
                    pass
                case ir.Call() | ir.Conjugation() | ir.Control():
                    raise not_plain(node)
                case _:
                    assert_never(node)
        return total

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
