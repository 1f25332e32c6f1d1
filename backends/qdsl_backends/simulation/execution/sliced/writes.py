"""X or Z wherever a run-time value has a 1, as one step. A lookup is little else."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import compress
from typing import NamedTuple, cast

from qdsl_backends.simulation.state.sliced.columns import Columns, outer_sum, selected
from qdsl_backends.simulation.state.sliced.phases import Phases
from qdsl_compiler.ir.expressions import Expr, Number, apply
from qdsl_compiler.ir.gates import GateKind, X, Z
from qdsl_compiler.ir.nodes import Body, Gate, Node, When
from qdsl_compiler.ir.relabelling import WireTable
from qdsl_compiler.support.errors import Site

_FEWEST_AT_ONCE = 16  # numbers. Fewer do not repay the trip through NumPy.
_DIGITS = bytes.maketrans(b"01", b"\0\1")


class Source(NamedTuple):
    """What the nodes of one write share."""

    value: Expr
    kind: GateKind
    controls: tuple[int, ...]
    site: Site | None


def source_of(node: Node) -> Source | None:
    """Of a node that is `when value[k]: X`, or the same with Z."""
    match node:
        case When(condition, (Gate() as gate,), (), ()) if gate.kind in (X, Z):
            if bit := _as_bit(condition):
                return Source(bit[0], gate.kind, gate.controls, gate.site)
    return None


def _as_bit(condition: Expr) -> tuple[Expr, int] | None:
    """The value and the k of `value[k]`, or of `value >> k & 1`."""
    match condition:
        case Expr(op="and", args=(Expr(op="rshift") as shifted, Expr(op="const", leaf=int(1)))):
            value, place = shifted.args
        case Expr(op="bit"):
            value, place = condition.args
        case _:
            return None
    is_fixed = place.op == "const" and type(place.leaf) is int and place.leaf >= 0
    return (value, place.leaf) if is_fixed else None


class Write(NamedTuple):
    kind: GateKind
    controls: tuple[int, ...]
    site: Site | None
    stretches: list[tuple[int, list[int]]]  # a bit, and the targets of it and of the next bits

    @classmethod
    def of(cls, source: Source, nodes: Iterable[When]) -> Write:
        stretches: list[tuple[int, list[int]]] = []
        following = None
        for node in nodes:
            bit, (gate,) = _as_bit(node.condition), node.nodes
            assert bit is not None and type(gate) is Gate
            if bit[1] != following:
                stretches.append((bit[1], []))
            stretches[-1][1].append(gate.targets[0])
            following = bit[1] + 1
        return cls(source.kind, source.controls, source.site, stretches)

    def moved(self, to: WireTable, site: Site | None) -> Write:
        stretches = [(first, [to[wire] for wire in targets]) for first, targets in self.stretches]
        return Write(self.kind, to.operands(self.controls), self.site or site, stretches)

    def run(
        self, number: Number, lanes: int, columns: Columns, phases: Phases, site: Site | None
    ) -> None:
        """In the lanes where the value is this number."""
        if not isinstance(number, int):
            apply("bit", number, 0)  # which refuses it
            return
        lanes &= selected(columns, self.controls)
        if not lanes:
            return
        odd = 0
        for first, targets in self.stretches:
            chosen = compress(targets, bits(number >> first, len(targets)))
            if self.kind is X:
                for target in chosen:
                    columns[target] ^= lanes
            else:
                for target in chosen:
                    odd ^= columns[target]
        if odd:
            phases.add(math.pi, odd & lanes, self.site or site)

    def run_all(
        self, cases: Sequence[tuple[int, int]], columns: Columns, phases: Phases, site: Site | None
    ) -> None:
        """Each case is a number and its lanes. They may overlap, and no control limits them."""
        if self.kind is Z or len(cases) < _FEWEST_AT_ONCE:
            for number, lanes in cases:
                self.run(number, lanes, columns, phases, site)
            return
        numbers, lane_sets = zip(*cases, strict=True)
        for first, targets in self.stretches:
            mask = (1 << len(targets)) - 1
            fields = [number >> first & mask for number in numbers]
            changes = outer_sum(fields, len(targets), lane_sets)
            for target, change in zip(targets, changes, strict=True):
                columns[target] ^= change


def sole_write(body: Body) -> Write | None:
    """Of a body that does nothing but write its one value, as `xor_constant` does."""
    if len(body.values) != 1 or not body.nodes or not (source := source_of(body.nodes[0])):
        return None
    if source.value is body.values[0][1] and all(source_of(n) == source for n in body.nodes):
        return Write.of(source, cast(Iterable[When], body.nodes))
    return None


def bits(number: int, width: int) -> bytes:
    """Its lowest bits, lowest first.

    >>> list(bits(6, 4))
    [0, 1, 1, 0]
    """
    top = 1 << width  # It keeps the leading zeros.
    return bin(number & top - 1 | top)[:2:-1].encode().translate(_DIGITS)
