"""Adding up gates, once for each distinct body, in Python integers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, TypeAlias

from qdsl_compiler.ir import gates
from qdsl_compiler.ir.angles import Angle, eighth_turns
from qdsl_compiler.ir.expressions import Expr, variable
from qdsl_compiler.ir.gates import Cost, GateKind, counted_name
from qdsl_compiler.ir.nodes import Allocate, Call, Gate, Measure, Node, Nodes, Repeat, Reset, When
from qdsl_compiler.ir.traversal import PerBody
from qdsl_compiler.ir.wires import size
from qdsl_compiler.passes.decompose import Decomposer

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
        self.inexact |= other.inexact
        self.ancillas = max(self.ancillas, other.ancillas + held)
        self.sure_ancillas = max(self.sure_ancillas, other.sure_ancillas + held)


def dearer(a: Tally, b: Tally) -> Tally:
    differing = (name for name in a.counts | b.counts if a.counts[name] != b.counts[name])
    inexact = dict.fromkeys(differing, DEARER_BRANCH) | a.inexact | b.inexact
    ancillas = max(a.ancillas, b.ancillas), min(a.sure_ancillas, b.sure_ancillas)
    return Tally(a.counts | b.counts, inexact, *ancillas)


# All that a gate's cost depends on: its kind, its controls, how many are on 0, and its angles.
Shape: TypeAlias = tuple[GateKind, int, int, Hashable]


class Tallier:
    """Tallies bodies in plain form, where `weigh` gives the tally of one gate."""

    def __init__(self, weigh: Callable[[Shape], Tally], measure: str) -> None:
        self._weigh = weigh
        self._measure = measure
        self.body: PerBody[Tally] = PerBody(lambda body: self.nodes(body.nodes))

    def nodes(self, nodes: Nodes) -> Tally:
        total = Tally()
        shapes: list[Shape] = []
        calls = []
        for node in nodes:
            if type(node) is Gate:
                kind, _, controls, angles, _ = node
                zeros = sum([c < 0 for c in controls]) if controls and min(controls) < 0 else 0
                shapes.append((kind, len(controls), zeros, angles and _angle_class(angles)))
            elif type(node) is Call:
                calls.append(node.body)
            else:
                self._add(total, node)
        if shapes:
            for shape, times in Counter(shapes).items():
                total.add(self._weigh(shape), times)
        if calls:
            for callee, times in Counter(calls).items():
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


def _angle_class(angles: tuple[Any, ...]) -> Hashable:
    if len(angles) > 1:
        return angles
    (angle,) = angles
    if type(angle) is Angle:
        # Decompositions only halve angles, so past π/4 they are all alike.
        return float if angle.denominator > 4 or angle.denominator == 3 else eighth_turns(angle)
    return type(angle)


def _example(shape: Shape) -> Gate:
    kind, controls, zeros, angle = shape
    if isinstance(angle, tuple):
        angles = angle
    else:
        angles = (
            Angle(angle, 4) if isinstance(angle, int) else 1.0 if angle is float else variable(0),
        )
    wires = [~wire if wire < zeros else wire for wire in range(controls + kind.width)]
    return Gate(kind, tuple(wires[controls:]), tuple(wires[:controls]), angles)


@lru_cache(maxsize=4096)
def by_name(shape: Shape) -> Tally:
    """A gate as itself."""
    kind, controls, *_ = shape
    return Tally(Counter([counted_name(kind, controls)] if controls or kind.width else []))


@lru_cache(maxsize=4096)
def by_class(shape: Shape) -> Tally:
    """A gate as the tally of the circuit that the `toffoli` basis has for it."""
    gate = _example(shape)
    circuit = tuple(Decomposer("toffoli", free=len(gate.controls + gate.targets))(gate))
    return Tallier(_basis_gate, "measurements").nodes(circuit)


def _basis_gate(shape: Shape) -> Tally:
    gate = _example(shape)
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
